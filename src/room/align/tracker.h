// Decides what has become of a room's echo. It takes the measurers' evidence, keeps one of five
// states, and answers with at most one event, which the aligner carries out. It holds no audio, and
// knows nothing of what a measurement costs.
//
// The fit of the prediction moves the state by the table in tracker.cc. The other evidence does so:
//
//   any      -> kNewPath   an echo is sighted twice, where the filters have nothing like it
//   kMuted   -> kKnown     a shift explains the error, or the echo's old shape is sighted elsewhere
//   kShifted -> kKnown     a shift explains the error
//   kMuted   -> kNewPath   sound goes on, and nothing rules out that it is echo
//   kNewPath -> kNoEcho    the echo ends before it is learnt
//
//   Event event = tracker.Observe(MeasureFit(reports), far_end, delay);
//   if (!event && tracker.suspects_shift()) event = tracker.Observe(FindShift());
//   if (!event && CorrelationIsDue()) event = tracker.Observe(Correlate(), delay);
#pragma once

#include <optional>
#include <utility>

#include "dsp/saved_state.h"
#include "room/align/evidence.h"
#include "room/align/fit.h"
#include "room/align/placement.h"

namespace stillroom::align {

class Tracker {
 public:
  enum class State {
    kNoEcho,   // None has been found, or it has ended.
    kNewPath,  // Its delay is known, and the filters are learning it.
    kKnown,    // They have proved themselves.
    kShifted,  // Their prediction misfits, so they hold for a moment while a shift is sought.
    kMuted,    // It is not heard at all. They hold for as long as that lasts.
  };
  // What it asks of the aligner beside events.
  struct Requests {
    bool keep_filters = false;   // They are good, so the engine should copy them.
    bool note_landmark = false;  // The last sighting shows the echo that they have learnt.
    bool listen_afresh = false;  // What the correlator has heard so far would mislead.
  };

  explicit Tracker(const RoomConfig& resolved) : placement_(resolved) {}

  // For each frame. It has a fit if both signals are known. `delay` is the bulk delay. The caller
  // must carry out an event before it gives more evidence.
  Event Observe(const std::optional<Fit>& fit, const FarEnd& far, double delay);
  Event Observe(const Shift& shift);
  Event Observe(const Correlation& correlation, double delay);
  // The microphones have begun to hear a sound, after a second or so without.
  void ObserveOnset();
  // The engine has started afresh by itself.
  void LoseFilters();
  Requests TakeRequests() { return std::exchange(requests_, {}); }

  State state() const { return state_; }
  bool found() const { return found_; }  // Until then the delay is a guess.
  bool proven() const { return frames_since_keep_.has_value(); }
  bool holds() const;  // The filters must not learn.
  // The last frame sounded, and a shift may be why. For so many frames that has been in doubt, and
  // so many of those sounded.
  bool suspects_shift() const { return suspects_shift_; }
  int doubtful_frames() const { return doubtful_frames_; }
  int sounding_frames() const { return sounding_frames_; }
  int splice_frames() const;  // The best guess at how long ago such a shift was made.
  std::optional<double> expected_shift()
      const;  // A buffer that has just stepped often does so again.
  bool confirming() const { return candidate_.has_value(); }
  // Nothing is left for a correlation to find.
  bool at_ease() const;
  const FitJudge& judge() const { return judge_; }
  double headroom() const { return headroom_; }  // From the bulk delay to the echo's onset.
  // The delay of the echo's onset, if it comes before its reference.
  std::optional<double> lead() const { return lead_; }
  float gain() const { return gain_; }

  void Visit(const StateVisitor& state);
  // For an event that the caller has yet to carry out.
  void VisitEvent(const StateVisitor& state, Event& event) const;

 private:
  struct Candidate {
    double peak = 0, onset = 0;
  };
  struct Remembered {
    double past_delay = 0;  // From the bulk delay to the shape's peak.
    float path_gain = 1;
  };
  struct Probation {
    int frames = 0;
    float gain_sum = 0;
  };

  void Enter(State state);
  bool restless() const;
  bool Believes(const Shift& shift) const;
  Event Review(const Fit& fit, bool sounds);
  Event Trim(const FarEnd& far, double delay);
  void Miss(bool telling);
  std::optional<Event> Recognise(const Correlation& correlation, double delay);
  Event Check(const Correlation& correlation, double delay);
  bool Confirm(const Sighting& sighting, int frames);
  Event Place(const Sighting& sighting, double delay, Event::Reason reason);
  Event Slide(double delay, Event::Reason reason);
  Event Forget(double later_samples, Event::Reason reason);
  void Note(const Sighting& sighting, double delay);

  Placement placement_;
  FitJudge judge_;
  Requests requests_;
  bool suspects_shift_ = false;

  State state_ = State::kNoEcho;
  bool found_ = false;
  std::optional<double> lead_;
  double headroom_ = 0;
  float gain_ = 1;
  int doubtful_frames_ = 0, sounding_frames_ = 0;
  int unsighted_frames_ = 0;   // In which the loudspeakers played, since the last sighting.
  bool late_ = false;          // The filters have gone without an echo for too long to learn fast.
  int extreme_sightings_ = 0;  // In a row, with a path gain that the engines are not built for.
  float false_alarms_ = 0;     // Recent frames of misfit that no shift has explained.
  float recent_shifts_ = 0;
  double last_shift_ = 0;
  std::optional<int> frames_since_keep_;   // Once the engine has a copy of good filters.
  std::optional<int> trim_waited_frames_;  // While a small slide is put off.
  std::optional<Candidate> candidate_;     // Sighted once, where the delay does not suit it.
  std::optional<Remembered> landmark_;
  std::optional<Probation> probation_;  // Of the last shift.
};

}  // namespace stillroom::align
