#include "c_api/stillroom.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <string>
#include <type_traits>
#include <vector>

#include "c_api/boundary.h"
#include "c_api/json.h"
#include "call/call.h"

struct stillroom_call {
  stillroom::Call call;
  mutable stillroom::ForkGuard fork_guard{};
  // One thread may play while another captures, so each side has a lock and buffers of its own.
  std::mutex play_mutex{}, capture_mutex{};
  std::vector<float> played{}, in{}, out{};
};

namespace stillroom {
namespace {

constexpr float kS16FullScale = 32768;
constexpr std::size_t kMostKeptValues = 1 << 16;  // A burst's buffer is given back.

using Side = std::mutex stillroom_call::*;
constexpr Side kPlaySide = &stillroom_call::play_mutex,
               kCaptureSide = &stillroom_call::capture_mutex;

stillroom_status Locked(const stillroom_call* call, Side side, const auto& action) {
  return Guarded([&] {
    if (call == nullptr) throw ConfigError("call", "is null; did stillroom_call_open fail?");
    const ForkGuard::Use use(call->fork_guard);
    const std::lock_guard lock(const_cast<stillroom_call*>(call)->*side);
    action();
  });
}

std::optional<std::int64_t> PositionIfAny(std::int64_t position) {
  return position == STILLROOM_NO_POSITION ? std::nullopt : std::optional(position);
}

std::span<const float> AsFloats(std::span<const float> audio, std::vector<float>&) { return audio; }

std::span<const float> AsFloats(std::span<const std::int16_t> audio, std::vector<float>& floats) {
  floats.resize(audio.size());
  std::ranges::transform(audio, floats.begin(), [](float value) { return value / kS16FullScale; });
  return floats;
}

template <class Sample>
stillroom_status PlayAny(stillroom_call* call, const Sample* audio, std::size_t samples,
                         std::int64_t position) {
  return Locked(call, kPlaySide, [&] {
    CheckAudio("audio", audio, samples);
    const std::span far(audio, samples * call->call.config().loudspeakers);
    call->call.Play(AsFloats(far, call->played), PositionIfAny(position));
    if (call->played.size() > kMostKeptValues) call->played = std::vector<float>();
  });
}

template <class Sample>
stillroom_status CaptureAny(stillroom_call* call, const Sample* mic, Sample* out,
                            std::size_t samples, std::int64_t position) {
  return Locked(call, kCaptureSide, [&] {
    CheckAudio("mic", mic, samples);
    CheckAudio("out", out, samples);
    call->out.clear();
    const std::span heard(mic, samples * call->call.config().microphones);
    call->call.Capture(AsFloats(heard, call->in), call->out, PositionIfAny(position));
    std::ranges::transform(call->out, out, [](float value) -> Sample {
      if constexpr (std::is_same_v<Sample, float>) return value;
      return static_cast<Sample>(
          std::lrint(std::clamp(value * kS16FullScale, -kS16FullScale, kS16FullScale - 1)));
    });
  });
}

const char* Report(const stillroom_call* call, const auto& json) {
  return LastReportIf(Locked(call, kCaptureSide, [&] { last_report = json(); }));
}

}  // namespace
}  // namespace stillroom

const char* stillroom_version() { return STILLROOM_VERSION; }
const char* stillroom_error() { return stillroom::last_error.c_str(); }

stillroom_status stillroom_call_open(const char* settings, stillroom_call** call) {
  return stillroom::Guarded([&] {
    if (call == nullptr) throw stillroom::ConfigError("call", "must point to where the call goes");
    *call = nullptr;
    const stillroom::CallSettings given = stillroom::CallSettingsFromJson(settings);
    *call = new stillroom_call{
        stillroom::Call(given.room, given.call, {.backend = stillroom::Backend::kCpu})};
  });
}

void stillroom_call_close(stillroom_call* call) {
  if (call != nullptr && !call->fork_guard.torn()) delete call;
}

stillroom_status stillroom_call_play_s16(stillroom_call* call, const int16_t* audio, size_t samples,
                                         int64_t position) {
  return stillroom::PlayAny(call, audio, samples, position);
}

stillroom_status stillroom_call_play_f32(stillroom_call* call, const float* audio, size_t samples,
                                         int64_t position) {
  return stillroom::PlayAny(call, audio, samples, position);
}

stillroom_status stillroom_call_clear(stillroom_call* call) {
  return stillroom::Locked(call, stillroom::kPlaySide, [&] { call->call.Clear(); });
}

stillroom_status stillroom_call_capture_s16(stillroom_call* call, const int16_t* mic, int16_t* out,
                                            size_t samples, int64_t position) {
  return stillroom::CaptureAny(call, mic, out, samples, position);
}

stillroom_status stillroom_call_capture_f32(stillroom_call* call, const float* mic, float* out,
                                            size_t samples, int64_t position) {
  return stillroom::CaptureAny(call, mic, out, samples, position);
}

int stillroom_call_output_channels(const stillroom_call* call) {
  return call != nullptr ? stillroom::OutputChannels(call->call.config()) : -1;
}

int stillroom_call_latency_samples(const stillroom_call* call) {
  return call != nullptr ? call->call.latency_samples() : -1;
}

const char* stillroom_call_info(const stillroom_call* call) {
  return stillroom::Report(call, [&] { return stillroom::CallInfoJson(call->call); });
}

const char* stillroom_call_statistics(const stillroom_call* call) {
  return stillroom::Report(call, [&] {
    return stillroom::CallStatisticsJson(call->call.Statistics(), call->call.QueueStatistics());
  });
}
