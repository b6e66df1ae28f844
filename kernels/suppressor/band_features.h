// The inputs of a version 1 network. Users' models were trained on them, so they must not change.
//
// A band's features are levels and ratios of powers, in units of 20 dB. Besides the signals they
// hold three estimates of the residual echo: the engine's own, the prediction times its usual
// leakage, and the loudspeakers times their usual coupling. No output of the network feeds them.
#pragma once

#include "kernels/suppressor/bands.h"
#include "kernels/suppressor/network.h"

namespace stillroom::suppressor {

struct DescribeBands {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int band) const {
    const BandView<V> view{plan.suppressor, room, beam, band};
    const V error = Octaves(view[kErrorPower]), input = Octaves(view[kInputPower]);
    const V far = Octaves(view[kFarPower]), far_tail = Octaves(view[kFarTail]);
    const V over_echo = error - Octaves(view[kEchoTail]), over_far = input - far_tail;
    if (!room.Has(kHold)) FollowQuantiles(view, over_echo, over_far);
    const V coherence = view[kCrossPower] /
                        (Sqrt(view[kErrorPower]) * Sqrt(view[kEchoPower]) + V(Tuning::kFloorPower));

    const V octaves[kBandFeatures] = {
        error - V(Tuning::kMiddleOctave),
        far - V(Tuning::kMiddleOctave),
        Octaves(view[kEchoPower]) - error,
        input - error,
        error - Octaves(view[kNoise]),
        error - Octaves(view[kMisalignmentGain] * view[kFarTail]),
        over_echo - view[kLeakage],
        error - far_tail - view[kCoupling],
        Octaves(view[kFarPeak]) - error,
        view.Set(kCoherence, Toward(view[kCoherence], coherence, Tuning::kCoherenceSmoothing)) *
            V(2 / Tuning::kUnitsPerOctave)};
    float* inputs = Activations(plan, room, beam, band);
    STILLROOM_UNROLL_FULLY
    for (int which = 0; which < kBandFeatures; ++which) {
      Store(Clamp(octaves[which] * V(Tuning::kUnitsPerOctave), -Tuning::kLimit, Tuning::kLimit),
            inputs + which * kBands);
    }
  }

  template <class V>
  static STILLROOM_KERNEL void FollowQuantiles(const BandView<V>& view, V over_echo, V over_far) {
    const bool anew =
        view.room.Has(kRealigned);  // What was measured across the old delay is wrong.
    const V leakage = anew ? V(0) : view[kLeakage], coupling = anew ? V(0) : view[kCoupling];
    const V leaked = Select(leakage < over_echo, V(Tuning::kLeakageRise), V(-Tuning::kLeakageFall));
    const V floor = view[kNoise] + V(Tuning::kFloorPower);
    view.Set(kLeakage, Clamp(leakage + Select(floor < view[kEchoTail], leaked, V(0)), -20, 5));
    const V coupled =
        Select(coupling < over_far, V(Tuning::kCouplingStep), V(-Tuning::kCouplingStep));
    const V playing =
        MulAdd(view[kFarPeak], V(Tuning::kPlayingShare), V(100 * Tuning::kFloorPower));
    view.Set(kCoupling, Clamp(coupling + Select(playing < view[kFarTail], coupled, V(0)), -20, 10));
  }
};

struct DescribeFrame {
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam) const {
    const auto values = room.Of(plan.suppressor.values, beam);
    const float far = Total(plan, room, beam, kFarTerm);
    values[kLoudestFar] = Max(values[kLoudestFar] * Tuning::kPeakDecay, far);
    if (room.Has(kDelayKnown) && !room.Has(kEchoLost)) {
      values[kPlayedTime] = values[kUnknownTime] = 0;
    } else if (!room.Has(kDeaf) && far > Max(Tuning::kPlayingShare * values[kLoudestFar], 1e-7F)) {
      values[kPlayedTime] = Min(values[kPlayedTime] + Tuning::kTimeStep, 1.0F);
      if (Total(plan, room, beam, kSoundTerm) > 2) {
        values[kUnknownTime] = Min(values[kUnknownTime] + Tuning::kTimeStep, 1.0F);
      }
    }

    const follow::Values gain(plan, room, beam);
    const BeamReport& report = room.reports[beam];
    const auto flag = [](bool set) { return set ? 2.0F : 0.0F; };
    const float features[kFrameFeatures] = {
        flag(room.Has(kDelayKnown)),
        flag(room.Has(kFarAhead)),
        flag(room.Has(kEchoLost)),
        flag(room.Has(kBlind)),
        flag(room.Has(kHold)),
        flag(room.Has(kEcholess)),
        flag(plan.loudspeakers > 1),
        flag(room.Of(plan.convolver.beam_values, beam)[kHasKept] > 0),
        flag(gain[follow::kEvidence] > follow::Tuning::kEngagingEvidence),
        2 * (gain[follow::kGain] / gain[follow::kUsualGain] - 1),
        3 * (report.fit - 1) * report.fit_weight / (report.fit_weight + 20),
        Log2(1 + Abs(report.fit_weight)) * 0.2F,
        Log2(1 + Abs(report.skew)) * 0.3F,
        Log2(1 + Abs(gain[follow::kEchoToError])) * 0.3F,
        3 * values[kPlayedTime],
        3 * Sqrt(Abs(values[kUnknownTime]))};
    float* inputs = Activations(plan, room, beam, kBands * kBandFeatures);
    STILLROOM_UNROLL_FULLY
    for (int which = 0; which < kFrameFeatures; ++which) {
      inputs[which] = Clamp(features[which], -Tuning::kLimit, Tuning::kLimit);
    }
  }
};

template <class Executor>
void DescribeBandLevels(const Plan& plan, Executor& run) {
  run.Bins(DescribeBands{}, plan.beams, kBands);
  run.Each(DescribeFrame{}, plan.beams);
}

}  // namespace stillroom::suppressor
