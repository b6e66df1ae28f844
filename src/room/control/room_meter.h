// Keeps a room's statistics, from what goes into each frame and what the engine says of it. It
// never allocates.
//
//   meter.CountReference(far);
//   meter.CountInput(mic, gaps, invalid_samples);
//   ...  // The engine's tick.
//   meter.CountResult(engine.Output(slot), chosen_beam, /*measurable=*/true, alignment);
//   const RoomStatistics statistics = meter.Read(aligner.alignment());
#pragma once

#include <cstdint>
#include <span>

#include "dsp/saved_state.h"
#include "engine/engine_batch.h"
#include "room/align/aligner.h"
#include "room/control/echo_meter.h"
#include "room/control/far_activity.h"
#include "room/control/leak_meter.h"
#include "room/gaps.h"
#include "room/statistics.h"

namespace stillroom::control {

class RoomMeter {
 public:
  explicit RoomMeter(const RoomConfig& resolved);

  // The loudspeakers as they were given, before any alignment, one channel after another.
  void CountReference(std::span<const float> far) { leak_.AddReference(far); }
  // `mic` is the frame's valid samples, in any order.
  void CountInput(std::span<const float> mic, const FrameGaps& gaps, int invalid_samples);
  // Listens to `beam`, or with -1 to all. A frame is not `measurable` if its microphones or the
  // source of its echo are unknown.
  void CountResult(const EngineOutput& result, int beam, bool measurable,
                   const align::Alignment& alignment);
  // Lost audio that was not run through the room.
  void CountSkipped(std::int64_t samples);

  bool heard_far_end() const { return counts_.far_speech_frames > 0; }
  bool leaking() const { return leak_.leaking(); }
  // All but RoomStatistics::beam.
  RoomStatistics Read(const align::Alignment& alignment) const;

  void Visit(const StateVisitor& state);

 private:
  void CountLeak(float kept_share, const align::Alignment& alignment);
  LeakCause CauseOfLeak(double leak_delay_ms, const align::Alignment& alignment) const;

  int frame_samples_, microphone_delay_ms_, tail_ms_;
  bool aligns_;
  float lost_share_;
  RoomStatistics counts_;  // And the flags.
  std::int64_t skipped_samples_ = 0;
  EchoMeter echo_;
  LeakMeter leak_;
  int lost_frames_ = 0;  // Those that leaked much of their echo, less those that were cleaned.
  FarActivity far_;
  int far_hold_frames_ = 0, frames_to_converge_ = 0;
  int search_frames_left_;  // Counts down from the far end's first sound.
};

}  // namespace stillroom::control
