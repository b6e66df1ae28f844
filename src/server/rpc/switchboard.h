// The demultiplexer of one call. It deals incoming messages out to a RoomChannel for each room, and
// says when the call may read and when it ends. It knows no transport, and a StreamRoom call is to
// it a call whose one room has no number.
//
// When the client stops reading, the outbox fills and the rooms are given no more requests. Their
// inboxes then fill, reading stops, and HTTP/2 flow control holds the client back.
//
// A transport derives from it, passes on what happens to the call, and does in Pump what is due.
#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "server/rpc/outbox.h"
#include "server/rpc/request_parser.h"
#include "server/rpc/room_channel.h"
#include "server/rpc/snapshot_upload.h"
#include "server/scheduling/scheduler.h"

namespace stillroom {

class Switchboard : public std::enable_shared_from_this<Switchboard> {
 public:
  Switchboard(Scheduler& scheduler, Rpc rpc)
      : scheduler_(scheduler), lane_(scheduler.NextLane()), rpc_(rpc), inboxes_(rpc) {}
  virtual ~Switchboard() = default;

  // Any thread may call these. This one ends the call, with UNAVAILABLE, once its rooms have left.
  void Drain();
  // Ends the rooms, or the call, that have been idle for `timeout`, and returns how many. Idleness
  // is counted from the first of these calls to find it, so make them often.
  int EndIdle(SteadyTime now, std::chrono::milliseconds timeout);

 protected:
  // Takes the lock itself. One message at a time.
  void Receive(std::span<const std::uint8_t> message);

  // The rest need the lock.
  void EndInput(const std::exception_ptr& error);  // Null for a half-close.
  void MessageSent();
  // Nothing can reach the client any more.
  void Abort();
  bool gone() const { return gone_; }
  bool WantsInput() const;
  // The call's status, once all that must go before it has gone. Or else null.
  const v1::RoomClosed* FinalOutcome() const;
  // Starts whichever of a read, a write and the finish is due.
  virtual void Pump() = 0;
  // Breaks the call off, for a client that takes no messages and so no status either.
  virtual void Cancel() = 0;

  std::mutex mutex_;
  Outbox outbox_;

 private:
  friend class RoomChannel;

  // These four take the lock themselves. The request is the blank of the inboxes, unless `error`
  // says why it could not be read.
  void Route(const Envelope& envelope, const Arrival& arrival);
  void BeginRoom(std::uint64_t room_id, const Arrival& arrival, std::exception_ptr error);
  void ContinueUpload(std::uint64_t room_id, SnapshotUpload& upload, std::exception_ptr error);
  void OpenRoom(std::uint64_t room_id, v1::StreamRoomRequest open, const Arrival& arrival);
  // Tells the client that a room has ended, or was refused.
  void Report(std::uint64_t room_id, const std::exception_ptr& error);
  void WakeRooms();
  bool InboxesAreFull() const { return inboxes_.Full(channels_.size()); }
  bool OutboxIsFull() const;
  bool over() const { return gone_ || (ending_ && channels_.empty()); }

  Scheduler& scheduler_;
  const std::size_t lane_;  // So that its rooms are admitted in the order of their requests.
  const Rpc rpc_;
  std::atomic<bool> gone_ = false;

  // These belong to Receive.
  std::vector<Envelope> envelopes_;
  std::vector<RoomWaker> to_wake_;

  std::unordered_map<std::uint64_t, RoomChannel*> channels_;
  // Rooms whose snapshots are still arriving. Each gets a channel when its snapshot is whole.
  std::unordered_map<std::uint64_t, std::shared_ptr<SnapshotUpload>> uploads_;
  Inboxes inboxes_;
  std::optional<v1::RoomClosed> ending_;  // The call's status, for when no room is left.
  bool input_ended_ = false;
  bool rooms_held_ = false;  // By a full outbox.
  IdleClock idle_;
};

}  // namespace stillroom
