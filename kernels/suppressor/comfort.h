// What both feature sets' gains have in common, and the comfort noise that makes up for the room's
// own where they take it away.
//
// The network gives gains compressed by a cube root: s keeps the talker alone, and s + (1 - s) h
// keeps the room's noise too, where no echo hides in it. The second is the gain G for echo. Noise
// reduction takes a power of s in its place, held between G and a floor times G.
#pragma once

#include "kernels/suppressor/noise.h"

namespace stillroom::suppressor {

template <class V>
struct Gains {
  V kept;  // s
  V echo;  // G

  STILLROOM_KERNEL Gains(const Plan& plan, const RoomMemory& room, V speech_logit, V harmless_logit)
      : kept(Sigmoid(speech_logit - V(plan.suppressor.firmness))), echo(1) {
    if (room.Has(kEcholess)) return;
    const V harmless = Sigmoid(harmless_logit - V(plan.suppressor.firmness));
    echo = Expanded(MulAdd(V(1) - kept, harmless, kept));
  }
  // The gain with noise reduction, if any. `speech` is a power of s under the cube, since a mean of
  // cube roots errs low wherever the network is unsure, and so takes too much of the talker.
  STILLROOM_KERNEL V Reduced(const Plan& plan, V speech) const {
    return Max(Min(speech, echo), echo * V(plan.suppressor.noise_floor));
  }
  static STILLROOM_KERNEL V Expanded(V compressed) {
    compressed = Clamp(compressed * V(Tuning::kStretch), 0, 1);
    return compressed * compressed * compressed;
  }
};

// From Layout::band_gains to the comfort noise's power in each band.
struct FollowComfort {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int band) const {
    const Layout& layout = plan.suppressor;
    const BandView<V> view{layout, room, beam, band};
    if (!room.Has(kListening)) {
      view.Set(kComfort, view[kNoise]);
      return;
    }
    // A gain under a half vouches for nothing, or a steady residue of echo would creep in.
    const V gain = Load<V>(room.Row(layout.band_gains, beam) + band);
    const V weight = Max(gain * V(2) - V(1), V(0)) * V(Tuning::kComfortSmoothing);
    const V most = view[kDeafFrames] > 0 ? view[kNoise] : Min(view[kNoise], MostNoise(plan, view));
    const V comfort =
        view.Set(kComfort, Min(MulAdd(weight, most - view[kComfort], view[kComfort]), most));
    const float share = Tuning::kComfortShare * layout.noise_floor * layout.noise_floor;
    V power = Min(comfort, view[kErrorPower] * V(Tuning::kMostComfort)) * V(share);
    if (layout.network.features == FeatureSet::kSignals) {
      // This network leaves some noise of its own accord, so only the rest is made up. A talker
      // needs none, and it would only mask them.
      power = NegMulAdd(gain * gain, view[kErrorPower] * V(layout.noise_floor * layout.noise_floor),
                        power * V(1 - room.reports[beam].near_speech_probability));
    }
    Store(Max(power, V(0)) * V(1 / layout.power_scale), room.Row(layout.comfort, beam) + band);
  }
};

// Leaves the spectrum of what is to be taken from the error: that share of it, and comfort noise
// for the power that the gain for echo takes.
template <class V>
STILLROOM_KERNEL void TakeFromBins(const Plan& plan, const RoomMemory& room, int beam, int bin,
                                   Complex<V> share, V echo_gain) {
  const Layout& layout = plan.suppressor;
  V power[1];
  MultiplyBanded(layout.spread, room, room.Row(layout.comfort, beam), 0, bin, power);
  const V level = Sqrt(Max(power[0] * NegMulAdd(echo_gain, echo_gain, V(1)), V(0)));
  const float* random =
      room.Row(layout.noise) + room.Turn(layout.noise_place) + beam * kNoiseOffset + bin;
  const Complex<V> comfort{Load<V>(random), Load<V>(random + layout.noise.stride)};
  StoreSpectrum(
      AddProduct(comfort * level, ShortSpectrum<V>(plan, room, beam, kErrorSignal, bin), share),
      room.Row(layout.synthesis.spectrum, beam), bin, layout.synthesis.bins);
}

}  // namespace stillroom::suppressor
