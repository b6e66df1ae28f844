// Every tuned number of the detectors and the statistics.
//
// A share or a ratio is of powers, and a power is a mean square against full scale. Other units are
// in the names: a frame is 10 ms.
#pragma once

#include "kernels/averages.h"

namespace stillroom::control {

struct Tuning {
  // ---- FarActivity ----
  // -90 dBFS, one step of 16-bit audio: more than its dither, and less than any sound.
  static constexpr float kSilentFarPower = 1e-9F;
  // The loudspeakers play while they are within 20 dB of their peak.
  static constexpr float kPlayingFarShare = 0.01F;
  static constexpr float kLoudestFarDecay = Decay(2000);
  // Echo dies away by about 2 dB a frame, and a lull is where it has fallen this far.
  static constexpr float kRingingDecay = Decay(20);
  static constexpr float kLullShare = 0.01F;
  // An onset is a frame over -60 dBFS and 20 dB over the recent peak. A slow attack is only one.
  static constexpr float kLeastOnsetPower = 1e-6F;
  static constexpr float kOnsetOverRecent = 100.0F;
  static constexpr float kRecentFarDecay = Decay(110);
  static constexpr int kAttackFrames = 10;
  // The far end speaks if it is over -50 dBFS, which a line's noise is not...
  static constexpr float kPlainFarPower = 1e-5F;
  // ...or, for a quiet reference, if it is this many times stronger than its floor.
  static constexpr float kOverFarFloorRatio = 10;
  static constexpr float kFarFloorRise = 1.01F;
  static constexpr float kLeastFarFloorPower = 1e-10F;  // -100 dBFS: the rounding of 16 bits.

  // ---- NoiseWeights ----
  // Microphones of one room differ in noise by up to 6 dB. One with under -120 dBFS is dead.
  static constexpr float kUsualNoiseRatio = 4.0F;
  static constexpr float kDeadNoisePower = 1e-12F;

  // ---- Workload ----
  // An error is not worth learning from at 40 dB under the echo, or within 1 dB of the room's
  // noise.
  static constexpr float kNegligibleEchoShare = 1e-4F;
  static constexpr float kNegligibleNoiseRatio = 1.25F;
  static constexpr int kWindowFrames = 100;
  // The echo of a steady sound passes for noise, but not while it falls by half a dB a window.
  static constexpr float kStillFallingShare = 0.89F;
  // Settled filters stay so until a window's excess is this, or a few frames' is the next.
  static constexpr float kLastingExcess = 2.0F;
  static constexpr float kSuddenExcess = 10.0F;
  static constexpr float kRecentExcessSmoothing = Smoothing(28);
  static constexpr float kMostExcess = 100.0F;
  // Filters have converged after two seconds in which their residual echo is under 27 dB below the
  // echo plus half of the noise, and until it is twice that.
  static constexpr float kConvergedEchoShare = 0.002F;
  static constexpr float kConvergedNoiseShare = 0.5F;
  static constexpr float kResidualSmoothing = Smoothing(95);
  static constexpr float kDivergedRatio = 2.0F;
  static constexpr int kFramesToConverge = 200;
  static constexpr int kFramesToKnow = 80;  // Of those, the first.
  // They still learn from every frame that tells them something new: while the FRLS's leverage, 0.2
  // on steady sound, has lately been over this.
  static constexpr float kNovelLeverage = 0.4F;
  static constexpr float kLeverageDecay = Decay(95);

  // ---- RoomMeter ----
  // The largest value of µ-law, which has the lowest such of the usual encodings.
  static constexpr float kClippedMagnitude = 0.98F;
  static constexpr int kFarHoldFrames = 10;  // Bridges the stops within a word.
  // Until the delay is found, a late echo cannot be told from a talker. So no talker is reported
  // for this long after the far end first sounds: the longest delay, and the time to find it.
  static constexpr int kSearchFrames = 200;
  // A talker who was heard meanwhile may have been that echo. The detector gets this long to see
  // so.
  static constexpr int kRethinkFrames = 50;
  // -120 dBFS. A beam with less is muted, and says nothing of the echo.
  static constexpr float kMutedPower = 1e-12F;
  // Keeps the figure for a silent output finite.
  static constexpr double kMostRatio = 1e12;
  // A filter has converged if it removes 10 dB...
  static constexpr float kConvergedRatio = 10;
  // ...or, where the room's noise hides so much, if it removes 3 dB and ends within 3 dB of the
  // noise.
  static constexpr float kNoisyConvergedRatio = 2;
  static constexpr float kNearNoiseRatio = 2;
  // The end of a reply says nothing of its start. So after echo has leaked, the far end must speak
  // for longer than most replies last before the filter counts as converged again.
  static constexpr int kFramesAfterLeak = 400;
  // Advice leaves the echo this far behind its reference, for the delay to wander in.
  static constexpr double kAdvisedMarginMs = 20;
};

}  // namespace stillroom::control
