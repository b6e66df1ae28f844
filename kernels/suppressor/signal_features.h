// The signal features: what the network is told of each place of the spectrum (see model.h).
//
// They are computed from four signals alone: the error E, the predicted echo D, the microphone Y
// and the aligned reference X. No estimate of the adaptive filter or of its control enters, and no
// output of the network, so those may be retuned without new weights. A change here needs new
// weights and a new FeatureSet, and tests/engine/features_test.cc pins the values.
#pragma once

#include "kernels/suppressor/bands.h"
#include "kernels/suppressor/network.h"

namespace stillroom::suppressor {

// E D*, and each signal times the conjugate of its own last frame. That frame is first turned by
// the phase that the bin's centre frequency gains in a frame, so the product's phase gives how far
// a harmonic lies from that centre.
struct MultiplyBins {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int bin) const {
    const PlaceLayout& layout = plan.suppressor.places;
    const Complex<V> turn{Load<V>(room.Row(layout.turns, 0) + bin),
                          Load<V>(room.Row(layout.turns, 1) + bin)};
    const auto products = room.Of(layout.bin_products, beam, bin);
    const Complex<V> signals[2] = {ShortSpectrum<V>(plan, room, beam, kErrorSignal, bin),
                                   UsualEcho<V>(plan, room, beam, bin)};
    const Complex<V> cross = AddConjProduct(Complex<V>::Zero(), signals[1], signals[0]);
    Store(cross.re, products[kCrossReal]);
    Store(cross.im, products[kCrossImaginary]);
    STILLROOM_UNROLL
    for (int which = 0; which < 2; ++which) {
      float* real = room.Row(layout.last_spectra, 4 * beam + 2 * which) + bin;
      float* imaginary = real + layout.last_spectra.stride;
      const Complex<V> last =
          AddProduct(Complex<V>::Zero(), {Load<V>(real), Load<V>(imaginary)}, turn);
      const Complex<V> advance = AddConjProduct(Complex<V>::Zero(), last, signals[which]);
      Store(advance.re, products[which == 0 ? kAdvanceReal : kEchoAdvanceReal]);
      Store(advance.im, products[which == 0 ? kAdvanceImaginary : kEchoAdvanceImaginary]);
      Store(signals[which].re, real);
      Store(signals[which].im, imaginary);
    }
  }
};

struct DescribePlaces {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int place) const {
    const Layout& all = plan.suppressor;
    const PlaceLayout& layout = all.places;
    V powers[kFieldCount<kBandPowers>], products[kFieldCount<kPairings>];
    MultiplyBanded(layout.pool, room, room.Of(all.bins, beam).first, all.bins.stride, place,
                   powers);
    MultiplyBanded(layout.pool, room, room.Of(layout.bin_products, beam).first,
                   layout.bin_products.stride, place, products);
    const auto power = [&](BandPower which) { return powers[static_cast<int>(which)]; };
    const auto product = [&](Pairing real) {
      return Complex<V>{products[static_cast<int>(real)], products[static_cast<int>(real) + 1]};
    };
    const auto tracks = room.Of(layout.tracks, beam, place);

    const V error_size = Size(power(kErrorPower)), echo_size = Size(power(kEchoPower));
    const V last_error_size = Size(Exchange(tracks[kLastErrorPower], power(kErrorPower)));
    const V last_echo_size = Size(Exchange(tracks[kLastEchoPower], power(kEchoPower)));
    const Complex<V> cross = product(kCrossReal) * (V(1) / (error_size * echo_size));
    const Complex<V> advance = product(kAdvanceReal) * (V(1) / (error_size * last_error_size));
    const Complex<V> echo_advance =
        product(kEchoAdvanceReal) * (V(1) / (echo_size * last_echo_size));
    const Complex<V> steady{Average(tracks[kSteadyReal], cross.re, Tuning::kSteadySmoothing),
                            Average(tracks[kSteadyImaginary], cross.im, Tuning::kSteadySmoothing)};
    if (place < kFinePlaces) {
      // D / E and the last E over this one, each cut back to a size of 1.
      const auto taps = room.Of(layout.taps, beam, place);
      const Complex<V> echo_tap = Conj(cross) * Min(echo_size / error_size, V(1));
      const Complex<V> last_tap = Conj(advance) * Min(last_error_size / error_size, V(1));
      Store(echo_tap.re, taps[kEchoTapReal]);
      Store(echo_tap.im, taps[kEchoTapImaginary]);
      Store(last_tap.re, taps[kLastTapReal]);
      Store(last_tap.im, taps[kLastTapImaginary]);
    }

