// How busy a server is, and has been since its start.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace stillroom {

inline constexpr std::size_t kBucketBounds = 10;
using BucketBounds = std::array<double, kBucketBounds>;

inline constexpr BucketBounds kBatchRoomsBounds = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512};
inline constexpr BucketBounds kSecondsBounds = {1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3,
                                                5e-3, 1e-2,   2e-2, 5e-2, 0.25};
inline constexpr BucketBounds kErleDbBounds = {0, 3, 6, 10, 15, 20, 25, 30, 40, 50};

struct Distribution {
  // Of values up to each bound and over the one before; the last is of those over all.
  std::array<std::uint64_t, kBucketBounds + 1> counts{};
  double sum = 0;
};

struct LoadReport {
  int rooms = 0, streams = 0, connections = 0;
  std::size_t state_bytes = 0;
  // In threads' worth of time: what the open rooms need, and the most that is admitted.
  double load = 0, capacity = 0;
  double device_load = 0, device_capacity = 0;  // The same, as shares of a GPU's time.

  std::uint64_t rooms_opened = 0, rooms_resumed = 0, rooms_moved = 0, idle_timeouts = 0;
  std::uint64_t refused_for_rooms = 0, refused_for_streams = 0, refused_for_memory = 0,
                refused_for_load = 0, refused_for_connections = 0, refused_for_buffers = 0;
  std::uint64_t frames = 0;
  std::uint64_t frames_shed = 0;    // Those among them that learnt less, for lack of time.
  std::uint64_t frames_leaked = 0;  // Those whose output still held echo.
  // Requests whose first frame was not done within a frame's time of its being ready to run,
  // and on a GPU the time for gathering.
  std::uint64_t missed_deadlines = 0;

  Distribution batch_rooms{};  // In each tick.
  Distribution queue_seconds{}, compute_seconds{};
  Distribution linear_erle_db{}, total_erle_db{};  // Of each room, once a second while known.
};

}  // namespace stillroom
