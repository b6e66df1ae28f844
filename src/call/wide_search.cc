#include "call/wide_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "call/tuning.h"
#include "dsp/interleave.h"
#include "dsp/state_visitor.h"

namespace stillroom {
namespace {

using align::BlockCorrelator;
using align::Outwards;

constexpr int kReportMs = CallTuning::kReportFrames * kFrameMs;
constexpr int kReportLags = kReportMs * 4;
constexpr int kLeapReports = 1000 * kSearchReachSeconds / kReportMs;
// A window spans a little over a second. These are around the read position, and at each far place.
constexpr int kNearWindows = 2 * kSearchReachSeconds + 1, kFarWindows = 4;
constexpr int kRoundWindows = kNearWindows + 2 * kFarWindows;

}  // namespace

WideSearch::WideSearch(const RoomConfig& resolved)
    : sample_rate_hz_(resolved.sample_rate_hz),
      microphones_(resolved.microphones),
      factor_(LowBandFactor(resolved.sample_rate_hz)),
      microphone_delay_(MicrophoneDelaySamples(resolved)),
      decimator_(static_cast<int>(factor_)),
      heard_(BlockCorrelator::kMostHeard),
      usual_delay_(Samples(CallTuning::kFirstPlacedMs)) {}

void WideSearch::Record(std::span<const float> mic) {
  std::array<float, Decimator::kMaxBlockSamples> mix;
  MixChannels(mic, microphones_, mix.data());
  const auto mixed = std::span(mix).first(mic.size() / microphones_);
  for (float& sample : mixed) sample = std::abs(sample) <= kMaxSampleMagnitude ? sample : 0.0F;
  decimator_.Process(mixed, heard_);
}

void WideSearch::Skip(std::int64_t samples) {
  decimator_.Skip(samples, heard_);
  if (samples < std::max(leap_, Samples(CallTuning::kNewOriginMs))) return;
  leap_ = samples;
  leap_reports_ = kLeapReports;
  fruitless_rounds_ = 0;
  round_.reset();
}

std::int64_t WideSearch::OldestNeeded(std::int64_t read) const {
  // An echo does not come twice, so what the room has cancelled need not be searched again.
  const std::int64_t oldest = read - leap_ - Reach() - Samples(1000);
  return std::min(read, std::max(oldest, known_place_ - usual_delay_ - Samples(1000)));
}

void WideSearch::Observe(const RoomStatistics& room, const Timeline& timeline,
                         const Places& places) {
  if (leap_reports_ > 0 && --leap_reports_ == 0) leap_ = 0;
  reports_waited_ = std::min(reports_waited_ + 1, kMaxSavedFrames);
  room_sees_lead_ = room.microphones_lead;
  const bool lost = room.muted || room.microphones_lead;
  if (room.delay_found && room.far_speech && !room.leaking && !lost) {
    // The room takes a while to miss an echo, so a leap is not closed by this.
    if (leap_ == 0) known_place_ = places.read;
    usual_delay_ = std::clamp<std::int64_t>(Samples(std::lround(room.delay_ms)), 0, Reach());
    doubtful_reports_ = fruitless_rounds_ = 0;
    candidate_.reset();
    return;
  }
  // A room that says so has been without its echo for long enough.
  doubtful_reports_ =
      std::clamp(doubtful_reports_ + 1, lost ? CallTuning::kEvidenceReports : 0, kMaxSavedFrames);
  const int longest =
      room.near_speech ? CallTuning::kLongestWaitReports : CallTuning::kLongestQuietWaitReports;
  const int wait = candidate_
                       ? CallTuning::kEvidenceReports
                       : std::min(CallTuning::kEvidenceReports - 2 + fruitless_rounds_, longest);
  if (round_ || doubtful_reports_ < CallTuning::kEvidenceReports || reports_waited_ < wait) return;
  if (!timeline.Sounds(known_place_, places.end)) return;

  // A candidate is checked on audio that had no part in finding it.
  std::array<float, BlockCorrelator::kMostHeard> block;
  const int reports = candidate_ ? reports_waited_ : doubtful_reports_;
  const auto heard = std::span(block).first(std::min<int>(reports * kReportLags, block.size()));
  heard_.Read(0, heard);
  if (!correlator_.Hear(heard)) return;
  reports_waited_ = 0;
  round_ =
      Round{.place = places.read, .queued = std::max<std::int64_t>(places.end - places.read, 0)};
}

std::optional<std::int64_t> WideSearch::WindowDelay(int window) const {
  const std::int64_t span = BlockCorrelator::kLags * factor_;
  if (window < kNearWindows) return Outwards(window) * span;
  const int far = window - kNearWindows;
  const std::int64_t centre = far < kFarWindows ? leap_ : -round_->queued;
  if (std::abs(centre) <= Reach() - Samples(kMaxDelayMs)) return std::nullopt;
  return centre + Outwards(far % kFarWindows) * span;
}

std::int64_t WideSearch::Step(const Timeline& timeline, const Places& places) {
  if (!round_) return 0;
  const std::int64_t length = (BlockCorrelator::kLags + correlator_.heard_samples()) * factor_;
  while (round_->window < kRoundWindows) {
    const std::optional<std::int64_t> delay = WindowDelay(round_->window++);
    if (!delay || !timeline.Sounds(round_->place - *delay - length, round_->place - *delay))
      continue;
    Correlate(timeline, *delay);
    if (!round_->best.certain()) return 0;
    break;
  }
  return Conclude(places);
}

void WideSearch::Correlate(const Timeline& timeline, std::int64_t least_delay) {
  std::array<float, BlockCorrelator::kMostHeard + BlockCorrelator::kLags> block;
  std::array<float, BlockCorrelator::kLags> scores;
  const auto played = std::span(block).first(correlator_.heard_samples() + scores.size());
  timeline.ReadLowBand(round_->place - least_delay, played);
  correlator_.Score(played, scores);
  round_->best.Offer(scores, least_delay + std::ssize(scores) * factor_, factor_);
}

std::int64_t WideSearch::Conclude(const Places& places) {
  const Round round = *std::exchange(round_, std::nullopt);
  const std::optional<std::int64_t> earlier = std::exchange(candidate_, std::nullopt);
  fruitless_rounds_ = std::min(fruitless_rounds_ + 1, CallTuning::kLongestQuietWaitReports);
  if (!round.best.likely()) return 0;
  const std::int64_t move = MoveFor(round.best.delay + microphone_delay_, places);
  if (move == 0) return 0;
  if (!round.best.certain() &&
      !(earlier && std::abs(*earlier - round.best.delay) <= Samples(CallTuning::kSameEchoMs))) {
    candidate_ = round.best.delay;
    return 0;
  }
  known_place_ = places.read + move;
  leap_ = leap_reports_ = fruitless_rounds_ = 0;
  // What the room says next is still of the old place.
  reports_waited_ = -static_cast<int>(usual_delay_ / Samples(kReportMs));
  return move;
}

std::int64_t WideSearch::MoveFor(std::int64_t delay, const Places& places) const {
  const std::int64_t error = Samples(CallTuning::kDelayErrorMs);
  const std::int64_t least = room_sees_lead_ ? Samples(CallTuning::kCushionMs) : -error;
  if (delay >= least && delay <= Samples(kMaxDelayMs) + error) return 0;
  const std::int64_t wanted = std::clamp(usual_delay_, Samples(CallTuning::kLeastPlacedMs),
                                         Samples(CallTuning::kMostPlacedMs)) -
                              delay;
  const std::int64_t queued = places.end - places.read;
  if (wanted < 0) {
    const bool fits = queued - wanted <= Samples(1000 * kMaxHeldSeconds);
    return fits ? std::max(wanted, -places.read) : 0;
  }
  // The echo leads, so queued audio has been heard already. What is not queued cannot be skipped.
  const std::int64_t enough = error - delay;
  if (queued < enough) return 0;
  return std::max<std::int64_t>(
      {std::min(wanted, queued - Samples(CallTuning::kCushionMs)), enough, 0});
}

void WideSearch::Visit(const StateVisitor& state) {
  constexpr std::int64_t kFar = 2 * kMaxCallPosition;
  decimator_.Visit(state.In("heard"));
  heard_.Visit(state.In("heard"));
  state.Whole("known_place", known_place_, 0, kFar);
  state.Whole("usual_delay", usual_delay_, 0, Reach());
  state.Flag("room_sees_lead", room_sees_lead_);
  state.Whole("doubtful_reports", doubtful_reports_, 0, kMaxSavedFrames);
  state.Whole("reports_waited", reports_waited_, -kMaxSavedFrames, kMaxSavedFrames);
  state.Whole("fruitless_rounds", fruitless_rounds_, 0, kMaxSavedFrames);
  state.Whole("leap", leap_, 0, kMaxCallPosition);
  state.Whole("leap_reports", leap_reports_, 0, kLeapReports);
  if (state.Has("candidate", candidate_)) state.Whole("candidate", *candidate_, -kFar, kFar);
  if (!state.Has("round", round_)) return;
  correlator_.Visit(state.In("round"));
  state.Whole("round.place", round_->place, 0, kFar);
  state.Whole("round.queued", round_->queued, 0, Samples(1000 * kMaxHeldSeconds));
  state.Whole("round.window", round_->window, 0, kRoundWindows);
  state.Real("round.best_score", round_->best.score, 0, kMaxSavedPower);
  state.Whole("round.best_delay", round_->best.delay, -Samples(2000 * kMaxHeldSeconds), kFar);
}

}  // namespace stillroom
