// What the host and the kernels tell each other with each frame, besides the audio.
#pragma once

namespace stillroom {

// The schedule: work that is not done on every frame. A room's clock says which of it is due.
enum Due : unsigned {
  kEveryFrame = 1U << 0,
  kAwake = 1U << 1,  // The room is not resting. The next six are due only then.
  kBlockStart = 1U << 2,
  kBlockEnd = 1U << 3,  // The frame completes a block of the convolver.
  kLearn = 1U << 4,
  kLearnTreble = 1U << 5,        // So do the subbands from kTrebleBand up.
  kRefresh = 1U << 6,            // A block's end at which the filters are passed on.
  kInstall = 1U << 7,            // The frame after one.
  kListening = 1U << 8,          // The suppressor's network runs: for echo, noise or a sound.
  kCopyFilters = 1U << 9,        // For kKeep.
  kViewMisalignment = 1U << 10,  // The suppressor takes the engine's anew.
};

// What the host knows of a frame.
enum ControlFlag : unsigned {
  kBlind = 1U << 0,      // The echo in this frame is of loudspeaker samples that are unknown.
  kHold = 1U << 1,       // The filters must not learn from this frame, or judge themselves by it.
  kKeep = 1U << 2,       // The filters are good: keep a copy, for Realignment::kRecall.
  kRealigned = 1U << 3,  // The first frame after the delay jumped, or was found far from its guess.
  kSpareTaps = 1U << 4,  // The echo starts so late that the filters need none of their first taps.
  kResting = 1U << 5,    // The loudspeakers have been silent for all of EnginePastSamples.
  kEcholess = 1U << 6,   // They have been silent for longer than any echo could take.
  kDeaf = 1U << 7,       // The microphones' zeros in this frame stand for samples that are unknown.
  kSmeared = 1U << 8,    // With kDeaf: the beams' filters have spread those zeros over the frame.
  kDelayKnown = 1U << 9,
  kFarAhead = 1U << 10,  // Sound is on its way to the filters that a shorter delay would bring now.
  kEchoLost = 1U << 11,  // The microphones may not hear what the filters predict: they hold.
  // Three degrees of having less to learn, for which schedule.h has the paces.
  kPathKnown = 1U << 12,  // The misalignment is small.
  kConverged = 1U << 13,  // It has long been, and nothing new is played.
  kSettled = 1U << 14,    // The error is negligible, or is the room's noise.
  kSounding = 1U << 20,   // Some beam's last report was `sounding`.
};

// A change of the bulk delay, and what is to become of the filters.
struct Realignment {
  enum Filters {
    kShift,   // The echo has not moved: the taps move to meet it.
    kRecall,  // The echo moved as far as the delay has: the kept filters are right again.
    kForget,  // Start as a new room does.
    kSplice,  // A buffer ahead of the loudspeakers has skipped: the filters are right as they are.
    kExport,  // No change. EngineBatch::ReadPaths asks for this.
  };
  static constexpr int kKinds = kExport + 1;
  Filters filters = kShift;
  int later_samples = 0;  // For kShift: the growth of the delay, a multiple of EngineShiftSamples.
};

inline constexpr int kMaxCycles = 15;

struct RoomClock {
  unsigned due;  // Nothing, for a room that sits the tick out.
  unsigned flags;
  int turns[kMaxCycles];
};

struct RoomReport {
  float restarts;  // Of FRLS predictors, in all bands together, during this frame.
  // The mean of phi - 1 over those bands and steps. It is high where what is played is new to them.
  float leverage = 0;
};

inline constexpr int kReportedBands = 8;

// Powers are mean squares over the frame.
struct BeamReport {
  float input_power;          // The beam before cancellation.
  float error_power;          // The beam after the linear filter.
  float residual_echo_power;  // The engine's own estimate of the echo within error_power.
  // The mean product of the error with the predicted echo's slope, per sample, and that slope's
  // power. Minus their ratio is how many samples late the true echo comes.
  float slope_product = 0, slope_power = 0;
  float far_power = 0;     // The loudspeakers', as the filter hears them; the mean over them.
  float output_power = 0;  // After the suppressor.
  float noise_power = 0;   // The room's own steady noise within error_power.
  float near_speech = 0;   // 1 while somebody in the room talks, and else 0.
  float near_speech_probability = 0;
  float sounding = 0;  // 1 for a while after a sound has stood over the noise, and else 0.
  float gain = 1;      // By which the prediction was scaled.
  // How much of the prediction, at its usual gain, the beam holds: 1 if all, and 0 if none. Then
  // the inverse of that estimate's variance, and the evidence (in squared deviations) that the echo
  // is a little early or late.
  float fit = 1, fit_weight = 0, skew = 0;
  float usual_echo_power = 0, usual_error_power = 0;  // That prediction, and what it leaves.
  float band_gains[kReportedBands] = {};  // The suppressor's, in every eighth of its bands.
};

}  // namespace stillroom
