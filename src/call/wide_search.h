// Looks for a call's echo along its whole timeline whenever the room does not have it, and says how
// far the read position must move to bring it back within the room's reach.
//
// A *round* correlates the microphones' last half second or second with the timeline, one second of
// delays in each frame, nearest first. It covers kSearchReachSeconds either way. Beyond that it
// tries the two places where an accident leaves an echo: the queue's end, if the queue has stood
// still, and the place before a leap of the microphones' positions, if no time really passed.
//
//   search.Record(mic);                                   // Every stretch.
//   search.Observe(room.Statistics(), timeline, places);  // Every CallTuning::kReportFrames.
//   clock.Move(search.Step(timeline, places));            // Every frame.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "call/timeline.h"
#include "dsp/decimator.h"
#include "room/align/block_correlator.h"
#include "room/statistics.h"

namespace stillroom {

class WideSearch {
 public:
  struct Places {
    std::int64_t read = 0;  // Of the next sample that the room will get.
    std::int64_t end = 0;   // Of the queue.
  };

  explicit WideSearch(const RoomConfig& resolved);

  // At most a frame, interleaved.
  void Record(std::span<const float> mic);
  // So many of the microphones' samples are missing.
  void Skip(std::int64_t samples);
  // Decides whether to start a round.
  void Observe(const RoomStatistics& room, const Timeline& timeline, const Places& places);
  // Goes on with the round, if there is one. Returns how far forwards to move, which is mostly 0.
  std::int64_t Step(const Timeline& timeline, const Places& places);

  // No search will need the timeline before this place.
  std::int64_t OldestNeeded(std::int64_t read) const;
  bool searching() const { return round_.has_value(); }

  void Visit(const StateVisitor& state);

 private:
  // Delays are in the room's samples, and negative where the echo leads the read position.
  struct Round {
    std::int64_t place = 0;   // The read position when it began.
    std::int64_t queued = 0;  // And how much was queued.
    int window = 0;           // The next to be correlated.
    align::NearestPeak best{};
  };

  std::int64_t Samples(std::int64_t ms) const { return ms * sample_rate_hz_ / 1000; }
  std::int64_t Reach() const { return Samples(1000 * kSearchReachSeconds); }
  // The least delay of a round's window, unless there is no call for that window.
  std::optional<std::int64_t> WindowDelay(int window) const;
  void Correlate(const Timeline& timeline, std::int64_t least_delay);
  std::int64_t Conclude(const Places& places);
  std::int64_t MoveFor(std::int64_t delay, const Places& places) const;

  std::int64_t sample_rate_hz_, microphones_, factor_, microphone_delay_;
  Decimator decimator_;
  SampleRing heard_;
  align::BlockCorrelator correlator_;

  // As of the last report in which the room had the echo: the read position, and the delay.
  std::int64_t known_place_ = 0, usual_delay_;
  bool room_sees_lead_ = false;
  int doubtful_reports_ = 0;  // Since then.
  int reports_waited_ = 0;    // Since the last round began.
  int fruitless_rounds_ = 0;
  // The longest recent gap, and for how many more reports it may turn out to have been none.
  std::int64_t leap_ = 0;
  int leap_reports_ = 0;
  std::optional<Round> round_;
  std::optional<std::int64_t> candidate_;  // A delay that the last round saw, but not for certain.
};

}  // namespace stillroom
