// A call in this process: play audio as it goes out, and capture the microphones as they come in.
//
// One thread may play and clear while another captures, and neither waits for the other's work.
// Otherwise one thread at a time may use a call. docs/guide/calls.md says where to take each side
// from.
//
//   Call call({.sample_rate_hz = 16000}, {.play_rate_hz = 24000});
//   call.Play(reply);                  // In any amount, ahead of time.
//   call.Clear();                      // Playback was cut.
//   call.Capture(mic, out, position);  // As much comes back.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "call/call_config.h"
#include "room/backend.h"
#include "room/saved_room.h"
#include "room/statistics.h"

namespace stillroom {

class Call {
 public:
  // Throws ConfigError, BackendError or CapacityError.
  explicit Call(const RoomConfig& room, const CallConfig& config = {},
                const BackendOptions& backend = {});
  // Goes on from what SaveRoom and SaveCall gave at one moment. Throws likewise.
  static Call Resume(const SavedStream& room, const SavedCall& call,
                     const BackendOptions& backend = {});
  Call(Call&&) noexcept;
  Call& operator=(Call&&) noexcept;
  ~Call();

  // Queues interleaved samples at the play rate: behind the last, or at `position`, which counts
  // played samples. Throws ConfigError or QueueFullError, and then nothing is queued.
  void Play(std::span<const float> far, std::optional<std::int64_t> position = {});
  // Drops what is queued.
  void Clear();
  // Uses up as much of the queue, and appends as many samples to `out`, latency_samples() behind.
  // `position` counts microphone samples: a jump marks them missing, and samples whose time has
  // passed come back as silence and change nothing. Throws ConfigError.
  void Capture(std::span<const float> mic, std::vector<float>& out,
               std::optional<std::int64_t> position = {});

  void Steer(std::optional<int> beam);
  RoomStatistics Statistics() const;
  CallStatistics QueueStatistics() const;
  SavedStream SaveRoom();
  SavedCall SaveCall() const;

  const RoomConfig& config() const;  // Both are resolved.
  const CallConfig& call_config() const;
  int latency_samples() const;
  BackendInfo backend() const;

 private:
  struct Parts;
  explicit Call(std::unique_ptr<Parts> parts);
  std::unique_ptr<Parts> parts_;
};

}  // namespace stillroom
