// From a version 1 network's outputs, which are by band, to what is taken from each bin.
#pragma once

#include "kernels/suppressor/comfort.h"
#include "kernels/suppressor/network.h"

namespace stillroom::suppressor {

// The network's outputs in each band, those above 8 kHz too, where they are the top bands' mean.
//
// While the reference is missing, the far end is taken to go on as loudly as it did. This network
// cannot know that, and would soon pass its echo for a talker.
struct TakeBandOutputs {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int band) const {
    const Layout& layout = plan.suppressor;
    const BandView<V> view{layout, room, beam, band};
    const V most = Octaves(view[kErrorPower]) - Octaves(view[kFarPeak]) - view[kCoupling] -
                   V(Tuning::kBlindMargin);
    STILLROOM_UNROLL
    for (int which = 0; which < kBandOutputs; ++which) {
      const V output =
          Load<V>(Activations(plan, room, beam, layout.network.outputs + which * kBands + band));
      Store(which <= kHarmlessLogit && room.Has(kBlind) ? Min(output, most) : output,
            room.Row(layout.band_outputs, beam * kBandOutputs + which) + band);
    }
  }
};

struct ExtendBandOutputs {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int row, int wide) const {
    float* outputs = room.Row(plan.suppressor.band_outputs, row);
    float sum = 0;
    for (int band = kBands - Tuning::kTopBands; band < kBands; ++band) sum += outputs[band];
    Store(V(sum / Tuning::kTopBands), outputs + kBands + wide);
  }
};

struct ChooseBandGains {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int band) const {
    const Layout& layout = plan.suppressor;
    const auto output = [&](Output which) {
      return Load<V>(room.Row(layout.band_outputs, beam * kBandOutputs + which) + band);
    };
    Store(Gains<V>(plan, room, output(kSpeechLogit), output(kHarmlessLogit)).echo,
          room.Row(layout.band_gains, beam) + band);
  }
};

struct ApplyBandGains {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int bin) const {
    const Layout& layout = plan.suppressor;
    V outputs[kBandOutputs], around[2];
    MultiplyBanded(layout.spread, room, room.Row(layout.band_outputs, beam * kBandOutputs),
                   layout.band_outputs.stride, bin, outputs);
    // The fine structure that the bands hide: P / (P + its band's power) - 1/2, for the error and
    // the prediction. It is positive on a harmonic, and negative between two.
    MultiplyBanded(layout.spread, room, room.Of(layout.powers, beam)[kErrorPower],
                   layout.powers.stride, bin, around);
    V logit = outputs[kSpeechLogit];
    STILLROOM_UNROLL
    for (int which = 0; which < 2; ++which) {
      const V power =
          MulAdd(Load<V>(room.Of(layout.bins, beam, bin)[which == 0 ? kErrorPower : kEchoPower]),
                 V(layout.power_scale), V(kTinyPower));
      const V peak = power / (power + around[which] + V(kTinyPower)) - V(0.5F);
      logit = MulAdd(outputs[kErrorSlope + which], peak, logit);
    }
    const Gains<V> gains(plan, room, logit, outputs[kHarmlessLogit]);
    const V gain = gains.Reduced(plan, gains.kept * Sqrt(gains.kept));
    TakeFromBins<V>(plan, room, beam, bin, {V(1) - gain, V(0)}, gains.echo);
  }
};

}  // namespace stillroom::suppressor
