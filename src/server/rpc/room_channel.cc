#include "server/rpc/room_channel.h"

#include <string>

#include "server/outcome.h"
#include "server/rpc/switchboard.h"

namespace stillroom {

void RoomChannel::Open(const v1::StreamRoomRequest& request) {
  const std::exception_ptr error = Attempt([&] {
    if (gone()) return Refuse(nullptr);
    RoomOpening opening = CheckOpening(request);
    if (!IsSlowToOpen(opening)) return Admit(std::move(opening));
    board_->scheduler_.PrepareSlowRoom(
        [self = shared_from_this(), opening] { self->Admit(opening); });
  });
  if (error) Refuse(error);
}

void RoomChannel::Admit(RoomOpening opening) {
  arrival_.lease.reset();  // The room's own reservation takes its place.
  if (gone()) return Refuse(nullptr);
  Scheduler& scheduler = board_->scheduler_;
  std::unique_lock lock(board_->mutex_, std::defer_lock);
  const std::exception_ptr error = Attempt([&] {
    const RoomCost cost =
        scheduler.CostOf(opening, /*own_stream=*/board_->rpc_ == Rpc::kStreamRoom);
    lock.lock();  // Until the room has its waker, so that no wake-up is lost.
    waker_ = scheduler.Admit(std::move(opening), cost, shared_from_this());
  });
  if (!lock) lock.lock();
  board_->inboxes_.RemoveOpening(arrival_.wire_bytes);
  if (error) return Leave(error);
  board_->Pump();
}

void RoomChannel::Refuse(const std::exception_ptr& error) {
  arrival_.lease.reset();
  const std::lock_guard lock(board_->mutex_);
  board_->inboxes_.RemoveOpening(arrival_.wire_bytes);
  Leave(error);
}

void RoomChannel::Receive(const Arrival& arrival) {
  v1::StreamRoomRequest& request = board_->inboxes_.blank();
  // A second `open` is refused in its turn, whatever it holds.
  if (request.has_open()) request.set_allocated_open(new v1::OpenRoom);
  board_->inboxes_.Push(inbox_, arrival);
}

RoomPort::Input RoomChannel::Take(v1::StreamRoomRequest& request) {
  if (arrival_.lease) {  // A large request's buffers are not kept.
    request.clear_request();
    arrival_.lease.reset();
  }
  const std::lock_guard lock(board_->mutex_);
  const bool held = board_->OutboxIsFull();
  board_->rooms_held_ |= held;
  waiting_ = held || gone() || (inbox_.empty() && !input_ended_);
  if (waiting_) return Input::kNotYet;
  if (inbox_.empty()) {
    if (input_error_) std::rethrow_exception(input_error_);
    return Input::kEnded;
  }
  idle_.Touch();
  const bool was_full = board_->InboxesAreFull();
  arrival_ = board_->inboxes_.Pop(inbox_, request, board_->channels_.size());
  if (was_full) board_->Pump();
  return Input::kRequest;
}

void RoomChannel::Send(const v1::StreamRoomResponse& response) {
  std::string message;
  if (board_->rpc_ == Rpc::kStreamRoom) {
    response.SerializeToString(&message);
  } else if (response.ByteSizeLong() > kSmallMessageBytes) {
    AppendAnswer(room_id_, response, message);
  }
  const std::lock_guard lock(board_->mutex_);
  if (gone()) return;
  if (message.empty()) return AppendAnswer(room_id_, response, board_->outbox_.gathering());
  board_->outbox_.Push(std::move(message));
  board_->Pump();
}

void RoomChannel::Flush() {
  if (board_->rpc_ == Rpc::kStreamRoom) return;
  const std::lock_guard lock(board_->mutex_);
  board_->outbox_.Flush();
  board_->Pump();
}

void RoomChannel::Close(std::exception_ptr error) {
  const std::lock_guard lock(board_->mutex_);
  Leave(error);
}

void RoomChannel::Leave(const std::exception_ptr& error) {
  board_->inboxes_.Clear(inbox_);
  board_->channels_.erase(room_id_);
  board_->Report(room_id_, error);
  board_->Pump();
}

bool RoomChannel::gone() const { return board_->gone_; }

void RoomChannel::EndInput(const std::exception_ptr& error) {
  input_ended_ = true;
  if (!input_error_) input_error_ = error;
}

bool RoomChannel::HasWork(bool held) const {
  return !waiting_ || (!held && (!inbox_.empty() || input_ended_));
}

}  // namespace stillroom
