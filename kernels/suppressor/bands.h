// From the bins of the short spectra to the suppressor's bands, and back.
#pragma once

#include "kernels/follow/gain.h"
#include "kernels/suppressor/tuning.h"

namespace stillroom::suppressor {

// A lane of the product of `matrix` with each of kCount vectors, which lie `stride` apart.
template <class V, int kCount>
STILLROOM_KERNEL void MultiplyBanded(const Banded& matrix, const RoomMemory& room,
                                     const float* vectors, int stride, int column,
                                     V (&sums)[kCount]) {
  const auto first = static_cast<int>(room.Row(matrix.reach, 0)[column]);
  const auto end = static_cast<int>(room.Row(matrix.reach, 1)[column + LaneTraits<V>::kLanes - 1]);
  STILLROOM_UNROLL
  for (int which = 0; which < kCount; ++which) sums[which] = V(0);
  for (int row = first; row < end; ++row) {
    const V weight = Load<V>(room.Row(matrix.weights, row) + column);
    STILLROOM_UNROLL
    for (int which = 0; which < kCount; ++which) {
      sums[which] = MulAdd(weight, V(vectors[which * stride + row]), sums[which]);
    }
  }
}

template <class V>
STILLROOM_KERNEL V Octaves(V power) {
  return Log2(Abs(power) + V(Tuning::kFloorPower));
}

// The sum of a term over the bands.
STILLROOM_KERNEL float Total(const Plan& plan, const RoomMemory& room, int beam, Term term) {
  return *room.Of(plan.suppressor.sums, beam)[term];
}

// The predicted echo at its usual gain, whatever gain it was subtracted with in this frame.
template <class V>
STILLROOM_KERNEL Complex<V> UsualEcho(const Plan& plan, const RoomMemory& room, int beam, int bin) {
  if (!room.Has(kAwake)) return Complex<V>::Zero();
  return ShortSpectrum<V>(plan, room, beam, kEchoSignal, bin) *
         V(follow::Values(plan, room, beam)[follow::kUsualGain]);
}

struct MeasureBins {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int bin) const {
    const auto powers = room.Of(plan.suppressor.bins, beam, bin);
    const Complex<V> error = ShortSpectrum<V>(plan, room, beam, kErrorSignal, bin);
    const Complex<V> echo = UsualEcho<V>(plan, room, beam, bin);
    Complex<V> input = error;
    V far(0);
    if (room.Has(kAwake)) {
      input = ShortSpectrum<V>(plan, room, beam, kInputSignal, bin);
      for (int p = 0; p < plan.loudspeakers; ++p) {
        far = far + Power(LoadSpectrum<V>(room.Row(plan.spectra.far.spectrum, p), bin));
      }
    }
    Store(Power(error), powers[kErrorPower]);
    Store(Power(echo), powers[kEchoPower]);
    Store(Power(input), powers[kInputPower]);
    Store(Dot(error, echo), powers[kCrossPower]);
    Store(far, powers[kFarPower]);
  }
};

struct PoolBands {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int band) const {
    const Layout& layout = plan.suppressor;
    V sums[kFieldCount<kBandPowers>];
    MultiplyBanded(layout.pool, room, room.Of(layout.bins, beam).first, layout.bins.stride, band,
                   sums);
    STILLROOM_UNROLL
    for (int which = 0; which < kFieldCount<kBandPowers>; ++which) {
      Store(sums[which] * V(layout.power_scale),
            room.Of(layout.powers, beam, band)[static_cast<BandPower>(which)]);
    }
  }
};

}  // namespace stillroom::suppressor
