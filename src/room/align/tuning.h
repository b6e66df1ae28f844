// Every tuned number of the alignment.
//
// A share or a ratio is of powers, and a power is a mean square against full scale. Other units are
// in the names: a frame is 10 ms.
#pragma once

#include <cstddef>

#include "kernels/averages.h"
#include "room/align/echo_correlator.h"

namespace stillroom::align {

struct Tuning {
  // ---- Aligner ----
  // With no drift left to follow, the delay returns to a whole sample too slowly for the filters to
  // mind, and resampling ends.
  static constexpr double kSettlePpm = 0.5;
  // The resampler is good for a delay that changes this fast.
  static constexpr double kMaxGrowthPpm = 1000.0;
  // With the echo this far into the filters, the first taps of a band hold next to none of it.
  static constexpr int kSpareHeadroomMs = 10;
  // Echo that has been absent for this long counts as muted. Echo that went uncancelled for the
  // next has leaked.
  static constexpr int kMuteFrames = 50;
  static constexpr int kLeakFrames = 10;
  static constexpr int kLeastEvidenceFrames = 14;  // In less, any two syllables are alike.
  static constexpr int kDistantMs = 900;  // From this delay on, the profile needs its distant part.

  // ---- EchoCorrelator ----
  static constexpr int kLeastLags = 32 * kLagsPerMs;
  // Held notes outlast Whiten's pieces. Bins of the whole window over this share of the mean power
  // are levelled once more.
  static constexpr float kHeldNoteShare = 0.3F;
  // A signal that fills less of the band than this, as tones do, fits many delays.
  static constexpr float kLeastBandShare = 0.1F;
  // The clicks of beeps fill it, but a predictor of this order still removes 20 dB of them.
  static constexpr std::size_t kToneOrder = 4;
  static constexpr float kToneGain = 100.0F;
  // Long enough to draw an echo out from under a louder talker, and short enough for drift.
  static constexpr float kProfileTimeConstantMs = 1500.0F;
  static constexpr float kSilentLowPower = 1e-11F;  // -110 dBFS
  // An onset is 15 dB over the loudest that was heard, which falls by 20 dB a second.
  static constexpr float kOnsetOverHeard = 30.0F;
  static constexpr float kHeardDecay = Decay(220);

  // ---- Whiten ----
  static constexpr int kFadeSamples = 48;
  // Bins further under their piece's mean power than this hold mostly leakage...
  static constexpr float kLeakageShare = 0.001F;
  // ...and those further under the whole signal's than this, mostly noise. Neither are raised.
  static constexpr float kPauseShare = 0.01F;

  // ---- NearestPeak ----
  static constexpr float kLikelyScore = 40.0F;
  static constexpr float kCertainScore = 130.0F;
  // A sound that repeats fits several delays, so a further one must score this many times more.
  static constexpr float kFurtherRatio = 2.0F;

  // ---- FindEchoPeak and MatchShape ----
  // A reflection may be stronger than a direct sound that came this much earlier: 10 m of path.
  static constexpr int kOnsetReachLags = 30 * kLagsPerMs;
  // An arrival has this share of the peak's power, and this many times chance's.
  static constexpr float kArrivalShare = 0.15F;
  static constexpr float kArrivalOverChance = 20.0F;
  // Nothing comes before an echo, so this stretch before the onset shows what chance gives there.
  // The whole profile's mean is too low whenever the signals come in bursts.
  static constexpr int kChanceLags = 32 * kLagsPerMs;
  // Beyond the early reflections, a second peak with this share of the power means that the signal
  // repeats itself.
  static constexpr int kReflectionLags = 100 * kLagsPerMs;
  static constexpr float kRivalShare = 0.4F;
  // Chance reaches this peak-to-floor ratio now and then, but not twice at one delay.
  static constexpr float kLeastPeakToFloor = 30.0F;
  // A second loudspeaker is covered if it has this share of the first one's power.
  static constexpr float kOtherEchoShare = 0.02F;
  // One path seen twice is more alike than this, and a loudspeaker that has been moved is less.
  static constexpr float kLeastLikeness = 0.65F;
  static constexpr int kShapeLeadLags = 8 * kLagsPerMs;
  // The strongest of several like arrivals may change, so a shape is sought this far around a peak.
  static constexpr int kMatchReachLags = 10 * kLagsPerMs;
  static constexpr int kMatchSteps = 64;  // To a lag: a fifth of a sample at 48 kHz.

  // ---- Placement ----
  // The filters need a little of the path before its onset, to be causal. With several loudspeakers
  // the subband engine needs more, to spare its first taps.
  static constexpr double kHeadroomMs = 6.0;
  static constexpr double kSeveralHeadroomMs = 17.0;
  static constexpr double kHeadroomTailShare = 0.1;
  // The delay is good enough from this share of that headroom, to this share of the tail beyond it.
  static constexpr double kLeastHeadroomShare = 0.4;
  static constexpr double kSpareTailShare = 0.05;

