// What makes a room a *call*: its loudspeakers' audio comes by itself, ahead of time and at its own
// rate, and waits in a queue that the microphones' clock uses up.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "dsp/saved_state.h"
#include "room/room_config.h"

namespace stillroom {

inline constexpr std::array<int, 9> kPlayRatesHz = {8000,  11025, 12000, 16000, 22050,
                                                    24000, 32000, 44100, 48000};
inline constexpr int kMaxQueueSeconds = 120;
// A lost echo is sought this far before and after where the positions put it.
inline constexpr int kSearchReachSeconds = 10;
// Moving back to a lost echo queues audio again, and can bring the queue to this.
inline constexpr int kMaxHeldSeconds = kMaxQueueSeconds + kSearchReachSeconds;
// Leaves room to convert a position from any rate to any other.
inline constexpr std::int64_t kMaxCallPosition = std::int64_t{1} << 56;

struct CallConfig {
  int play_rate_hz = 0;  // 0 is the room's.
  // Both sides' positions count from one instant, each at its own rate. Or else each side's count
  // starts anywhere and may wrap at 2^32, as RTP's timestamps do.
  bool shared_clock = false;
  bool operator==(const CallConfig&) const = default;
};

// Fills in the rate. Throws ConfigError.
CallConfig Resolve(const CallConfig& config, const RoomConfig& room);
// What a call takes beside its room, if its sender keeps pace: its search, and a timeline of the
// search's reach and two seconds more. A longer queue takes four bytes more for each sample.
std::size_t QueueBytes(const CallConfig& resolved, const RoomConfig& room);

struct CallStatistics {
  std::int64_t queued_samples = 0;  // Played, and not yet used up.
  // Those that came after their time had passed.
  std::int64_t late_play_samples = 0, late_capture_samples = 0;
  bool operator==(const CallStatistics&) const = default;
};

// None of the audio was queued, and the call goes on.
class QueueFullError : public std::length_error {
 public:
  using std::length_error::length_error;
};

// What a call holds beside its room.
struct SavedCall {
  CallConfig config{};
  SavedState state{};
  std::vector<float> queue{};  // Interleaved: the parts of the timeline that `state` lists.
  bool operator==(const SavedCall&) const = default;
};

}  // namespace stillroom
