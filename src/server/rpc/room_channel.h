// One room of a call: its RoomPort. Its worker owns it, and its switchboard's lock guards it.
#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <utility>

#include "server/rpc/idle_clock.h"
#include "server/rpc/inboxes.h"
#include "server/scheduling/room_waker.h"
#include "server/session/room_opening.h"
#include "server/session/room_port.h"

namespace stillroom {

class Switchboard;

class RoomChannel final : public RoomPort, public std::enable_shared_from_this<RoomChannel> {
 public:
  RoomChannel(std::shared_ptr<Switchboard> board, std::uint64_t room_id, Arrival opening)
      : board_(std::move(board)), room_id_(room_id), arrival_(std::move(opening)) {}

  // Checks the first request, which is slow if it holds a snapshot, and has the room admitted or
  // refused. Later requests wait in the inbox meanwhile. It takes the lock itself, as do these.
  void Open(const v1::StreamRoomRequest& request);
  Input Take(v1::StreamRoomRequest& request) override;
  void Send(const v1::StreamRoomResponse& response) override;
  void Flush() override;
  void Close(std::exception_ptr error) override;
  bool gone() const override;
  SteadyTime arrival() const override { return arrival_.time; }

  // The rest need the lock. This one queues the blank of the board's inboxes.
  void Receive(const Arrival& arrival);
  // The first error stands, even over a half-close.
  void EndInput(const std::exception_ptr& error);
  bool input_ended() const { return input_ended_; }
  // Whether it is the server's turn to act. `held` is whether the client's outbox is full.
  bool HasWork(bool held) const;
  IdleClock& idle() { return idle_; }
  const RoomWaker& waker() const { return waker_; }

 private:
  // Both take the lock themselves.
  void Admit(RoomOpening opening);
  void Refuse(const std::exception_ptr& error);
  void Leave(const std::exception_ptr& error);

  const std::shared_ptr<Switchboard> board_;
  const std::uint64_t room_id_;
  RoomWaker waker_;
  Inbox inbox_;
  std::exception_ptr input_error_;  // Takes its turn after the inbox.
  bool input_ended_ = false;
  bool waiting_ = false;  // Its worker has asked for a request, and got none.
  IdleClock idle_;
  Arrival arrival_;  // Of the request in hand. Whoever has that request may use it unlocked.
};

}  // namespace stillroom
