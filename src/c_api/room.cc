// The C API's room.
#include "room/room.h"

#include <algorithm>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "c_api/boundary.h"
#include "c_api/json.h"
#include "room/config_checks.h"

struct stillroom_room {
  explicit stillroom_room(const stillroom::RoomSettings& settings)
      : room(settings.room, {.backend = stillroom::Backend::kCpu}) {}

  stillroom::Room room;
  std::optional<stillroom::Decorrelator> decorrelator;
  std::vector<float> output;
  std::deque<stillroom::RoomStatistics> reports;
  bool flushed = false;
  mutable stillroom::ForkGuard fork_guard;
  mutable std::mutex mutex;
};

namespace stillroom {
namespace {

stillroom_status WithRoom(const stillroom_room* room, const auto& action) {
  return Guarded([&] {
    if (room == nullptr) throw ConfigError("room", "is null; did stillroom_room_open fail?");
    const ForkGuard::Use use(room->fork_guard);
    const std::lock_guard lock(room->mutex);
    action();
  });
}

stillroom_status WithOpenRoom(const stillroom_room* room, const auto& action) {
  return WithRoom(room, [&] {
    if (room->flushed) throw ConfigError("room", "has been flushed; open another");
    action();
  });
}

std::unique_ptr<stillroom_room> OpenRoom(const RoomSettings& settings) {
  const int interval_frames = StatisticsIntervalFrames(settings.statistics_interval_ms);
  auto opened = std::make_unique<stillroom_room>(settings);
  if (const auto [method, strength] = settings.decorrelation;
      method != DecorrelationChoice::kNone) {
    RequireRange("decorrelation.strength", strength, 0, 1);
    opened->decorrelator.emplace(DecorrelatorOptions{
        .method = method == DecorrelationChoice::kHalfWave ? DecorrelationMethod::kHalfWave
                                                           : DecorrelationMethod::kMaskedNoise,
        .strength = strength,
        .sample_rate_hz = opened->room.config().sample_rate_hz,
        .channels = opened->room.config().loudspeakers});
  }
  if (interval_frames > 0) {
    opened->room.Trace([&self = *opened, interval_frames, frames = 0](const FrameTrace&) mutable {
      frames = (frames + 1) % interval_frames;
      if (frames == 0) self.reports.push_back(self.room.Statistics());
    });
  }
  return opened;
}

}  // namespace
}  // namespace stillroom

stillroom_status stillroom_room_open(const char* settings, stillroom_room** room) {
  return stillroom::Guarded([&] {
    if (room == nullptr) throw stillroom::ConfigError("room", "must point to where the room goes");
    *room = nullptr;
    *room = stillroom::OpenRoom(stillroom::RoomSettingsFromJson(settings)).release();
  });
}

void stillroom_room_close(stillroom_room* room) {
  if (room != nullptr && !room->fork_guard.torn()) delete room;
}

stillroom_status stillroom_room_process_f32(stillroom_room* room, const float* far,
                                            const float* mic, size_t samples) {
  return stillroom::WithOpenRoom(room, [&] {
    stillroom::CheckAudio("mic", far != nullptr ? far : mic, samples);
    const stillroom::RoomConfig& config = room->room.config();
    const std::span played(far, far != nullptr ? samples * config.loudspeakers : 0);
    const std::span heard(mic, mic != nullptr ? samples * config.microphones : 0);
    if (far == nullptr) return room->room.ProcessWithoutReference(heard, room->output);
    if (mic == nullptr) return room->room.ProcessWithoutMicrophones(played, room->output);
    room->room.Process(played, heard, room->output);
  });
}

stillroom_status stillroom_room_lose(stillroom_room* room, int64_t samples) {
  return stillroom::WithOpenRoom(room, [&] { room->room.Lose(samples, room->output); });
}

stillroom_status stillroom_room_flush(stillroom_room* room) {
  return stillroom::WithRoom(room, [&] {
    if (!std::exchange(room->flushed, true)) room->room.Flush(room->output);
  });
}

stillroom_status stillroom_room_read_f32(stillroom_room* room, float* out, size_t* samples) {
  return stillroom::WithRoom(room, [&] {
    if (samples == nullptr) throw stillroom::ConfigError("samples", "is null");
    const std::size_t channels = stillroom::OutputChannels(room->room.config());
    const std::size_t ready = room->output.size() / channels;
    *samples = out == nullptr ? ready : std::min(*samples, ready);
    if (out == nullptr) return;
    const auto end = room->output.begin() + static_cast<std::ptrdiff_t>(*samples * channels);
    std::copy(room->output.begin(), end, out);
    room->output.erase(room->output.begin(), end);
  });
}

stillroom_status stillroom_room_steer(stillroom_room* room, int beam) {
  return stillroom::WithOpenRoom(room, [&] {
    room->room.Steer(beam == STILLROOM_NO_BEAM ? std::nullopt : std::optional(beam));
  });
}

stillroom_status stillroom_room_decorrelate_f32(stillroom_room* room, const float* far, float* out,
                                                size_t samples) {
  return stillroom::WithOpenRoom(room, [&] {
    if (!room->decorrelator) {
      throw stillroom::ConfigError("decorrelation", "give it when the room is opened");
    }
    stillroom::CheckAudio("far", far, samples);
    stillroom::CheckAudio("out", out, samples);
    const std::size_t values = samples * room->room.config().loudspeakers;
    room->decorrelator->Process({far, values}, {out, values});
  });
}

const char* stillroom_room_info(const stillroom_room* room) {
  return stillroom::LastReportIf(stillroom::WithRoom(room, [&] {
    stillroom::last_report = stillroom::RoomInfoJson(
        room->room, room->decorrelator ? &room->decorrelator->options() : nullptr);
  }));
}

const char* stillroom_room_statistics(const stillroom_room* room) {
  return stillroom::LastReportIf(stillroom::WithRoom(room, [&] {
    stillroom::last_report = stillroom::RoomStatisticsJson(room->room.Statistics());
  }));
}

const char* stillroom_room_periodic_statistics(stillroom_room* room) {
  return stillroom::LastReportIf(stillroom::WithRoom(room, [&] {
    if (room->reports.empty()) {
      stillroom::last_report = "null";
      return;
    }
    stillroom::last_report = stillroom::RoomStatisticsJson(room->reports.front());
    room->reports.pop_front();
  }));
}
