#include "server/rpc/switchboard.h"

#include <grpc/status.h>

#include <algorithm>
#include <string>
#include <utility>

#include "server/gateway/frame_guard.h"
#include "server/outcome.h"

namespace stillroom {

void Switchboard::Receive(std::span<const std::uint8_t> message) {
  const SteadyTime now = SteadyNow();
  const std::exception_ptr error = Attempt([&] {
    if (std::ranges::equal(message, kOversizeMark)) {
      throw CapacityError("max_message_bytes: a message is over the server's limit of " +
                          std::to_string(scheduler_.limits().max_message_bytes) +
                          " bytes; send audio in shorter chunks, and a snapshot in parts");
    }
    const MemoryLease lease = scheduler_.request_budget().Take(message.size());
    if (rpc_ == Rpc::kStreamRoom) return Route({.request = message}, {message.size(), now, lease});
    SplitRequests(message, envelopes_);
    for (const Envelope& envelope : envelopes_) {
      Route(envelope, {envelope.request.size(), now, lease});
    }
  });
  WakeTogether(to_wake_);
  const std::lock_guard lock(mutex_);
  if (!over()) idle_.Touch();
  if (error) EndInput(error);
}

void Switchboard::Route(const Envelope& envelope, const Arrival& arrival) {
  v1::StreamRoomRequest& request = inboxes_.blank();
  std::exception_ptr error;
  if (!envelope.close) error = Attempt([&] { ParseRequest(envelope.request, request); });

  std::unique_lock lock(mutex_);
  if (over() || input_ended_) {
    // The request is dropped.
  } else if (const auto found = channels_.find(envelope.room_id); found != channels_.end()) {
    RoomChannel& channel = *found->second;
    to_wake_.push_back(channel.waker());
    if (!envelope.close && !error && !channel.input_ended()) return channel.Receive(arrival);
    if (!envelope.close && !error && request.has_open()) {
      error = std::make_exception_ptr(
          ConfigError("room_id", "is in use until its room has been answered with `closed`"));
    }
    channel.EndInput(error);
  } else if (const auto begun = uploads_.find(envelope.room_id); begun != uploads_.end()) {
    const std::shared_ptr<SnapshotUpload> upload = begun->second;
    upload->idle().Touch();
    lock.unlock();
    ContinueUpload(envelope.room_id, *upload, envelope.close ? UnfinishedSnapshotError() : error);
  } else if (!envelope.close && (error || request.has_open() || rpc_ == Rpc::kStreamRoom)) {
    // An unreadable request is answered, since it may have been an `open`.
    lock.unlock();
    BeginRoom(envelope.room_id, arrival, error);
  }
  inboxes_.DropBlank();
}

void Switchboard::BeginRoom(std::uint64_t room_id, const Arrival& arrival,
                            std::exception_ptr error) {
  v1::StreamRoomRequest& request = inboxes_.blank();
  if (!error && !SnapshotUpload::IsWanted(request)) {
    return OpenRoom(room_id, std::move(request), arrival);
  }
  std::shared_ptr<SnapshotUpload> upload;
  const auto hold = [this](std::size_t bytes) { return scheduler_.HoldState(bytes); };
  if (!error) {
    error = Attempt([&] { upload = std::make_shared<SnapshotUpload>(std::move(request), hold); });
  }
  const std::lock_guard lock(mutex_);
  if (over() || input_ended_) return;
  if (error) return Report(room_id, error);
  uploads_.emplace(room_id, std::move(upload));
}

void Switchboard::ContinueUpload(std::uint64_t room_id, SnapshotUpload& upload,
                                 std::exception_ptr error) {
  bool whole = false;
  if (!error) error = Attempt([&] { whole = upload.Add(inboxes_.blank()); });
  if (!error && !whole) return;
  std::unique_lock lock(mutex_);
  if (uploads_.erase(room_id) == 0) return;  // It was ended meanwhile.
  if (error) return Report(room_id, error);
  lock.unlock();
  OpenRoom(room_id, upload.TakeRequest(), {.time = SteadyNow(), .lease = upload.lease()});
}

void Switchboard::OpenRoom(std::uint64_t room_id, v1::StreamRoomRequest open,
                           const Arrival& arrival) {
  const auto channel = std::make_shared<RoomChannel>(shared_from_this(), room_id, arrival);
  const auto request = std::make_shared<v1::StreamRoomRequest>(std::move(open));
  const std::lock_guard lock(mutex_);
  if (over() || input_ended_) return;
  channels_.emplace(room_id, channel.get());
  const std::exception_ptr error =
      Attempt([&] { scheduler_.Prepare(lane_, [=] { channel->Open(*request); }); });
  if (!error) return inboxes_.AddOpening(arrival.wire_bytes);
  channels_.erase(room_id);
  Report(room_id, error);
}

void Switchboard::Report(std::uint64_t room_id, const std::exception_ptr& error) {
  if (gone_) return;
  const v1::RoomClosed outcome = OutcomeOf(error);
  // A call on which a room has moved does not end well, even if it was half-closed.
  if (rpc_ == Rpc::kStreamRoom || outcome.code() == GRPC_STATUS_UNAVAILABLE) ending_ = outcome;
  if (rpc_ == Rpc::kStreamRoom) return;
  AppendAnswer(room_id, outcome, outbox_.gathering());
  outbox_.Flush();
}

void Switchboard::EndInput(const std::exception_ptr& error) {
  if (std::exchange(input_ended_, true)) return;
  for (const auto& [room_id, upload] : std::exchange(uploads_, {})) {
    Report(room_id, error ? error : UnfinishedSnapshotError());
  }
  if (!ending_ && !error && rpc_ == Rpc::kStreamRoom && channels_.empty()) {
    ending_ = OutcomeOf(std::make_exception_ptr(
        ConfigError("open", "must be the first request, but the stream held none")));
  }
  if (!ending_) ending_ = OutcomeOf(error);
  for (const auto& [room_id, channel] : channels_) {
    if (!channel->input_ended()) channel->EndInput(error);
  }
  WakeRooms();
}

void Switchboard::MessageSent() {
  outbox_.Sent();
  idle_.Touch();
  if (!OutboxIsFull() && std::exchange(rooms_held_, false)) WakeRooms();
}

void Switchboard::Abort() {
  if (!ending_) ending_.emplace().set_code(GRPC_STATUS_CANCELLED);
  gone_ = true;
  uploads_.clear();
  WakeRooms();
}

void Switchboard::Drain() {
  const std::lock_guard lock(mutex_);
  if (!ending_) ending_ = OutcomeOf(std::make_exception_ptr(StoppingError()));
  Pump();
}

int Switchboard::EndIdle(SteadyTime now, std::chrono::milliseconds timeout) {
  const auto overdue = [&] {
    return std::make_exception_ptr(IdleError("idle_timeout: the client neither sent nor read for " +
                                             std::to_string(timeout.count()) +
                                             " ms; an empty `audio` keeps a quiet room open"));
  };
  const std::lock_guard lock(mutex_);
  if (gone_) return 0;
  // While the client is held back, no one room is to blame for its silence.
  const bool held = OutboxIsFull(), blocked = held || InboxesAreFull();
  bool working = false;
  int ended = 0;
  for (const auto& [room_id, channel] : channels_) {
    const bool busy = channel->HasWork(held);
    working |= busy;
    if (channel->idle().Read(now, busy || blocked) < timeout || rpc_ == Rpc::kStreamRoom) continue;
    channel->EndInput(overdue());
    channel->waker().Wake();
    ++ended;
  }
  const std::size_t stalled_uploads = std::erase_if(uploads_, [&](const auto& upload) {
    if (upload.second->idle().Read(now, blocked) < timeout) return false;
    Report(upload.first, overdue());
    return true;
  });
  if (stalled_uploads > 0) {
    idle_.Touch();
    Pump();
    ended += static_cast<int>(stalled_uploads);
  }
  if (idle_.Read(now, working) < timeout) return ended;
  if (outbox_.sending() || over()) {
    ending_ = OutcomeOf(overdue());
    Abort();
    Cancel();
  } else {
    EndInput(overdue());
    idle_.Touch();  // It has as long again to take its status.
  }
  Pump();
  return std::max(ended, 1);
}

bool Switchboard::WantsInput() const {
  if (gone_ || input_ended_) return false;
  // What comes now is dropped, so that a client that is blocked in a write gets to read.
  if (over()) return true;
  // A refusal is an answer that needs no room.
  return !InboxesAreFull() && !(rpc_ == Rpc::kStreamRooms && OutboxIsFull());
}

const v1::RoomClosed* Switchboard::FinalOutcome() const {
  return over() && (gone_ ? !outbox_.sending() : outbox_.empty()) ? &*ending_ : nullptr;
}

void Switchboard::WakeRooms() {
  std::vector<RoomWaker> wakers;
  for (const auto& [room_id, channel] : channels_) wakers.push_back(channel->waker());
  WakeTogether(wakers);
}

bool Switchboard::OutboxIsFull() const {
  return IsAtMark({outbox_.messages(), outbox_.bytes()}, rpc_, kSharedOutboxBytes,
                  channels_.size());
}

}  // namespace stillroom
