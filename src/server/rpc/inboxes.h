// The requests that a call's rooms have yet to take. Their inboxes share one allowance, so that a
// room can have a backlog without stopping the others' requests, and used requests are kept for
// their buffers.
//
//   ParseRequest(bytes, inboxes.blank());
//   inboxes.Push(inbox, {bytes.size(), now, lease});
//   inboxes.Pop(inbox, request, rooms);
#pragma once

#include <cstddef>
#include <list>

#include "server/rpc/queue_marks.h"
#include "server/scheduling/request_budget.h"
#include "server/steady_time.h"
#include "stillroom/v1/room_service.pb.h"

namespace stillroom {

// How a request reached the server.
struct Arrival {
  std::size_t wire_bytes = 0;
  SteadyTime time{};
  MemoryLease lease{};  // Of its message, if that was large.
};

struct QueuedRequest {
  v1::StreamRoomRequest request;
  std::size_t bytes = 0;
  Arrival arrival{};
};
using Inbox = std::list<QueuedRequest>;

// All but the blank needs the call's lock.
class Inboxes {
 public:
  explicit Inboxes(Rpc rpc) : rpc_(rpc) {}

  // Where the next request is parsed.
  v1::StreamRoomRequest& blank();
  void DropBlank() { blank_.clear(); }

  // Queues the blank.
  void Push(Inbox& inbox, const Arrival& arrival);
  Arrival Pop(Inbox& inbox, v1::StreamRoomRequest& request, std::size_t rooms);
  void Clear(Inbox& inbox);
  // An `open` that waits to be decoded has an allowance of its own, so that snapshots do not stop
  // the audio behind them.
  void AddOpening(std::size_t wire_bytes);
  void RemoveOpening(std::size_t wire_bytes);

  bool Full(std::size_t rooms) const;

 private:
  Rpc rpc_;
  Inbox blank_;  // At most one.
  Inbox spares_;
  QueueFill fill_;
  std::size_t opening_bytes_ = 0;
};

}  // namespace stillroom
