// Many rooms on Stillroom servers, driven by one thread, with many rooms' audio in each message.
//
// Only Poll waits or touches the network: the other calls queue a request. Rooms open, fail and
// close one by one, and follow a server's move or outlive its death as a RemoteRoom does.
// In a forked child, Poll throws RemoteError, and destroying the rooms leaves the parent's alone.
//
//   RemoteRooms rooms("127.0.0.1:50051");
//   const RemoteRoomId room = rooms.Open({.loudspeakers = 2, .microphones = 2});
//   while (running) {
//     if (rooms.Ready(room) && Read(far, mic)) rooms.Process(room, far, mic);
//     for (const RemoteEvent& event : rooms.Poll(1ms)) Handle(event);
//   }
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/connection.h"
#include "client/remote_event.h"
#include "dsp/decorrelator.h"

namespace stillroom {

enum class RoomRpc {
  kMany,    // StreamRooms.
  kSingle,  // StreamRoom: a connection for each room, and a message for each request.
};

struct RemoteRoomsOptions {
  ConnectionOptions connection{};
  // How long a server may owe an answer and stay silent before it is taken for dead.
  std::chrono::milliseconds timeout = kDefaultClientTimeout;
  // How long a room that has lost its server looks for another. With 0 it fails instead.
  std::chrono::milliseconds reconnect_timeout = kDefaultClientTimeout;
  RoomRpc rpc = RoomRpc::kMany;
  // A new room joins the first stream that has fewer. Each stream has a connection of its own.
  int rooms_per_stream = 32;
  // Hears once for each room, from within Poll, that its echo has stayed in the output, and why. It
  // must not use the rooms, or throw. Without it, the notice goes to standard error.
  std::function<void(RemoteRoomId room, const std::string& notice)> on_notice{};
};

struct RemoteRoomOptions {
  // Asks for the statistics after each such stretch of audio: a multiple of 10, or 0 for never.
  int statistics_interval_ms = 0;
  // For Decorrelate.
  std::optional<DecorrelationMethod> decorrelation{};
  double decorrelation_strength = DecorrelatorOptions{}.strength;
};

class RemoteRooms {
 public:
  // `addresses` is HOST:PORT, or several with commas between. Nothing is connected yet. Throws
  // RemoteError for an address, a file or a token that cannot be used, or ConfigError.
  explicit RemoteRooms(const std::string& addresses, const RemoteRoomsOptions& options = {});
  // Cancels the rooms that are still open.
  ~RemoteRooms();
  RemoteRooms(const RemoteRooms&) = delete;
  RemoteRooms& operator=(const RemoteRooms&) = delete;

  // Answered with Opened or Failed.
  RemoteRoomId Open(const RoomConfig& config, const RemoteRoomOptions& options = {});
  RemoteRoomId Open(const RemoteSnapshot& saved, const RemoteRoomOptions& options = {});
  // Answered with the rest of the Output, and Closed. Any room may be closed at any time.
  void Close(RemoteRoomId room);

  // Whether the room takes requests: it is open, and less than 5 s of audio and 1024 requests
  // await their answers. If not, each call below does nothing and returns false.
  bool Ready(RemoteRoomId room) const;
  // These are as in RemoteRoom, and throw the same for a wrong argument, which ends nothing.
  bool Process(RemoteRoomId room, std::span<const float> far, std::span<const float> mic);
  bool ProcessWithoutReference(RemoteRoomId room, std::span<const float> mic);
  bool ProcessWithoutMicrophones(RemoteRoomId room, std::span<const float> far);
  bool Lose(RemoteRoomId room, std::int64_t samples);
  bool Decorrelate(RemoteRoomId room, std::span<const float> far);
  bool Steer(RemoteRoomId room, std::optional<int> beam);
  bool RequestStatistics(RemoteRoomId room);
  bool RequestSnapshot(RemoteRoomId room);

  // Sends what is queued, waits up to `patience` for the network to do anything, and returns what
  // has happened, which may be nothing. The events last until the next Poll.
  const std::vector<RemoteEvent>& Poll(std::chrono::microseconds patience = {});

  // For people: where the room is, or why it is on no server, with what each server has said.
  std::string Whereabouts(RemoteRoomId room) const;
  // Of all rooms so far.
  std::int64_t moves() const;
  std::int64_t reopenings() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace stillroom
