#include "gstreamer/audio_in_flight.h"

#include <algorithm>
#include <utility>

namespace stillroom::gst {

GstClockTime AudioInFlight::DurationOf(std::int64_t samples) const {
  return gst_util_uint64_scale_int(samples, GST_SECOND, rate_hz_);
}

void AudioInFlight::Add(std::int64_t samples, GstClockTime pts, bool follows_on) {
  if (samples == 0) return;
  if (!follows_on || stretches_.empty() || stretches_.back().padding) {
    stretches_.push_back({.discontinuity = !follows_on});
  }
  Stretch& last = stretches_.back();
  last.samples += samples;
  if (GST_CLOCK_TIME_IS_VALID(pts)) last.end_pts = pts;
  if (GST_CLOCK_TIME_IS_VALID(last.end_pts)) last.end_pts += DurationOf(samples);
}

void AudioInFlight::AddPadding(std::int64_t samples) {
  stretches_.push_back({.samples = samples, .padding = true});
}

void AudioInFlight::Discard() {
  for (Stretch& stretch : stretches_) stretch.padding = true;
}

bool AudioInFlight::holds_audio() const {
  return !std::ranges::all_of(stretches_, &Stretch::padding);
}

void AudioInFlight::Take(std::span<const std::byte> output, std::deque<Cleaned>& cleaned) {
  while (!output.empty()) {
    Stretch& first = stretches_.front();
    const std::int64_t samples = std::min(first.samples, std::ssize(output) / sample_bytes_);
    const std::span<const std::byte> part = output.first(samples * sample_bytes_);
    if (!first.padding) {
      const GstClockTime end = first.end_pts;
      cleaned.push_back({.audio = {part.begin(), part.end()},
                         .pts = GST_CLOCK_TIME_IS_VALID(end)
                                    ? end - std::min(end, DurationOf(first.samples))
                                    : end,
                         .duration = DurationOf(samples),
                         .discontinuity = std::exchange(first.discontinuity, false)});
    }
    output = output.subspan(part.size());
    first.samples -= samples;
    if (first.samples == 0) stretches_.pop_front();
  }
}

}  // namespace stillroom::gst
