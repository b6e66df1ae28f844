#include "gstreamer/reference.h"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <utility>

namespace stillroom::gst {
namespace {

constexpr int kAlignmentMs = 40, kDiscontinuityMs = 2;
constexpr std::chrono::seconds kStallTime{1};
constexpr int kMostStalls = 2;  // After that the probe is taken to be fed by the canceller itself.
constexpr GstClockTime kLeadBetweenFiles = 5 * GST_SECOND, kMostQueued = 120 * GST_SECOND;

GstClockTime StartOf(const Played& played) {
  return gst_util_uint64_scale_int(played.position, GST_SECOND, played.rate_hz);
}

}  // namespace

std::int64_t Positions::Of(GstClockTime time, bool discontinuity, std::int64_t samples,
                           int rate_hz) {
  std::int64_t position = next_.value_or(0);
  if (GST_CLOCK_TIME_IS_VALID(time)) {
    const auto stamped =
        static_cast<std::int64_t>(gst_util_uint64_scale_int_round(time, rate_hz, GST_SECOND));
    const int tolerance = rate_hz * (discontinuity ? kDiscontinuityMs : kAlignmentMs) / 1000;
    if (!next_ || std::abs(stamped - position) > tolerance) position = stamped;
  }
  next_ = position + samples;
  return position;
}

GstClockTime Played::end() const {
  return gst_util_uint64_scale_int(position + std::ssize(samples) / channels, GST_SECOND, rate_hz);
}

GstClockTime Reference::Queued() const {
  return queue_.size() < 2 ? 0 : StartOf(queue_.back()) - StartOf(queue_.front());
}

void Reference::Push(Played played) {
  std::unique_lock lock(mutex_);
  while (wait_for_canceller_ && Queued() > kLeadBetweenFiles) {
    if (changed_.wait_for(lock, kStallTime) == std::cv_status::timeout) wait_for_canceller_ = false;
  }
  // Time has gone back, as after a seek.
  while (!queue_.empty() && StartOf(queue_.back()) > StartOf(played)) queue_.pop_back();
  reached_ = played.end();
  queue_.push_back(std::move(played));
  while (Queued() > kMostQueued) queue_.pop_front();
  wait_for_probe_ = stalls_ < kMostStalls;
  changed_.notify_all();
}

void Reference::Pause(GstClockTime until) {
  const std::lock_guard lock(mutex_);
  reached_ = std::max(reached_, until);
  wait_for_probe_ = stalls_ < kMostStalls;
  changed_.notify_all();
}

void Reference::SetEnded(bool ended) {
  const std::lock_guard lock(mutex_);
  ended_ = ended;
  if (!ended) {
    queue_.clear();
    reached_ = 0;
    stalls_ = 0;
    wait_for_probe_ = true;
  }
  changed_.notify_all();
}

void Reference::SetLatency(GstClockTime latency) {
  const std::lock_guard lock(mutex_);
  latency_ = latency;
}

GstClockTime Reference::latency() {
  const std::lock_guard lock(mutex_);
  return latency_;
}

bool Reference::Claim() {
  const std::lock_guard lock(mutex_);
  return !std::exchange(claimed_, true);
}

void Reference::Release() {
  const std::lock_guard lock(mutex_);
  claimed_ = wait_for_canceller_ = false;
  changed_.notify_all();
}

std::optional<Played> Reference::Pop(GstClockTime time, bool live) {
  std::unique_lock lock(mutex_);
  wait_for_canceller_ = !live;
  if (!live && wait_for_probe_) {
    wait_for_probe_ = changed_.wait_for(
        lock, kStallTime, [&] { return !queue_.empty() || ended_ || reached_ >= time; });
    if (!wait_for_probe_) ++stalls_;
  }
  if (reached_ >= time) stalls_ = 0;
  if (queue_.empty() || StartOf(queue_.front()) >= time) return std::nullopt;
  Played played = std::move(queue_.front());
  queue_.pop_front();
  changed_.notify_all();
  return played;
}

}  // namespace stillroom::gst