  // ---- MeasureFit and FitJudge ----
  // A frame adds at most this much to the absence, or takes twice as much. The echo is absent from
  // the next, until the sum is back at 0.
  static constexpr float kMostForAbsence = 4.0F;
  static constexpr float kLostAbsence = 6.0F;
  static constexpr float kAbsenceToll = 0.3F;
  // A prediction that leaves under this share of the input is heard; over the next, it may not be.
  static constexpr float kUsefulShare = 0.3F;
  static constexpr float kUselessShare = 0.9F;
  // A prediction tells if it is within this share of its loudest, which falls by 4 dB a second.
  // Anything under the next share of that is faint.
  static constexpr float kTellingEchoShare = 0.01F;
  static constexpr float kFaintShare = 1e-4F;
  static constexpr float kLoudestDecay = Decay(990);
  static constexpr float kSoundOverNoise = 10.0F;
  // A misfit is a gain under this, or a skew.
  static constexpr float kGoodFit = 0.95F;
  static constexpr float kMisfitToll = 6.0F;
  static constexpr float kMostMisfit = 18.0F;
  // The usual error falls fast and rises slowly. The best of late rises by half a dB a second.
  static constexpr float kUsualFall = 0.95F;
  static constexpr float kUsualRise = 1.01F;
  static constexpr float kBestRise = 1.0012F;
  // An error is unusual at this many times the usual. It matters from the next share of the input.
  static constexpr float kUnusualError = 8.0F;
  static constexpr float kAudibleShare = 0.02F;
  // Filters do their best while they remove 3 dB, and come within 12 dB of what is usual for them,
  // which is more than speech varies by.
  static constexpr float kMostGoodShare = 0.5F;
  static constexpr float kGoodError = 16.0F;
  static constexpr int kFramesToTrust = 20;
  static constexpr float kRemovalSmoothing = Smoothing(95);
  static constexpr float kCancellingShare = 0.1F;

  // ---- Tracker ----
  static constexpr int kKeepEveryFrames = 80;  // In which the loudspeakers play.
  // Filters that leave under this share have the whole echo, and leave too little for a shift to
  // explain by chance.
  static constexpr float kThoroughShare = 0.01F;
  // Under this share they vouch for their delay, whoever talks.
  static constexpr float kVouchingShare = 0.05F;
  // An error that is unusual for longer than this is a talker's. A frame with the next misfit is
  // still worth a search. The sum of the misfits shows a shift only after the third.
  static constexpr int kTalkerFrames = 4;
  static constexpr float kHintMisfit = 1.5F;
  static constexpr int kMisfitLagFrames = 2;
  // A shift is found within so many frames of sound, if at all. Frames of misfit are forgiven at
  // this rate, and a room with more than the next, such as one that distorts, is restless.
  static constexpr int kShiftFrames = 12;
  static constexpr float kAlarmsForgiven = 0.06F;
  static constexpr float kRestlessAlarms = 15.0F;
  // A shift may leave this share of the error, or the next if there is cause to be wary.
  static constexpr float kMostLeft = 0.9F, kWaryLeft = 0.4F;
  static constexpr float kPlainEvidence = 30.0F;
  static constexpr double kLeastShiftMs = 0.5;  // For filters that are not thorough.
  static constexpr float kShiftsDecay = Decay(2000);
  static constexpr float kRecentShift = 0.3F;
  // After a shift, the gain must have this mean over so many frames of this weight.
  static constexpr float kProbationFit = 0.75F;
  static constexpr int kProbationFrames = 16;
  static constexpr float kTellingWeight = 10.0F;
  static constexpr double kMovedLoudspeakerMs = 15;  // 5 m.
  static constexpr double kReflectionMs = 15;
  // Filters that have had this long without an echo no longer learn as a new room's do. An echo
  // that is not sighted for the next has ended.
  static constexpr int kLateEchoFrames = 50;
  static constexpr int kEndedEchoFrames = 150;
  // Lost echo that the correlator cannot rule out is learnt anew after so many frames of sound:
  // with tones, which fit many delays, and with anything else.
  static constexpr int kToneLostFrames = 100;
  static constexpr int kMostLostFrames = 3000;
  static constexpr float kCertainPeakToFloor = 100.0F;
  static constexpr double kSameEchoMs = 3;
  static constexpr int kCandidateLifeFrames = 500;
  static constexpr int kShapeFrames = 30;      // An echo's shape takes this long to show.
  static constexpr double kLeadMs = 0.5;       // A peak earlier than this is no error of measure.
  static constexpr float kTalkerGain = 3.0F;   // In amplitude, over the known echo's.
  static constexpr double kLeastJumpMs = 0.2;  // The filters and the drift loop follow less.
  // Filters that had the echo's onset within this share of their length have learnt something.
  static constexpr double kSlideTailShare = 0.3;
  // A slide restarts the FRLS, and it takes the echo of earlier sound for noise. So a first one of
  // less than this share of the tail waits until the filters remove most of that, and then for a
  // lull, but no longer than they take to converge. Times are in tails.
  static constexpr double kPatientTailShare = 0.15;
  static constexpr double kLearningTails = 2.0;
  static constexpr double kConvergedTails = 10.0;
  // The engines are built for path gains between these, -26 and +21 dB. A talker makes a gain seem
  // higher, so both of the first two sightings must agree, and this many to reopen the question.
  static constexpr float kLeastPathGain = 0.05F;
  static constexpr float kMostPathGain = 11.0F;
  static constexpr int kSightingsToRescale = 8;

