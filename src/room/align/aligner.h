// Keeps a room's loudspeaker signals in step with their echo, for all its beams.
//
// It runs the measurers, hands their evidence to the Tracker, and carries out its events.
//
//   aligner.Realign(engine, slot);  // Between ticks.
//   const EngineInput input = engine.Feed(slot);
//   ...                             // Write valid samples to it.
//   aligner.Align(input, /*far_missing=*/false, /*mic_missing=*/false);
//   ...                             // The engine's tick.
//   aligner.Observe(engine.Output(slot));
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "dsp/saved_state.h"
#include "engine/engine_batch.h"
#include "room/align/drift_loop.h"
#include "room/align/reference_line.h"
#include "room/align/search_pace.h"
#include "room/align/shift_search.h"
#include "room/align/sighting.h"
#include "room/align/tracker.h"
#include "room/control/far_activity.h"
#include "room/room_config.h"

namespace stillroom::align {

struct Alignment {
  bool found = false;  // Until then the delay is the configuration's guess.
  // From the loudspeaker signals to the start of their echo, in the microphones as they are given
  // here. Negative if the microphones lead.
  double delay_ms = 0;
  // Positive if the delay is growing.
  double drift_ppm = 0;
  bool microphones_lead = false;  // By too much for the echo to be cancelled.
  // What the engine is given, over what was played. It is 1 unless the path's gain is extreme.
  float reference_gain = 1;
  bool muted = false;  // The echo has been absent for a while, and the filters wait for it.
  // Of the last frame: whether a shift was sought, by how much one was found, and whether echo
  // had then leaked for long enough to be heard.
  bool searching = false;
  double shift_ms = 0;
  bool leaked = false;
  Tracker::State state = Tracker::State::kNoEcho;
  Event event{};  // That the last frame led to, and its change of the delay.
  double event_ms = 0;
};

class Aligner {
 public:
  // Microphones under this are muted: it is a third of a step of 24-bit audio.
  static constexpr float kMutedMagnitude = 4e-8F;

  explicit Aligner(const RoomConfig& resolved);
  // The memory that one takes.
  static std::size_t Bytes(const RoomConfig& resolved);

  // Tells the engine of a new delay, if there is one.
  void Realign(EngineBatch& engine, int slot);
  // Replaces input.far by what was played a delay ago, and sets the control flags. If
  // `far_missing`, what was played during this frame is unknown, in whole or in part; likewise what
  // was heard.
  void Align(const EngineInput& input, bool far_missing, bool mic_missing);
  void Observe(const EngineOutput& output);
  // This much time passed on both sides with no frames given.
  void Skip(std::int64_t samples);
  // The engine has started afresh, at the same delay.
  void LoseFilters();

  Alignment alignment() const;
  // Of the frame that the engine has: its past was replaced or is partly unknown; it hears the echo
  // that it expects; the loudspeakers play.
  bool disturbed() const { return disturbed_; }
  bool steady() const { return !held_ && tracker_.state() != Tracker::State::kMuted; }
  bool far_plays() const { return aligned_.playing(); }

  void Visit(const StateVisitor& state);

 private:
  // Moves the delay as the clocks do over so many samples, and returns its growth for each.
  double FollowDrift(double samples);
  void Splice(const Event& shift, int speaker, std::span<float> past) const;
  void Measure(const EngineOutput& output, const Fit& fit);
  void SearchForShift();
  void Correlate();
  // Does what the tracker has asked for. `sighted` is null unless it has just had a correlation.
  void Serve(const Landmark* sighted);
  bool resting() const { return aligned_.silent_frames() > past_frames_; }
  unsigned EchoFlags() const;
  int DelayFrames() const { return static_cast<int>(delay_) / frame_samples_; }

  int sample_rate_hz_, frame_samples_, tail_frames_, past_frames_;
  ReferenceLine line_;
  // The loudspeakers as they are given, and as the engine has them, a bulk delay later.
  control::FarActivity given_{kMaxSavedFrames}, aligned_{};
  std::optional<EchoCorrelator> correlator_;  // None, if the delay is to hold.
  std::optional<ShiftSearch> shifts_;         // Likewise.
  std::optional<Landmark> landmark_;
  Tracker tracker_;
  SearchPace pace_;
  DriftLoop drift_;

  double delay_;  // The bulk delay, in samples.
  float gain_ = 1;
  Event event_;  // For the next Realign, which leaves its kind for the next frame.
  Event::Kind carried_out_ = Event::Kind::kNone;
  bool keep_due_ = false, paths_due_ = false;
  int paths_age_frames_ = 0;  // Of the shift search's copy of the filters.
  int frames_to_hold_ = 0;
  int zeroed_frames_ = 0;  // In a row, of the microphones, while echo was due.
  // Of the frame that the engine has.
  bool held_ = false, disturbed_ = false, searching_ = false, leaked_ = false;
};

}  // namespace stillroom::align
