// A call whose room is on a Stillroom server, used just like a Call and giving the same samples.
//
// The conversation outlives the server: while that is gone or late, Capture returns the
// microphones, with the same latency, and cancelling resumes by itself. The queue stays in this
// process. One thread at a time may use a call; another, its own, keeps a quiet room open.
//
//   RemoteCall call("127.0.0.1:50051", {.sample_rate_hz = 16000}, {.call = {.play_rate_hz =
//   24000}}); call.Play(reply); call.Capture(mic, out);
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "call/call_config.h"
#include "client/remote_rooms.h"

namespace stillroom {

struct RemoteCallOptions {
  CallConfig call{};
  // How long Capture waits for a packet's output, or for each 100 ms of a longer one.
  std::chrono::milliseconds deadline{200};
  // Hears, from within Capture, once when cancelling stops and once when it resumes. Without it,
  // the message goes to standard error.
  std::function<void(bool cancelling, const std::string& message)> on_outage{};
  RemoteRoomsOptions server{.rpc = RoomRpc::kSingle};
};

class RemoteCall {
 public:
  // `addresses` is as for RemoteRoom. Throws ConfigError, CapacityError or RemoteError.
  RemoteCall(const std::string& addresses, const RoomConfig& room,
             const RemoteCallOptions& options = {});
  ~RemoteCall();
  RemoteCall(const RemoteCall&) = delete;
  RemoteCall& operator=(const RemoteCall&) = delete;

  // As in Call. They throw only for a wrong argument, a full queue, or in a forked child.
  void Play(std::span<const float> far, std::optional<std::int64_t> position = {});
  void Clear();
  void Capture(std::span<const float> mic, std::vector<float>& out,
               std::optional<std::int64_t> position = {});

  bool cancelling() const;  // Whether the last packet came from the server.
  // Costs a round trip. Throws RemoteError if that takes longer than the deadline.
  RoomStatistics Statistics();
  CallStatistics QueueStatistics() const;
  const RoomConfig& config() const;  // As the server resolved it.
  int latency_samples() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace stillroom
