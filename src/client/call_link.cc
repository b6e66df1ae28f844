#include "client/call_link.h"

#include <algorithm>

#include "room/config_checks.h"
#include "room/gaps.h"

namespace stillroom::client {
namespace {

// Well within any useful idle time, and it lets a quiet room follow a move.
constexpr std::chrono::milliseconds kKeepOpenInterval{100};
constexpr std::chrono::milliseconds kReopenPause{500};
constexpr int kMaxDeadlineMs = 3'600'000;

}  // namespace

CallLink::CallLink(const std::string& addresses, const RoomConfig& room,
                   const RemoteCallOptions& options)
    : deadline_(options.deadline), rooms_(addresses, options.server), id_(rooms_.Open(room)) {
  RequireRange("deadline", static_cast<double>(deadline_.count()), 1, kMaxDeadlineMs);
  while (!output_ && !failure_) Poll(kReopenPause);
  if (failure_) std::rethrow_exception(failure_->error);
  keeper_ = std::jthread([this](const std::stop_token& stop) { KeepOpen(stop); });
}

void CallLink::Poll(Clock::duration patience) {
  if (reopen_at_ && Clock::now() >= *reopen_at_) {
    reopen_at_.reset();
    id_ = rooms_.Open(config_);
  }
  for (const RemoteEvent& news :
       rooms_.Poll(std::chrono::ceil<std::chrono::microseconds>(patience))) {
    if (const auto* opened = news.As<event::Opened>()) {
      if (outputs_ == 0) {
        config_ = opened->config;
        outputs_ = OutputChannels(config_);
      }
      output_.emplace(latency_samples(), outputs_);
      stale_ = latency_samples();
      failure_.reset();
    } else if (const auto* output = news.As<event::Output>()) {
      output_->Accept(output->samples);
    } else if (const auto* report = news.As<event::Statistics>()) {
      statistics_ = report->statistics;
      --statistics_owed_;
    } else if (const auto* failed = news.As<event::Failed>()) {
      failure_ = *failed;
      output_.reset();
      statistics_owed_ = 0;
      reopen_at_ = Clock::now() + kReopenPause;
    }
  }
}

template <typename Condition>
bool CallLink::PollUntil(const Condition& holds) {
  const Clock::time_point limit = Clock::now() + deadline_;
  Poll();
  while (output_ && !holds() && Clock::now() < limit) Poll(limit - Clock::now());
  return output_ && holds();
}

bool CallLink::Cancel(const Piece& piece, std::span<float> out) {
  const auto& [gap_head, lost_samples, gap, far, mic, wants_report] = piece;
  const std::lock_guard lock(mutex_);
  sent_at_ = Clock::now();
  // A server that has missed one deadline is not waited for again until it has caught up.
  if (!output_ || output_->behind() || !rooms_.Ready(id_)) Poll();
  const std::int64_t samples = std::ssize(out) / outputs_;
  const auto send_gap = [&](std::span<const float> played) {
    if (played.empty() || !rooms_.ProcessWithoutMicrophones(id_, played)) return;
    output_->Expect(std::ssize(played) / config_.loudspeakers, /*heard=*/false);
  };
  send_gap(gap_head);
  if (lost_samples > 0 && rooms_.Lose(id_, lost_samples)) {
    output_->Expect(FilledSamples(lost_samples, config_.sample_rate_hz), /*heard=*/false);
  }
  send_gap(gap);
  if (!rooms_.Process(id_, far, mic)) {
    stale_ = latency_samples();
    return false;
  }
  output_->Expect(samples, /*heard=*/true);
  if (wants_report && rooms_.RequestStatistics(id_)) ++statistics_owed_;
  const std::int64_t stale = std::min(stale_, samples);
  stale_ -= stale;
  const auto answered = [&] { return output_->ready() >= samples && statistics_owed_ == 0; };
  if (output_->behind() || !PollUntil(answered)) {
    if (output_) output_->Drop(samples);
    Poll();
    return false;
  }
  output_->Drop(stale);
  output_->Take(out.subspan(stale * outputs_));
  return true;
}

std::optional<RoomStatistics> CallLink::Statistics() {
  const std::lock_guard lock(mutex_);
  if (!rooms_.RequestStatistics(id_)) return std::nullopt;
  ++statistics_owed_;
  if (!PollUntil([this] { return statistics_owed_ == 0; })) return std::nullopt;
  return statistics_;
}

RoomStatistics CallLink::last_statistics() {
  const std::lock_guard lock(mutex_);
  return statistics_;
}

std::string CallLink::trouble() {
  const std::lock_guard lock(mutex_);
  if (failure_) return failure_->message;
  return "no answer came within " + std::to_string(deadline_.count()) +
         " ms: " + rooms_.Whereabouts(id_);
}

void CallLink::KeepOpen(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (!rest_.wait_for(lock, stop, kKeepOpenInterval, [&] { return stop.stop_requested(); })) {
    if (Clock::now() - sent_at_ < kKeepOpenInterval) continue;
    Poll();
    rooms_.Lose(id_, 0);
    Poll();
  }
}

}  // namespace stillroom::client
