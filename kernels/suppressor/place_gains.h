// From a network's outputs for the signal features to what is taken from each bin.
//
// Under 2 kHz a deep filter of two complex taps comes ahead of the gain. With D the predicted echo
// and E' the last frame's error, turned to this frame, the output is G (E + a D + b E'). So it can
// correct the prediction's phase, and can add up a harmonic over two frames.
#pragma once

#include "kernels/suppressor/comfort.h"
#include "kernels/suppressor/network.h"

namespace stillroom::suppressor {

struct ChoosePlaceGains {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int place) const {
    const Layout& layout = plan.suppressor;
    const float* outputs = Activations(plan, room, beam, layout.network.outputs + place);
    V logits[2] = {Load<V>(outputs + kSpeechLogit * kPlaces),
                   Load<V>(outputs + kHarmlessLogit * kPlaces)};
    // Once the loudspeakers have played for longer than any delay and no echo has been found, the
    // room is most likely a headset, and the odds favour the talker. That does not hold where the
    // filter predicts an echo all the same, as of tones, whose delay cannot be found.
    const float played = room.Of(layout.values, beam)[kUnalignedTime];
    const float trust =
        Clamp((played - Tuning::kLatestEchoTime) / (1 - Tuning::kLatestEchoTime), 0, 1);
    const auto tracks = room.Of(layout.places.tracks, beam, place);
    const V error = Load<V>(tracks[kLastErrorPower]), echo = Load<V>(tracks[kEchoPeak]);
    logits[0] = logits[0] + Select(echo < error, V(trust * Tuning::kHeadsetLogit), V(0));
    if (room.Has(kBlind)) {
      // While the reference is missing, the far end is taken to go on as loudly as it did. The
      // network can only guess whose voice it hears, and would pass half of the echo.
      const V most = Octaves(error) - Octaves(echo) - V(Tuning::kBlindMargin);
      for (V& logit : logits) logit = Min(logit, most);
    }
    const Gains<V> gains(plan, room, logits[0], logits[1]);
    Complex<V> filter{V(1), V(0)};
    const bool untouched = room.Has(kEcholess) && layout.noise_floor == 1;
    if (place < kFinePlaces && !untouched) {
      const auto ratios = room.Of(layout.places.taps, beam, place);
      const auto tap = [&](Tap part) {
        const V output = Load<V>(outputs + (kFirstTap + static_cast<int>(part)) * kPlaces);
        return Clamp(output * V(Tuning::kTapScale), -Tuning::kMostTap, Tuning::kMostTap);
      };
      filter = AddProduct(filter, {tap(kEchoTapReal), tap(kEchoTapImaginary)},
                          {Load<V>(ratios[kEchoTapReal]), Load<V>(ratios[kEchoTapImaginary])});
      filter = AddProduct(filter, {tap(kLastTapReal), tap(kLastTapImaginary)},
                          {Load<V>(ratios[kLastTapReal]), Load<V>(ratios[kLastTapImaginary])});
    }
    const V stretched = gains.kept * V(Tuning::kStretch);
    const V gain = gains.Reduced(plan, stretched * stretched);
    const auto chosen = room.Of(layout.places.chosen, beam, place);
    Store(NegMulAdd(filter.re, gain, V(1)), chosen[kTakenReal]);
    Store(NegMulAdd(filter.im, gain, V(0)), chosen[kTakenImaginary]);
    Store(gains.echo, chosen[kEchoGain]);
  }
};

struct PoolPlaceGains {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int band) const {
    const Layout& layout = plan.suppressor;
    V gain[1];
    MultiplyBanded(layout.places.to_bands, room, room.Of(layout.places.chosen, beam)[kEchoGain], 0,
                   band, gain);
    Store(gain[0], room.Row(layout.band_gains, beam) + band);
  }
};

struct ApplyPlaceGains {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int bin) const {
    const PlaceLayout& layout = plan.suppressor.places;
    V chosen[kFieldCount<kChoices>];
    MultiplyBanded(layout.spread, room, room.Of(layout.chosen, beam).first, layout.chosen.stride,
                   bin, chosen);
    const auto of = [&](Choice which) { return chosen[static_cast<int>(which)]; };
    TakeFromBins<V>(plan, room, beam, bin, {of(kTakenReal), of(kTakenImaginary)}, of(kEchoGain));
  }
};

}  // namespace stillroom::suppressor
