// Rooms that travel together. They share one stream, unless a server takes only some of them. A
// room that needs a stream gets a fresh one, to the next address that it has yet to try. Once it
// has tried them all, it waits for a back-off first.
//
//   group.Add(room);
//   group.Tend();  // Whenever something has changed, and every few milliseconds.
#pragma once

#include <cstddef>
#include <list>
#include <optional>
#include <random>
#include <vector>

#include "client/room_carrier.h"

namespace stillroom::client {

class RoomGroup {
 public:
  RoomGroup(SharedState& shared, CallQueue& queue, std::size_t first_address);
  // Cancels its streams, and steps the queue until they are over.
  ~RoomGroup();

  // The room must stay in place until a Tend has seen that it is over.
  void Add(ResumableRoom& room) { rooms_.push_back(&room); }
  std::size_t size() const { return rooms_.size(); }

  // Watches the time limits, finds streams for the rooms that wait, and sends.
  void Tend();
  void Send();
  void Cancel();

 private:
  // Null until the back-off is over.
  RoomCarrier* CarrierFor(const ResumableRoom& room);
  Duration BackOff(int setbacks);

  SharedState& shared_;
  CallQueue& queue_;
  std::vector<ResumableRoom*> rooms_;
  std::list<RoomCarrier> carriers_;  // The newest is last.
  std::size_t next_address_;
  std::optional<Duration> connect_at_;
  std::minstd_rand random_{std::random_device{}()};
};

}  // namespace stillroom::client
