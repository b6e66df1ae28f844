#include "gstreamer/canceller.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <utility>
#include <vector>

namespace stillroom::gst {
namespace {

constexpr std::int64_t kLongestEchoSeconds = 3;

void Check(stillroom_status status) {
  if (status != STILLROOM_OK) throw std::runtime_error(stillroom_error());
}

nlohmann::json UsersSettings(const std::string& text) {
  auto settings = nlohmann::json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (!settings.is_object()) {
    throw std::invalid_argument(R"(settings: must be a JSON object, such as {"tail_ms": 200})");
  }
  for (const char* key :
       {"sample_rate_hz", "microphones", "play_rate_hz", "loudspeakers", "shared_clock", "beams"}) {
    if (!settings.contains(key)) continue;
    throw std::invalid_argument("settings: leave out " + std::string(key) +
                                ", which the caps decide");
  }
  return settings;
}

}  // namespace

void CheckSettings(const std::string& settings) {
  nlohmann::json trial = UsersSettings(settings);
  trial.erase("array");             // It must agree with the count of microphones.
  trial["sample_rate_hz"] = 48000;  // The highest allows the most.
  stillroom_call* call = nullptr;
  Check(stillroom_call_open(trial.dump().c_str(), &call));
  stillroom_call_close(call);
}

Canceller::Canceller(std::string settings, const GstAudioInfo& format,
                     std::shared_ptr<Reference> reference)
    : settings_(std::move(settings)),
      rate_hz_(format.rate),
      microphones_(format.channels),
      sample_bytes_(format.bpf),
      floats_(GST_AUDIO_INFO_IS_FLOAT(&format)),
      reference_(std::move(reference)) {
  Open(rate_hz_, 1);  // Until the probe's first buffer tells otherwise.
}

void Canceller::Open(int play_rate_hz, int loudspeakers) {
  nlohmann::json settings = UsersSettings(settings_);
  settings.update({{"sample_rate_hz", rate_hz_},
                   {"microphones", microphones_},
                   {"play_rate_hz", play_rate_hz},
                   {"loudspeakers", loudspeakers},
                   {"shared_clock", true}});
  const std::int64_t now = now_;
  if (call_) Drain();
  stillroom_call* call = nullptr;
  Check(stillroom_call_open(settings.dump().c_str(), &call));
  const std::lock_guard lock(mutex_);
  call_.reset(call);
  play_rate_hz_ = play_rate_hz;
  loudspeakers_ = loudspeakers;
  latency_samples_ = stillroom_call_latency_samples(call);
  play_latency_ = 0;
  flight_.emplace(rate_hz_, sample_bytes_).AddPadding(latency_samples_);
  Capture({}, now);
}

std::int64_t Canceller::AtPlayRate(std::int64_t samples) const {
  return static_cast<std::int64_t>(
      gst_util_uint64_scale_int_ceil(samples, play_rate_hz_, rate_hz_));
}

void Canceller::Play(const Played& played, bool live) {
  if (played.rate_hz != play_rate_hz_ || played.channels != loudspeakers_) {
    Open(played.rate_hz, played.channels);
  }
  const std::int64_t position = played.position + AtPlayRate(rewound_);
  const std::int64_t samples = std::ssize(played.samples) / loudspeakers_;
  const std::int64_t late = AtPlayRate(now_) - position;
  // What passes the probe now cannot be in microphone audio that has gone by, and a sink plays it
  // no later than the pipeline's latency. The room finds the rest of the delay.
  if (live) {
    const auto most = static_cast<std::int64_t>(
        gst_util_uint64_scale_int(reference_->latency(), play_rate_hz_, GST_SECOND));
    play_latency_ = std::min(std::max(play_latency_, late), most);
  }
  late_samples_ += std::clamp<std::int64_t>(late - play_latency_, 0, samples);
  Check(stillroom_call_play_f32(call_.get(), played.samples.data(), samples,
                                position + play_latency_));
}

void Canceller::Capture(std::span<std::byte> audio, std::int64_t position) {
  const std::int64_t samples = std::ssize(audio) / sample_bytes_;
  auto* floats = reinterpret_cast<float*>(audio.data());
  auto* integers = reinterpret_cast<std::int16_t*>(audio.data());
  Check(floats_ ? stillroom_call_capture_f32(call_.get(), floats, floats, samples, position)
                : stillroom_call_capture_s16(call_.get(), integers, integers, samples, position));
  now_ = position + samples;
  flight_->Take(audio.first(samples * sample_bytes_), cleaned_);
}

std::int64_t Canceller::Approach(std::int64_t stamped, std::int64_t samples, bool live) {
  // After a seek, what is queued will never be played. A drain puts the clock only a little ahead.
  if (now_ - stamped > rewound_ + latency_samples_) Check(stillroom_call_clear(call_.get()));
  rewound_ = std::max(rewound_, now_ - stamped);
  const std::int64_t position = stamped + rewound_;
  // Of what was played before the microphones began, or in a long gap, only the end has an echo.
  const std::int64_t echo_from = position - kLongestEchoSeconds * rate_hz_;
  if (echo_from > now_) Capture({}, echo_from);
  const bool resumes = now_ == 0 || position - now_ > rate_hz_;
  const GstClockTime end = gst_util_uint64_scale_int(stamped + samples, GST_SECOND, rate_hz_);
  const std::int64_t late_before = late_samples_;
  while (const std::optional<Played> played = reference_->Pop(end, live)) {
    Play(*played, live && !resumes);
  }
  if (resumes) late_samples_ = late_before;
  return position;
}

void Canceller::Process(std::span<std::byte> audio, const Stamp& stamp, bool live) {
  const std::int64_t samples = std::ssize(audio) / sample_bytes_;
  const std::optional<std::int64_t> expected = positions_.next();
  const std::int64_t stamped =
      positions_.Of(stamp.running_time, stamp.discontinuity, samples, rate_hz_);
  const std::int64_t position = Approach(stamped, samples, live);
  flight_->Add(samples, stamp.pts, stamped == expected && !stamp.discontinuity);
  Capture(audio, position);
}

void Canceller::Pause(GstClockTime until, bool live) {
  Drain();
  positions_ = {};
  if (!GST_CLOCK_TIME_IS_VALID(until)) return;
  const std::int64_t stamped = positions_.Of(until, /*discontinuity=*/true, 0, rate_hz_);
  Capture({}, Approach(stamped, 0, live));
}

void Canceller::Drain() {
  if (!flight_->holds_audio()) return;
  std::vector<std::byte> silence(latency_samples_ * sample_bytes_);
  flight_->AddPadding(latency_samples_);
  Capture(silence, now_);
}

void Canceller::Flush() {
  flight_->Discard();
  cleaned_.clear();
  positions_ = {};
}

std::optional<Cleaned> Canceller::Take() {
  if (cleaned_.empty()) return std::nullopt;
  Cleaned first = std::move(cleaned_.front());
  cleaned_.pop_front();
  return first;
}

std::optional<std::string> Canceller::TakeNotice() {
  if (!notice_due_ || now_ < *notice_due_) return std::nullopt;
  notice_due_ = now_ + rate_hz_;
  const nlohmann::json notice = nlohmann::json::parse(Statistics())["notice"];
  if (!notice.is_string()) return std::nullopt;
  notice_due_.reset();
  return notice.get<std::string>();
}

std::string Canceller::Statistics() {
  const std::lock_guard lock(mutex_);
  const char* json = stillroom_call_statistics(call_.get());
  return json != nullptr ? json : "{}";
}

}  // namespace stillroom::gst