  // ---- SearchPace ----
  // Frames between correlations: while the echo is sought, while it is learnt, and once it has
  // been.
  static constexpr int kEagerFrames = 8;
  static constexpr int kWatchfulFrames = 50;
  static constexpr int kRestingFrames = 300;
  // Searches for a shift: what a frame earns, the most that is saved, and what each degree of
  // suspicion leaves to the next.
  static constexpr float kSearchesPerFrame = 0.06F;
  static constexpr float kMostSearches = 70.0F;
  static constexpr float kReservedSearches = 20.0F;

  // ---- ShiftSearch ----
  // Lengths are in samples at the search's rate: 8 kHz, or a little over.
  static constexpr int kShiftRateHz = 8000;
  static constexpr int kShiftWindow = 1024;  // Of the error, and of the paths.
  static constexpr int kLeastScored = 80, kMostScored = 512;
  static constexpr int kWhiteningOrder = 16;  // Of the whitening filter.
  static constexpr float kWhiteFloor = 1e-4F;
  // Peaks are tried down to this correlation, and this share of the best one's.
  static constexpr int kShiftCandidates = 5;
  static constexpr float kLeastCorrelation = 0.25F;
  static constexpr float kCandidateShare = 0.6F;
  // Whitened speech still has only about this many independent values in a sample.
  static constexpr float kIndependence = 0.5F;
  // A shift needs this log-likelihood ratio, and the next over any other: a vowel repeats itself.
  static constexpr float kLeastEvidence = 13.0F;
  static constexpr float kLeastLead = 4.0F;
  // It must leave at most this share of the power before the splice is dated, at a gain near the
  // usual one.
  static constexpr float kPromisingLeft = 0.92F;
  static constexpr float kLeastShiftGain = 0.5F, kMostShiftGain = 2.0F;
  // A part of a sample is kept only if it would otherwise add this share to what is left.
  static constexpr float kFractionShare = 0.5F;
  // The error's own onset dates the splice if its power rose by this much.
  static constexpr float kOnsetRatio = 10.0F;
  static constexpr int kOnsetStep = 16;
  static constexpr int kDatingReach = 400;  // How much older than the misfit an onset may be.
  // A promising shift is then dated in these steps, up to so much older and newer.
  static constexpr int kDatingStep = 4, kOlderReach = 240, kNewerReach = 120;
  static constexpr float kRepeatEvidence = 6.0F;    // In favour of the last shift coming again.
  static constexpr float kPathArrivalShare = 0.1F;  // Of a path's strongest tap, in power.

  // ---- DriftLoop ----
  static constexpr double kMaxDriftPpm =
      400.0;  // We serve 300, and the loop needs room to overshoot.
  static constexpr double kFirstDriftPpm = 100.0;  // Standard deviations, before anything is known.
  static constexpr double kFirstLateUs = 30.0;
  // Variances gained in a second: crystals warm up slowly, and buffers and filters jitter.
  static constexpr double kDriftWander = 0.3;
  static constexpr double kLateWander = 10.0;
  // The filters learn too, and take up a lateness in about this time.
  static constexpr double kFilterCatchUpS = 1.0;
  // The delay takes it up in this.
  static constexpr double kDelayCatchUpS = 0.1;
  // A frame's measure of lateness has this variance, times its error's power over its slope's.
  // Speech gives only a few independent values in a frame.
  static constexpr double kMeasureVariance = 0.3;
  // Surprises that keep one sign show a wrong drift, so its variance then grows by this in a frame.
  static constexpr double kBiasSmoothing = Smoothing(330);
  static constexpr double kMostBias = 0.25;
  static constexpr double kVarianceGrowth = 1.05;
  // Resampling starts when the drift has long stood clear of its own uncertainty, and of what the
  // filters follow unaided. It stops when the drift has been negligible for far longer.
  static constexpr double kEngageDeviations = 3.0;
  static constexpr double kEngagePpm = 3.0;
  static constexpr double kEngageFrames = 50.0;
  static constexpr double kReleasePpm = 0.7;
  static constexpr double kReleaseFrames = 1000.0;
};

}  // namespace stillroom::align
