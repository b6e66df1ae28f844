#include "call/duplex.h"

#include <algorithm>
#include <string>

#include "call/tuning.h"
#include "dsp/state_visitor.h"
#include "room/gaps.h"
#include "room/room_shape.h"
#include "room/saved_room.h"

namespace stillroom {

std::int64_t WholeSamples(const char* name, std::size_t values, int channels) {
  if (values % channels == 0) return static_cast<std::int64_t>(values / channels);
  throw ConfigError(name, "holds " + std::to_string(values) +
                              " values; give the same number of samples for each of " +
                              std::to_string(channels) + " channels");
}

Duplex::Duplex(const RoomConfig& room, const CallConfig& config)
    : config_(Resolve(config, room)),
      sample_rate_hz_(room.sample_rate_hz),
      loudspeakers_(room.loudspeakers),
      frame_samples_(FrameSamples(room)),
      gap_head_(2 * frame_samples_ + LagSamples(room)),
      gap_tail_(frame_samples_ * (kMaxDelayMs / kFrameMs + 2) + EnginePastSamples(ShapeOf(room))),
      clock_(config_, room.sample_rate_hz),
      timeline_(config_, room) {
  if (room.align) search_.emplace(room);
}

CallClock Duplex::clock() const {
  const std::lock_guard lock(clock_mutex_);
  return clock_;
}

void Duplex::Play(std::span<const float> far, std::optional<std::int64_t> position) {
  Write(Place(WholeSamples("play", far.size(), loudspeakers_), position), far);
}

std::int64_t Duplex::Place(std::int64_t samples, std::optional<std::int64_t> position) {
  const std::lock_guard lock(clock_mutex_);
  return clock_.Play(samples, position);
}

void Duplex::Clear() {
  std::unique_lock lock(clock_mutex_);
  clock_.Clear();
  const std::int64_t now = clock_.play_now();
  lock.unlock();
  timeline_.Cut(now);
}

std::int64_t Duplex::Begin(std::int64_t samples, std::optional<std::int64_t> position) {
  std::unique_lock lock(clock_mutex_);
  const CallClock::Packet packet = clock_.Capture(samples, position);
  lock.unlock();
  heard_from_ = packet.start;
  const bool leapt = packet.start != end_;
  next_ = packet.start - packet.missing;
  lost_from_ = next_ + gap_head_;
  lost_to_ = heard_from_ - gap_tail_;
  end_ = packet.start + samples - packet.late;
  if (search_ && packet.missing > 0) search_->Skip(packet.missing);
  if (leapt) Release();
  return packet.late;
}

WideSearch::Places Duplex::Places() const {
  const std::lock_guard lock(clock_mutex_);
  return {.read = next_ + clock_.offset(), .end = clock_.end_place()};
}

void Duplex::Release() {
  const std::int64_t offset = clock().offset();
  const std::int64_t next_read = next_ + offset;
  const std::int64_t next_heard = std::max(next_, heard_from_) + offset;
  timeline_.Release(search_ ? std::min(next_read, search_->OldestNeeded(next_heard)) : next_read);
}

Duplex::Stretch Duplex::Next() {
  const bool loses = next_ < lost_to_ && lost_from_ < lost_to_;
  Stretch stretch{Kind::kLost, lost_to_ - next_};
  if (loses && next_ == lost_from_) {
    since_report_ += FilledSamples(stretch.samples, sample_rate_hz_);
  } else {
    const bool heard = next_ >= heard_from_;
    stretch.kind = heard ? Kind::kHeard : Kind::kMissing;
    stretch.samples =
        std::min(frame_samples_ - since_report_ % frame_samples_, (heard   ? end_
                                                                   : loses ? lost_from_
                                                                           : heard_from_) -
                                                                      next_);
    stretch.far = timeline_.Read(Places().read, stretch.samples);
    since_report_ += stretch.samples;
  }
  since_report_ %= CallTuning::kReportFrames * frame_samples_;
  next_ += stretch.samples;
  return stretch;
}

void Duplex::Hear(std::span<const float> mic) {
  if (!search_) {
    if (since_report_ == 0) Release();
    return;
  }
  search_->Record(mic);
  report_due_ = report_due_ || since_report_ == 0;
  if (since_report_ % frame_samples_ != 0 || !search_->searching()) return;
  const std::int64_t move = search_->Step(timeline_, Places());
  const std::lock_guard lock(clock_mutex_);
  clock_.Move(move);
}

void Duplex::Observe(const RoomStatistics& room) {
  report_due_ = false;
  search_->Observe(room, timeline_, Places());
  Release();
}

SavedCall Duplex::Save(const CallOutput& output, std::int64_t inside) const {
  SavedCall saved{.config = config_};
  saved.state = StateVisitor::Save([&](const StateVisitor& state) {
    CallClock now = clock();
    std::int64_t since_report = since_report_;
    now.Visit(state.In("clock"));
    CallOutput(output).Visit(state.In("output"), inside);
    state.Whole("since_report", since_report, 0, kMaxSavedCount);
    if (search_) WideSearch(*search_).Visit(state.In("search"));
    saved.queue = timeline_.Save(state.In("timeline"), now.play_end());
  });
  return saved;
}

void Duplex::Restore(const SavedCall& saved, CallOutput& output, std::int64_t inside) {
  RestoreOrRefuse(saved.state, [&](const StateVisitor& state) {
    clock_.Visit(state.In("clock"));
    output.Visit(state.In("output"), inside);
    state.Whole("since_report", since_report_, 0, CallTuning::kReportFrames * frame_samples_ - 1);
    if (search_) search_->Visit(state.In("search"));
    timeline_.Restore(state.In("timeline"), clock_.play_end(), saved.queue);
  });
  next_ = heard_from_ = end_ = clock_.now();
}

}  // namespace stillroom
