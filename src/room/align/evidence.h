// What the measurers tell the tracker, and the event that it answers with. All are plain values.
// Delays are in the room's samples, and count from the loudspeakers as they are given.
#pragma once

#include <optional>

namespace stillroom::align {

// How the filters' prediction fits one frame. Powers are sums over the beams.
struct Fit {
  float input = 0, error = 0, noise = 0;
  float echo = 0;  // The prediction's, at its usual gain.
  // The share of the prediction that is heard, and the inverse of that estimate's variance.
  float gain = 1, weight = 0;
  float absence = 0;  // The log-likelihood ratio of a gain of 0 against one of 1.
  float misfit = 0;   // In squared deviations: a gain under 1, or an echo a little early or late.
};

// What the loudspeakers are doing.
struct FarEnd {
  bool plays = false;  // Loud enough, at the bulk delay, to judge the filters by.
  bool lull = false;   // Little of their echo is still to come.
  bool ahead = false;  // Sound is on its way to the filters that a shorter delay would bring now.
};

// A step of the delay, as a jitter buffer makes, that would explain what the filters leave.
struct Shift {
  double later_samples = 0;
  int age_samples = 0;  // How much of the loudspeakers has been played since the splice.
  float left = 0;       // The share of the error that it leaves.
  float evidence = 0;   // The log-likelihood ratio against a mere change of gain.
  bool gap = false;     // The buffer ran dry, and played silence for as long.
};

// The clearest peak of the cross-correlation.
struct Sighting {
  double peak = 0;
  double onset = 0;  // The earliest arrival, in any pair of loudspeaker and microphone.
  float peak_to_floor = 0;
  float path_gain = 1;               // In amplitude.
  std::optional<double> landmark{};  // Where the echo's remembered shape lies, if it is there.
};

struct Correlation {
  bool telling = false;  // False for silence, and for tones, which fit many delays.
  int frames = 0;        // Since the correlator last listened afresh.
  std::optional<Sighting> sighting{};
};

// A change of the bulk delay, and what is to become of the filters.
struct Event {
  enum class Kind {
    kNone,
    kShift,   // The echo has stepped. The delay follows, and the filters stay.
    kRecall,  // The same, but noticed late: the filters go back to their last good copy.
    kSlide,   // The echo has not moved. The filters' taps move to meet the new delay.
    kForget,  // The filters start afresh.
  };
  enum class Reason {
    kNone,
    kFirstEcho,    // The delay had only been a guess.
    kLateEcho,     // An echo has begun after a time with none, as when a headset is unplugged.
    kHeadroom,     // The echo starts too early or too late in the filters.
    kEarlierEcho,  // A weaker echo comes before the filters' first tap.
    kSplice,       // A shift explains what the filters leave.
    kRefuted,      // The last shift has not fitted since.
    kJump,         // The echo has its old shape at another delay.
    kNewPath,      // It has a new shape.
    kExtremeGain,  // The reference must be rescaled.
  };

  explicit operator bool() const { return kind != Kind::kNone; }

  Kind kind = Kind::kNone;
  Reason reason = Reason::kNone;
  double later_samples = 0;
  float gain = 1;       // For the loudspeaker signals, from now on.
  int age_samples = 0;  // Of a shift, as is the next.
  bool gap = false;
};

}  // namespace stillroom::align
