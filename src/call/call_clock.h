// Gives each packet of a call its place in time. It holds no audio.
//
// The *clock* counts microphone samples, heard or missing. *Play time* counts from the same instant
// at the play rate. A user's *position* is tied to either by the first packet that has one.
// Positions are only hints, so the timeline's *read position* is the clock plus an *offset*, which
// moves when the audio shows that it is wrong.
// python/stillroom/_call_clock.py does the same sums, and a test holds the two together.
//
//   timeline.Write(clock.Play(samples, position), audio);
//   const CallClock::Packet packet = clock.Capture(samples, position);
#pragma once

#include <cstdint>
#include <optional>

#include "call/call_config.h"

namespace stillroom {

class CallClock {
 public:
  struct Packet {
    std::int64_t late = 0;     // Its first samples, whose time has passed.
    std::int64_t start = 0;    // Of the rest, on the clock.
    std::int64_t missing = 0;  // The gap before `start`.
  };

  CallClock(const CallConfig& resolved, int sample_rate_hz);

  // Both throw ConfigError for a position out of range, and change nothing if they throw.
  // This returns the play time of the first sample, which may have passed. Throws QueueFullError.
  std::int64_t Play(std::int64_t samples, std::optional<std::int64_t> position);
  Packet Capture(std::int64_t samples, std::optional<std::int64_t> position);
  void Clear();
  // Moves the read position forwards by so many of the clock's samples, or backwards.
  void Move(std::int64_t samples) { offset_ += samples; }

  std::int64_t now() const { return now_; }
  std::int64_t offset() const { return offset_; }
  // The first play time that has not been read, and the one after the last that is queued.
  std::int64_t play_now() const { return PlayTimeAt(now_ + offset_); }
  std::int64_t play_end() const;
  // The end of what has been played, at the clock's rate. The read position may have passed it.
  std::int64_t end_place() const { return PlaceAt(play_end_); }
  std::int64_t next_position() const { return capture_.next_position; }
  CallStatistics statistics() const;

  void Visit(const StateVisitor& state);

 private:
  // One side's numbering of its samples.
  struct Count {
    void Visit(const StateVisitor& state);

    bool tied = false;
    std::int64_t next_position = 0;  // What follows on from the newest packet.
    std::int64_t late_in_a_row = 0, late = 0;
  };

  std::int64_t PlayTimeAt(std::int64_t place) const;
  std::int64_t PlaceAt(std::int64_t play_time) const;
  // How far `position` is ahead of following on.
  std::int64_t StepTo(std::int64_t position, const Count& count) const;
  // Late packets that keep coming are no stragglers: their sender has started to count anew.
  bool HasRestarted(const Count& count, std::int64_t rate_hz) const;

  std::int64_t sample_rate_hz_, play_rate_hz_;
  bool shared_;
  std::int64_t now_ = 0, offset_ = 0;
  bool heard_ = false;
  std::int64_t play_end_ = 0;
  Count play_, capture_;
};

}  // namespace stillroom
