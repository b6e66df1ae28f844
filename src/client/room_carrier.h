// One stream and the rooms aboard it: packs their requests into messages, and deals out the
// answers. It ends when its last room has left.
//
//   RoomCarrier carrier(shared, queue, address);
//   carrier.Add(room);
//   carrier.Send();
#pragma once

#include <map>
#include <string>

#include "client/resumable_room.h"
#include "client/room_call.h"

namespace stillroom::client {

class RoomCarrier final : private RoomCall::Listener {
 public:
  RoomCarrier(SharedState& shared, CallQueue& queue, std::string address);

  // The room must stay in place while it is aboard.
  void Add(ResumableRoom& room);
  // Starts a write if it can. The rest follows by itself, from CallQueue::Step.
  void Send();
  // Listens for unasked answers, and gives up on a server that has been silent for too long.
  void CheckSilence();
  void Cancel() { call_.Cancel(); }

  // False once a room has had to leave for another server, or all have left.
  bool takes_rooms() const { return takes_rooms_; }
  const std::string& address() const { return address_; }
  bool over() const { return call_.over(); }

 private:
  using Rooms = std::map<RemoteRoomId, ResumableRoom*>;

  void OnWritable() override { Send(); }
  bool OnRead() override;
  void OnEnd(const grpc::Status& status) override;

  bool AwaitsAnswer() const;
  void SendOne();
  void SendMany();
  void Deliver(Rooms::iterator room, const v1::StreamRoomResponse& response);
  void DropIfLeft(Rooms::iterator room);
  void EndAll(const Ending& ending);

  SharedState& shared_;
  std::string address_;
  bool many_;
  Rooms rooms_;
  RemoteRoomId last_sender_ = 0;
  bool takes_rooms_ = true;
  bool served_ = false;  // Some room has opened here.
  Duration silent_since_, heard_at_{};
  v1::StreamRoomResponse response_;
  v1::StreamRoomsResponse responses_;
  v1::StreamRoomsRequest requests_;
  RoomCall call_;
};

}  // namespace stillroom::client
