// A RemoteCall's room: it is kept open, opened anew whenever it fails, and never waited for longer
// than the deadline.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <thread>

#include "call/call_output.h"
#include "client/remote_call.h"

namespace stillroom::client {

class CallLink {
 public:
  // Waits for the first opening, and throws if that fails.
  CallLink(const std::string& addresses, const RoomConfig& room, const RemoteCallOptions& options);

  // In this order: the reference of a gap around any lost audio, and both sides of a part of a
  // packet.
  struct Piece {
    std::span<const float> gap_head;
    std::int64_t lost_samples;
    std::span<const float> gap, far, mic;
    bool wants_report;  // The statistics are fetched in the same round trip.
  };

  // `out` comes holding the delayed microphones, and keeps them if this returns false.
  bool Cancel(const Piece& piece, std::span<float> out);
  RoomStatistics last_statistics();
  std::optional<RoomStatistics> Statistics();
  std::string trouble();  // Why the last of those failed.

  const RoomConfig& config() const { return config_; }
  int latency_samples() const { return FrameSamples(config_) + LagSamples(config_); }

 private:
  using Clock = std::chrono::steady_clock;

  void Poll(Clock::duration patience = {});
  template <typename Condition>
  bool PollUntil(const Condition& holds);
  void KeepOpen(const std::stop_token& stop);

  const std::chrono::milliseconds deadline_;
  RoomConfig config_;  // Both stand once the first room has opened.
  int outputs_ = 0;

  std::mutex mutex_;  // Guards the rest.
  RemoteRooms rooms_;
  RemoteRoomId id_;
  std::optional<CallOutput> output_;  // While the room is open.
  std::optional<event::Failed> failure_;
  std::optional<Clock::time_point> reopen_at_;
  Clock::time_point sent_at_;
  // Samples at the front of `output_` that belong to no recent packet.
  std::int64_t stale_ = 0;
  RoomStatistics statistics_;
  int statistics_owed_ = 0;
  std::condition_variable_any rest_;
  std::jthread keeper_;
};

}  // namespace stillroom::client
