// The room's own steady noise in each band, beneath talkers and echo: a recursive average that
// leaves out whatever stands over it, and minimum statistics (Martin) for noise that has risen.
#pragma once

#include "kernels/suppressor/bands.h"

namespace stillroom::suppressor {

// The most that the room's noise can be, given this frame. The fewer bins a band has, the further
// its power strays under its mean.
template <class V>
STILLROOM_KERNEL V MostNoise(const Plan& plan, const BandView<V>& view) {
  const V share = Load<V>(view.room.Row(view.layout.band_places, 1) + view.band);
  const V bins = MulAdd(share, V(static_cast<float>(plan.spectra.errors.bins)), V(1e-3F));
  return view[kErrorPower] * (V(Tuning::kWideDip) + V(Tuning::kNarrowDip) / (bins * bins));
}

template <class V>
STILLROOM_KERNEL V FollowNoise(const Plan& plan, const BandView<V>& view, V residual) {
  V noise = view[kNoise];
  if (view[kDeafFrames] > 0) return noise;
  const bool first = view[kFrames] <= Tuning::kFirstFrames;
  const V heard = view.Set(
      kHeard, Toward(view[kHeard], view[kErrorPower], first ? 1 : Tuning::kHeardSmoothing));
  // Echo must not pass for noise, so it slows the rise.
  const V rise = Select(heard < noise * V(Tuning::kNoiseRange),
                        noise / (noise + residual + V(kTinyPower)), V(0));
  V weight = Select(heard < noise, V(1), rise) * V(Tuning::kNoiseSmoothing);
  weight = Select(heard < noise * V(Tuning::kOverrated), V(Tuning::kNoiseFallSmoothing), weight);
  noise = first ? heard : MulAdd(weight, heard - noise, noise);
  // A call may open with a click or a word, which was no noise. A version 1 network is given this
  // estimate, and was trained without the correction.
  if (view[kFrames] < Tuning::kUnprovenFrames &&
      view.layout.network.features == FeatureSet::kSignals) {
    noise = Min(noise, MostNoise(plan, view));
  }

  V least_heard = Min(view[kLeastHeard], heard), least_echo = Min(view[kLeastResidual], residual);
  V mean = MulAdd(heard, V(1.0F / static_cast<float>(view.layout.noise_window.length)),
                  view[kMeanHeard]);
  if (view.room.Turn(view.layout.noise_window) == 0) {
    const V risen =
        NegMulAdd(least_echo, V(Tuning::kEchoInLeast), least_heard * V(Tuning::kOverLeast));
    noise = Select(mean < least_heard * V(Tuning::kSteadyRange), Max(noise, risen), noise);
    mean = V(0);
    least_heard = heard;
    least_echo = residual;
  }
  view.Set(kLeastHeard, least_heard);
  view.Set(kMeanHeard, mean);
  view.Set(kLeastResidual, least_echo);
  return view.Set(kNoise, noise);
}

struct TrackBands {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int band) const {
    const BandView<V> view{plan.suppressor, room, beam, band};
    const V far = view[kFarPower], error = view[kErrorPower];
    const V far_tail = view.Set(kFarTail, Max(Toward(view[kFarTail], far, Tuning::kTailSmoothing),
                                              far * V(Tuning::kOnsetShare)));
    const V echo_tail =
        view.Set(kEchoTail, Toward(view[kEchoTail], view[kEchoPower], Tuning::kTailSmoothing));
    view.Set(kFarPeak, Max(view[kFarPeak] * V(room.Has(kBlind) ? 1 : Tuning::kPeakDecay), far));
    const V noise = FollowNoise(
        plan, view,
        MulAdd(view[kMisalignmentGain], far_tail, echo_tail * V(Tuning::kLeastLeakage)));

    const V width = Load<V>(room.Row(plan.suppressor.band_places, 1) + band) *
                    V(1 / plan.suppressor.power_scale);
    const V over = error / (noise + V(Tuning::kFloorPower));
    view.Set(kNoiseTerm, noise * width);
    view.Set(kErrorTerm, error * width);
    view.Set(kFarTerm, far * width);
    view.Set(kSoundTerm, Clamp((over - V(Tuning::kLeastSound)) *
                                   V(1 / (Tuning::kPlainSound - Tuning::kLeastSound)),
                               0, 1));
  }
};

}  // namespace stillroom::suppressor
