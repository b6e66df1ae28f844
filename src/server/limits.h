// What one server takes on. A room or a stream that would pass a limit gets RESOURCE_EXHAUSTED.
#pragma once

#include <chrono>
#include <cstddef>

namespace stillroom {

struct ServerLimits {
  int max_rooms = 1024;
  int max_streams = 1024;
  std::size_t max_state_bytes = std::size_t{4} << 30;
  std::size_t max_message_bytes = std::size_t{16} << 20;
  // The memory for messages that are still arriving, and as much again for large ones that wait for
  // their rooms.
  std::size_t max_buffer_bytes = std::size_t{128} << 20;
  int max_connections = 16384;  // One more is closed at once.
  // The share of each audio thread's time, and of a GPU's, that rooms running in real time may
  // need. 0 is no limit.
  double max_load = 0.65;
  // A stream or a room whose client neither sends nor reads for this long is ended. 0 is never.
  std::chrono::milliseconds idle_timeout{60'000};
  // Whether a loaded thread staggers its live rooms, and has them learn less often while it is
  // short of time. Their samples then differ from those of a room in process.
  bool shed_learning = true;
  // An audio thread whose pass has lasted this long is taken for stuck, and so is a listener that
  // has failed for this long.
  std::chrono::milliseconds stuck_after{10'000};
};

}  // namespace stillroom
