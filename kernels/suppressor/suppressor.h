// The residual echo suppressor: a small recurrent network that gives each bin of the linear
// filter's error a gain. It also tells whether somebody in the room speaks, and does that much even
// when it is turned off.
//
// While no echo is possible and no noise is to be reduced, the network rests until a sound stands
// well over the noise. A version 1 network rests even then, and any such sound counts as speech.
#pragma once

#include "kernels/suppressor/band_features.h"
#include "kernels/suppressor/band_gains.h"
#include "kernels/suppressor/engine_view.h"
#include "kernels/suppressor/near_speech.h"
#include "kernels/suppressor/noise.h"
#include "kernels/suppressor/place_gains.h"
#include "kernels/suppressor/signal_features.h"
#include "kernels/suppressor/synthesis.h"

namespace stillroom::suppressor {

struct CountFrame {
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam) const {
    const auto values = room.Of(plan.suppressor.values, beam);
    values[kDeafFrames] = room.Has(kDeaf) ? static_cast<float>(plan.follow.stale_frames)
                                          : Max(values[kDeafFrames] - 1, 0.0F);
    if (values[kDeafFrames] > 0) return;
    values[kFrames] = Min(values[kFrames] + 1, Tuning::kUnprovenFrames);
  }
};

struct ReportSuppression {
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam) const {
    const Layout& layout = plan.suppressor;
    BeamReport& report = room.reports[beam];
    const bool acts = layout.lag_samples > 0;
    report.output_power =
        acts ? *room.Row(layout.energy, beam) / static_cast<float>(plan.frame_samples)
             : report.error_power;
    report.noise_power = Total(plan, room, beam, kNoiseTerm);

    for (int k = 0; k < kReportedBands; ++k) {
      const int band = (2 * k + 1) * kBands / (2 * kReportedBands);
      report.band_gains[k] =
          acts && room.Has(kListening) ? room.Row(layout.band_gains, beam)[band] : 1.0F;
    }
  }
};

template <class Executor>
void Suppress(const Plan& plan, Executor& run) {
  const Layout& layout = plan.suppressor;
  const int beams = plan.beams, bins = plan.spectra.errors.bins;
  const bool by_place = layout.network.features == FeatureSet::kSignals;
  run.When(kViewMisalignment, [&] { run.Samples(ViewMisalignment{}, beams, layout.bands); });
  TransformErrorsAndFar(plan, run);
  run.Each(CountFrame{}, beams);
  run.Bins(MeasureBins{}, beams, bins);
  run.Bins(PoolBands{}, beams, layout.bands);
  run.Bins(TrackBands{}, beams, layout.bands);
  run.Sum(layout.terms, layout.bands, layout.sums);
  run.When(kListening, [&] {
    by_place ? DescribeSignals(plan, run) : DescribeBandLevels(plan, run);
    RunNetwork(plan, run);
  });
  run.Each(JudgeSpeech{}, beams);
  if (layout.lag_samples > 0) {
    run.When(kListening, [&] {
      if (by_place) {
        run.Bins(ChoosePlaceGains{}, beams, kPlaces);
        run.Bins(PoolPlaceGains{}, beams, layout.bands);
      } else {
        run.Bins(TakeBandOutputs{}, beams, kBands);
        run.Bins(ExtendBandOutputs{}, beams * kBandOutputs, layout.bands - kBands);
        run.Bins(ChooseBandGains{}, beams, layout.bands);
      }
    });
    run.Bins(FollowComfort{}, beams, layout.bands);
    run.When(kListening, [&] {
      by_place ? run.Bins(ApplyPlaceGains{}, beams, bins) : run.Bins(ApplyBandGains{}, beams, bins);
    });
    SynthesiseOutput(plan, run);
  }
  run.Each(ReportSuppression{}, beams);
}

}  // namespace stillroom::suppressor
