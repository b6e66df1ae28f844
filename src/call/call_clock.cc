#include "call/call_clock.h"

#include <algorithm>
#include <string>

#include "call/tuning.h"
#include "dsp/state_visitor.h"

namespace stillroom {
namespace {

constexpr std::int64_t kRtpWrap = std::int64_t{1} << 32;

void CheckPosition(std::int64_t position) {
  if (position >= 0 && position <= kMaxCallPosition) return;
  throw ConfigError("position", "must be from 0 to 2^56, not " + std::to_string(position));
}

}  // namespace

CallClock::CallClock(const CallConfig& resolved, int sample_rate_hz)
    : sample_rate_hz_(sample_rate_hz),
      play_rate_hz_(resolved.play_rate_hz),
      shared_(resolved.shared_clock) {}

std::int64_t CallClock::PlayTimeAt(std::int64_t place) const {
  return place / sample_rate_hz_ * play_rate_hz_ +
         (place % sample_rate_hz_ * play_rate_hz_ + sample_rate_hz_ - 1) / sample_rate_hz_;
}

std::int64_t CallClock::PlaceAt(std::int64_t play_time) const {
  return play_time / play_rate_hz_ * sample_rate_hz_ +
         play_time % play_rate_hz_ * sample_rate_hz_ / play_rate_hz_;
}

std::int64_t CallClock::play_end() const { return std::max(play_end_, play_now()); }

std::int64_t CallClock::StepTo(std::int64_t position, const Count& count) const {
  const std::int64_t step = position - count.next_position;
  if (shared_ || position >= kRtpWrap || count.next_position >= 2 * kRtpWrap) return step;
  return static_cast<std::int32_t>(step);
}

bool CallClock::HasRestarted(const Count& count, std::int64_t rate_hz) const {
  return !shared_ && count.late_in_a_row >= CallTuning::kNewOriginMs * rate_hz / 1000;
}

std::int64_t CallClock::Play(std::int64_t samples, std::optional<std::int64_t> position) {
  if (position) CheckPosition(*position);
  std::int64_t now = play_now();
  std::int64_t start = play_end();
  if (position && shared_) {
    start = *position;
  } else if (position && play_.tied) {
    const std::int64_t placed = play_end_ + StepTo(*position, play_);
    if (placed >= play_end_) {
      // The newest packet is never late: the tie slips, as in a jitter buffer that has run dry. A
      // step that no search could undo is a new origin, unless the call has yet to start.
      const bool new_origin = heard_ && placed - start > kSearchReachSeconds * play_rate_hz_;
      if (!new_origin) start = std::max(placed, now);
    } else if (placed + samples > now || !HasRestarted(play_, play_rate_hz_)) {
      start = placed;
    }
  }
  if (samples == 0) return start;
  const std::int64_t end = start + samples;
  if (end - now > kMaxQueueSeconds * play_rate_hz_) {
    throw QueueFullError("play: would reach " + std::to_string((end - now) / play_rate_hz_) +
                         " s ahead of the microphones, and the queue holds " +
                         std::to_string(kMaxQueueSeconds) +
                         " s; capture as time passes, clear the queue, or play the rest later");
  }
  // On a shared clock, a read position that was moved ahead waits for the newest packet.
  if (offset_ > 0 && start >= play_end_ && start < now) {
    offset_ = std::max<std::int64_t>(PlaceAt(start) - now_, 0);
    now = play_now();
  }
  const std::int64_t late = std::clamp<std::int64_t>(now - start, 0, samples);
  play_.late += late;
  play_.late_in_a_row = late == samples ? play_.late_in_a_row + late : 0;
  if (end > play_end_) {
    play_end_ = end;
    play_.tied = position && !shared_;
    play_.next_position = play_.tied ? *position + samples : 0;
  }
  return start;
}

void CallClock::Clear() {
  play_end_ = play_now();
  play_.tied = false;
}

CallClock::Packet CallClock::Capture(std::int64_t samples, std::optional<std::int64_t> position) {
  std::int64_t step = 0;
  if (position) {
    CheckPosition(*position);
    if (shared_ || capture_.tied) step = StepTo(*position, capture_);
    if (step < 0 && HasRestarted(capture_, sample_rate_hz_)) step = capture_.late_in_a_row;
  }
  if (step + samples > kMaxCallPosition - now_) {
    throw ConfigError("position", "takes the call beyond 2^56 samples; open a new one");
  }
  const std::int64_t late = std::clamp<std::int64_t>(-step, 0, samples);
  capture_.late += late;
  if (step < 0 && late == samples) {
    capture_.late_in_a_row += late;
    return {.late = late, .start = now_};
  }
  const std::int64_t gap = std::max<std::int64_t>(step, 0);
  const Packet packet{.late = late, .start = now_ + gap, .missing = heard_ ? gap : 0};
  now_ = packet.start + samples - late;
  capture_.next_position = position.value_or(capture_.next_position) + samples;
  if (position || samples > 0) {
    capture_.tied = true;
    capture_.late_in_a_row = 0;
  }
  heard_ |= samples > 0;
  return packet;
}

CallStatistics CallClock::statistics() const {
  return {.queued_samples = play_end() - play_now(),
          .late_play_samples = play_.late,
          .late_capture_samples = capture_.late};
}

void CallClock::Count::Visit(const StateVisitor& state) {
  state.Flag("tied", tied);
  state.Whole("next_position", next_position, 0, kMaxSavedCount);
  state.Whole("late_in_a_row", late_in_a_row, 0, kMaxSavedCount);
  state.Whole("late", late, 0, kMaxSavedCount);
}

void CallClock::Visit(const StateVisitor& state) {
  state.Whole("now", now_, 0, kMaxCallPosition);
  state.Flag("heard", heard_);
  state.Whole("offset", offset_, -now_, kMaxCallPosition);
  state.Whole("play_end", play_end_, 0, play_now() + (kMaxHeldSeconds + 1) * play_rate_hz_);
  play_.Visit(state.In("play"));
  capture_.Visit(state.In("capture"));
}

}  // namespace stillroom