    // While the reference is missing, these keep its last level.
    const float pace = room.Has(kBlind) ? 0 : 1;
    const V slow_echo =
        Average(tracks[kSlowEcho], power(kEchoPower), pace * Tuning::kSlowEchoSmoothing);
    const V slow_far =
        Average(tracks[kSlowFar], power(kFarPower), pace * Tuning::kSlowFarSmoothing);
    Store(Max(Load<V>(tracks[kEchoPeak]) * V(room.Has(kBlind) ? 1 : Tuning::kPeakDecay), slow_echo),
          tracks[kEchoPeak]);
    const V error = Octaves(power(kErrorPower));
    const V echo_envelope = Octaves(power(kEchoPower) + slow_echo);
    const V far_envelope = Octaves(power(kFarPower) + slow_far);
    const V heard = Select(V(3 * Tuning::kFloorPower) < power(kErrorPower), V(1), V(0));
    const V over_noise = OverFloor(tracks[kNoiseFloor], error, heard, V(1));
    const V echo_stands_out =
        Select(error - over_noise + V(Tuning::kOctavesOverNoise) < echo_envelope, V(1), V(0));
    const V far_rises = Select(slow_far < power(kFarPower), V(1), V(0));

    const V unit(Tuning::kUnitsPerOctave);
    const V features[kPlaceFeatures] = {
        (error - V(Tuning::kMiddleOctave)) * unit,
        (Octaves(power(kFarPower)) - V(Tuning::kMiddleOctave)) * unit,
        (Octaves(power(kEchoPower)) - error) * unit,
        (Octaves(power(kInputPower)) - error) * (unit + unit),
        (Octaves(slow_echo) - error) * unit,
        (Octaves(slow_far) - error) * unit,
        cross.re,
        cross.im,
        Power(steady) * V(3),
        advance.re,
        advance.im,
        Dot(echo_advance, advance),
        MulAdd(over_noise, unit + unit, V(-1)),
        MulAdd(OverFloor(tracks[kLeakageFloor], error - echo_envelope, heard, echo_stands_out),
               unit, V(-0.5F)),
        MulAdd(OverFloor(tracks[kCouplingFloor], error - far_envelope, heard, far_rises), unit,
               V(-0.5F))};
    float* inputs = Activations(plan, room, beam, place);
    STILLROOM_UNROLL_FULLY
    for (int which = 0; which < kPlaceFeatures; ++which) {
      Store(Clamp(features[which], -Tuning::kLimit, Tuning::kLimit), inputs + which * kPlaces);
    }
  }

  template <class V>
  static STILLROOM_KERNEL V Size(V power) {
    return Sqrt(Abs(power) + V(Tuning::kFloorPower));
  }

  template <class V>
  static STILLROOM_KERNEL V Exchange(float* kept, V value) {
    const V last = Load<V>(kept);
    Store(value, kept);
    return last;
  }

  // How far `octaves` stands over its own floor, which falls quickly and rises slowly, and so
  // settles near the lowest tenth of the values. A talker seldom fills a place for long enough to
  // raise it. `moves` and `may_rise` are 1 or 0.
  template <class V>
  static STILLROOM_KERNEL V OverFloor(float* kept, V octaves, V moves, V may_rise) {
    const V floor = Load<V>(kept), over = octaves - floor;
    const V rise = MulAdd(over, V(Tuning::kFloorRiseShare), V(Tuning::kFloorRise)) * may_rise;
    Store(MulAdd(Select(over < V(0), over * V(Tuning::kFloorFall), rise), moves, floor), kept);
    return over;
  }
};

// The last row of the features says how far the reference can be relied on. Its four values are
// repeated for every token.
struct DescribeReference {
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam) const {
    float& played = room.Of(plan.suppressor.values, beam)[kUnalignedTime];
    if (room.Has(kDelayKnown)) {
      played = 0;
    } else if (!room.Has(kDeaf) && Total(plan, room, beam, kFarTerm) > Tuning::kPlayingPower) {
      played = Clamp(played + Tuning::kTimeStep, 0, 1);
    }
    const float facts[kTokenPlaces] = {
        room.Has(kDelayKnown) ? 0.0F : 2.0F,
        room.Has(kDelayKnown) && room.Has(kFarAhead) ? 2.0F : 0.0F,
        room.Has(kBlind) ? 2.0F : 0.0F,
        3 * played,
    };
    float* row = Activations(plan, room, beam, kPlaceFeatures * kPlaces);
    for (int first = 0; first < kPlaces; first += kTokenPlaces) {
      STILLROOM_UNROLL
      for (int k = 0; k < kTokenPlaces; ++k) row[first + k] = facts[k];
    }
  }
};

template <class Executor>
void DescribeSignals(const Plan& plan, Executor& run) {
  run.Bins(MultiplyBins{}, plan.beams, plan.spectra.errors.bins);
  run.Bins(DescribePlaces{}, plan.beams, kPlaces);
  run.Each(DescribeReference{}, plan.beams);
}

}  // namespace stillroom::suppressor
