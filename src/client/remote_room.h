// One room on a Stillroom server, used just like a Room and giving the same samples.
//
// Calls are pipelined: Process returns once its audio is on its way, with whatever output has
// arrived so far, and Flush waits for the rest. One thread at a time may use a RemoteRoom.
// If its server shuts down or dies, the room goes on on another: see Resumption.
//
//   RemoteRoom room("127.0.0.1:50051", {.loudspeakers = 2, .microphones = 2});
//   std::vector<float> out;
//   while (Read(far, mic)) room.Process(far, mic, out);
//   room.Flush(out);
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
#include "client/remote_types.h"
#include "dsp/decorrelator.h"
#include "room/backend.h"
#include "room/room_config.h"
#include "room/statistics.h"

namespace stillroom {

struct ClientOptions {
  // How long the server may owe an answer and stay silent before it is taken for dead.
  // A first connection that is refused fails at once.
  std::chrono::milliseconds timeout = kDefaultClientTimeout;
  // Asks for the statistics after each such stretch of audio: a multiple of 10, or 0 for never.
  int statistics_interval_ms = 0;
  // Gets them, in order, at the end of each call that appends output. It must not use the room.
  std::function<void(const RoomStatistics&)> on_statistics{};
  // For RemoteRoom::Decorrelate.
  std::optional<DecorrelationMethod> decorrelation{};
  double decorrelation_strength = DecorrelatorOptions{}.strength;
  ConnectionOptions connection{};
  // How long a room that has lost its server looks for another. With 0 it fails instead.
  std::chrono::milliseconds reconnect_timeout = kDefaultClientTimeout;
  // Hears of each move and reopening, from within any call. It must not use the room, or throw.
  std::function<void(const Resumption&)> on_resumption{};
  // Likewise hears, once, that the echo has stayed in the output, and why. Without it, the notice
  // goes to standard error.
  std::function<void(const std::string&)> on_notice{};
};

class RemoteRoom {
 public:
  // `addresses` is HOST:PORT, or several with commas between, which are tried in turn.
  // Throws ConfigError, CapacityError or RemoteError.
  RemoteRoom(const std::string& addresses, const RoomConfig& config,
             const ClientOptions& options = {});
  // Goes on where a room stood at its Snapshot, starting with the output that was still inside it.
  RemoteRoom(const std::string& addresses, const RemoteSnapshot& saved,
             const ClientOptions& options = {});
  // Cancels the stream if it was not flushed.
  ~RemoteRoom();
  RemoteRoom(const RemoteRoom&) = delete;
  RemoteRoom& operator=(const RemoteRoom&) = delete;

  // Takes interleaved samples, any number of them, and appends what output has arrived to `out`.
  // Throws std::invalid_argument if the two inputs differ in duration, or RemoteError.
  void Process(std::span<const float> far, std::span<const float> mic, std::vector<float>& out);
  // As in Room.
  void ProcessWithoutReference(std::span<const float> mic, std::vector<float>& out);
  void ProcessWithoutMicrophones(std::span<const float> far, std::vector<float>& out);
  void Lose(std::int64_t samples, std::vector<float>& out);
  // Ends the stream and appends the rest of the output. Throws RemoteError.
  void Flush(std::vector<float>& out);

  // Appends what to play for this much of the far end to `to_play`, all of it, so it costs a round
  // trip. Give what was played to Process. Throws ConfigError without ClientOptions::decorrelation,
  // std::invalid_argument if some channel lacks its last sample, or RemoteError.
  void Decorrelate(std::span<const float> far, std::vector<float>& to_play);

  // Holds the vote on one beam, or frees it. Throws ConfigError if the room has no such beam.
  void Steer(std::optional<int> beam);
  // Covers all the audio given so far, so before Flush it costs a round trip.
  RoomStatistics Statistics() const;
  // The room after all the audio given so far, whose output it appends as far as it is ready. The
  // rest is inside the snapshot. The room goes on. Throws RemoteError.
  RemoteSnapshot Snapshot(std::vector<float>& out);
  const RoomConfig& config() const;  // As the server resolved it.
  BackendInfo backend() const;       // The present server's.
  std::int64_t moves() const;
  std::int64_t reopenings() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace stillroom
