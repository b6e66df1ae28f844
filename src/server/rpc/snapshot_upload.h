// An `open` whose snapshot is still arriving in parts.
//
//   if (SnapshotUpload::IsWanted(request)) upload.emplace(std::move(request), hold_memory);
//   if (upload->Add(next_request)) Open(upload->TakeRequest());
#pragma once

#include <cstddef>
#include <exception>
#include <functional>
#include <utility>

#include "server/rpc/idle_clock.h"
#include "server/scheduling/request_budget.h"
#include "stillroom/v1/room_service.pb.h"

namespace stillroom {

class SnapshotUpload {
 public:
  // Whether `request` is an `open` that announces another size of snapshot than it holds.
  static bool IsWanted(const v1::StreamRoomRequest& request);
  // Sets the whole snapshot's memory aside through `hold`, and throws what that throws, or
  // ConfigError.
  SnapshotUpload(v1::StreamRoomRequest open, const std::function<MemoryLease(std::size_t)>& hold);

  // Takes the room's next request. True if the snapshot is then whole. Throws ConfigError.
  bool Add(const v1::StreamRoomRequest& request);
  v1::StreamRoomRequest TakeRequest() { return std::move(open_); }
  const MemoryLease& lease() const { return lease_; }
  IdleClock& idle() { return idle_; }

 private:
  v1::StreamRoomRequest open_;
  MemoryLease lease_;
  IdleClock idle_;
};

// For a room whose input has ended within its snapshot.
std::exception_ptr UnfinishedSnapshotError();

}  // namespace stillroom
