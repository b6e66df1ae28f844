// The tuned numbers of the measurer of leaks. Units are as in tuning.h.
#pragma once

#include "kernels/averages.h"

namespace stillroom::control {

struct LeakTuning {
  // The reference is compared while it is over -80 dBFS, and within 25 dB of its recent peak.
  static constexpr float kLeastReferencePower = 1e-8F;
  static constexpr float kLeastReferenceShare = 0.003F;
  static constexpr float kReferencePeakDecay = Decay(4000);
  // An output that keeps under -20 dB of the microphones holds no leak, whatever it resembles.
  static constexpr float kLeastKeptShare = 0.01F;
  // Of a print's 32 bits, unrelated sounds differ in 16, and a real device's echo in 8 to 11.
  static constexpr float kAgreeingBits = 13.5F;
  // Two voices that start on one pitch agree well for a moment, so no frame counts for more.
  static constexpr float kMostEvidence = 4;
  // What a frame counts as differing in, if the room has removed it.
  static constexpr float kRemovedBits = 15.5F;
  // An echo reaches this score in about half a second. The cap lets it end as quickly.
  static constexpr float kLeakScore = 64;
  static constexpr float kMostScore = 110;
  // The reference may hold the room's own talker: as the far end's echo of them, or in a second
  // microphone nearby. That copy comes no earlier than the talker, and is weaker. So an output that
  // is not clearly the later of the two is an echo only while it is at most 6 dB the louder.
  static constexpr int kClearlyLaterFrames = 2;
  static constexpr float kMostEarlyEchoGain = 4;
  static constexpr int kHoldFrames = 10;  // Bridges the stops within a word.

  // The echo counts as lost once the leaked frames that keep over -17 dB of it outnumber the far
  // end's frames that keep less by four seconds, which is longer than finding it again takes. With
  // no suppressor the mark is -10 dB, since a linear filter removes little more on many devices.
  static constexpr float kLostKeptShare = 0.02F, kLostLinearKeptShare = 0.1F;
  static constexpr int kLostFrames = 400;
  // The prints give a delay only to a frame or two.
  static constexpr int kDelayToleranceMs = 25;
};

}  // namespace stillroom::control
