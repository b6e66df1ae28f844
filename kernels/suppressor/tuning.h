// Every tuned number of the suppressor, besides its weights.
//
// A share or a ratio is of powers, and a power is a mean square against full scale. A frame is 10
// ms.
#pragma once

#include "kernels/averages.h"

namespace stillroom::suppressor {

struct Tuning {
  // ---- FollowNoise ----
  // Of the error's power, and of that in the noise's.
  static constexpr float kHeardSmoothing = Smoothing(35);
  static constexpr float kNoiseSmoothing = Smoothing(330);
  static constexpr float kNoiseFallSmoothing = Smoothing(62);
  // What is heard may be noise up to this many times the noise's power. Under the next share of it,
  // the noise was overrated, and falls quickly.
  static constexpr float kNoiseRange = 2.5F;
  static constexpr float kOverrated = 0.3F;
  // Noise that has risen shows in the least power of a whole window: it is this many times that,
  // less this many times the least residual echo.
  static constexpr float kOverLeast = 1.4F;
  static constexpr float kEchoInLeast = 3.0F;
  // That holds only if the window's mean was under this many times its least, unlike speech.
  static constexpr float kSteadyRange = 6.0F;
  // Until the analysis window is full, whatever is heard is taken for noise.
  static constexpr float kFirstFrames = 3.0F;
  // For so many frames, that guess falls at once to what any frame shows the noise can be at most.
  static constexpr float kUnprovenFrames = 100;
  // Steady noise in a band of n bins falls under its mean by more than kWideDip + kNarrowDip / n^2
  // times in about one frame of a thousand.
  static constexpr float kWideDip = 4.0F;
  static constexpr float kNarrowDip = 200.0F;

  // ---- The network's features: a change needs new weights ----
  static constexpr float kFloorPower = 1e-11F;  // -110 dBFS
  static constexpr float kUnitsPerOctave = 0.150515F;
  static constexpr float kMiddleOctave = -17.0F;  // The level that is given as 0: -51 dBFS.
  static constexpr float kLimit = 3.9F;
  // A dry path gives an onset back at once, so the tail of the
  // loudspeakers is at least the next share of their power.
  static constexpr float kTailSmoothing = Smoothing(28);
  static constexpr float kOnsetShare = 0.8F;
  static constexpr float kPeakDecay = Decay(490);
  static constexpr float kCoherenceSmoothing = Smoothing(23);
  // The steps of the quantiles, in octaves a frame.
  static constexpr float kLeakageRise = 0.012F;
  static constexpr float kLeakageFall = 0.06F;
  static constexpr float kCouplingStep = 0.03F;
  static constexpr float kPlayingShare = 0.03F;  // Of the peak.
  // For the noise's sake, the residual echo is at least this share of the prediction.
  static constexpr float kLeastLeakage = 0.003F;
  // A band holds a sound from this many times the noise to the next.
  static constexpr float kLeastSound = 10.0F;
  static constexpr float kPlainSound = 100.0F;
  static constexpr float kTimeStep = 1.0F / 300;  // Times saturate after 3 s.

  // ---- The signal features alone ----
  static constexpr float kSteadySmoothing = Smoothing(80);
  static constexpr float kSlowEchoSmoothing = Smoothing(80);
  static constexpr float kSlowFarSmoothing = Smoothing(250);
  // In each frame a floor falls by this share of its distance from a lower value. It rises by so
  // many octaves, and by the last share of its distance.
  static constexpr float kFloorFall = 0.08F;
  static constexpr float kFloorRise = 0.01F;
  static constexpr float kFloorRiseShare = 0.001F;
  // The prediction tells of the leakage only where it stands this far over the noise's floor.
  static constexpr float kOctavesOverNoise = 4.0F;
  static constexpr float kPlayingPower = 1e-5F;  // -50 dBFS

  // ---- Gains ----
  // A sigmoid never reaches 1, so it is stretched by this and capped.
  static constexpr float kStretch = 1.01F;
  // From the longest delay on, which is 2 s, a talker's logit rises by up to the next.
  static constexpr float kLatestEchoTime = 200 * kTimeStep;
  static constexpr float kHeadsetLogit = 4.0F;
  // A tap of the deep filter is this times the network's output, and no part of it is over the
  // next.
  static constexpr float kTapScale = 0.5F;
  static constexpr float kMostTap = 2.0F;
  // Above 8 kHz a version 1 network's logits are the means over so many of the network's top bands:
  // from 5.5 kHz.
  static constexpr int kTopBands = 10;
  // Comfort noise has this share of the power that the gain takes from the room's noise. It errs
  // low, since the noise's estimate can hold some echo.
  static constexpr float kComfortShare = 0.5F;
  // It rises so fast in frames that the network leaves whole, and it is never more than
  // the next many times the error, so that a muted microphone stays silent.
  static constexpr float kComfortSmoothing = Smoothing(45);
  static constexpr float kMostComfort = 10.0F;
  // Without a reference the logits are at most the error's octaves over the loudest echo of late,
  // less this.
  static constexpr float kBlindMargin = 4.5F;

  // ---- Near-end speech ----
  // Near-end speech starts at this probability, goes on at the next, and outlasts it by 150 ms.
  static constexpr float kSpeechStart = 0.8F;
  static constexpr float kSpeechGoOn = 0.5F;
  static constexpr float kHangoverFrames = 15;
  // A network that could rest stays awake for so long after a sound.
  static constexpr float kWakefulFrames = 40;
  // While the network rests, a sound in so many bands makes the probability one half.
  static constexpr float kEvenBands = 0.7F;
};

}  // namespace stillroom::suppressor
