// A room's first request, checked: all that is needed to admit the room and to open it.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "call/call_config.h"
#include "dsp/decorrelator.h"
#include "room/room_config.h"
#include "server/session/memory_budget.h"
#include "stillroom/v1/room_service.pb.h"

namespace stillroom {

struct SavedStream;

struct RoomOpening {
  RoomConfig config{};  // Resolved.
  std::size_t state_bytes = 0;
  v1::SampleFormat format = v1::SAMPLE_FORMAT_FLOAT32;
  int statistics_interval_frames = 0;  // 0 for never.
  bool snapshots_in_parts = false;
  std::optional<DecorrelatorOptions> decorrelation{};
  std::shared_ptr<const SavedStream> saved{};  // Null for a new room.
  std::optional<CallConfig> call{};            // Resolved.
  std::size_t queue_bytes = 0;  // What is set aside for a call, beside `state_bytes`.
  std::shared_ptr<MemoryBudget>
      memory{};  // From which a longer queue takes more. Null is no limit.
  std::shared_ptr<const SavedCall> saved_call{};
};

// Allocates nothing much larger than the request. Throws ConfigError.
RoomOpening CheckOpening(const v1::StreamRoomRequest& request);

}  // namespace stillroom
