#include "files/offset/reference_offset.h"

#include <algorithm>
#include <cmath>

#include "files/offset/echo_direction.h"
#include "files/offset/onset_match.h"
#include "files/offset/reference_plan.h"

namespace stillroom {
namespace {

using Echo = ReferenceOffset::Echo;

constexpr std::int64_t kLowSecond = kLowRateHz, kLowMinute = 60 * kLowSecond;
constexpr double kLowMs = kLowRateHz / 1000.0;

constexpr int kNearSearchBlocks = 24, kProbeBlocks = 8;
// In a quarter of this, one turn of a near talker can mislead.
constexpr int kDirectionSamples = 64 * kLowRateHz;
constexpr std::int64_t kOffsetReach = kMaxOffsetMinutes * kLowMinute + 10 * kLowSecond;
// How much of the loudspeakers the wide search takes: first a little, and then enough for
// microphones that were started the whole reach late.
constexpr std::array kWideSearchSamples = {kLowMinute, kOffsetReach + 5 * kLowMinute};
constexpr std::int64_t kStallReach = (kMaxStallSeconds + 2) * kLowSecond;

// Probes spread out, by this share of the time for which nothing has changed: up to the first gap
// while they find the echo, and up to the second while they do not.
constexpr int kProbeGapDivisor = 4;
constexpr std::int64_t kLongestGap = 12 * kLowSecond, kLongestFruitlessGap = kLowMinute;
// A delay that has changed by more than this and its drift has stepped, or is another sound's.
constexpr double kSameEchoMs = 10;
// For pipes: how long a drift is measured, and over what it is extrapolated if their length is
// unknown. A smaller change is an error of measure.
constexpr std::int64_t kDriftBaseline = 2 * kLowMinute, kAssumedLength = 60 * kLowMinute;
constexpr double kLeastChangeMs = 0.1;

bool AnyPart(const RecordingSides& sides, const auto& holds) {
  return std::ranges::any_of(sides.far.parts, holds) || std::ranges::any_of(sides.mic.parts, holds);
}

class OffsetSearch {
 public:
  OffsetSearch(const RecordingSides& sides, int microphone_delay_ms)
      : sides_(sides),
        held_ms_(microphone_delay_ms),
        piped_(
            AnyPart(sides, [](const SidePart& part) { return !part.source.file->size_bytes(); })) {
    if (const auto duration_s = sides.mic.duration_s)
      length_ = std::llround(*duration_s * kLowRateHz);
  }

  ReferenceOffset Run() {
    if (SearchNear()) {
      trail_.push_back(last_);
      Follow(last_.end);
    } else if (!backwards_ms_ && SearchWide()) {
      Follow(std::max(std::llround(last_.delay), 0LL));
      if (trail_.empty()) trail_.push_back(last_);
    } else {
      const double delay_ms = backwards_ms_.value_or(0);
      return {backwards_ms_ ? Echo::kBackwards : Echo::kNone, delay_ms, delay_ms};
    }
    return Plan([&](const auto& before, const auto& after) { return probe_.Step(before, after); });
  }

 private:
  ReferenceOffset Plan(const StepFinder& find_step) const {
    return PlanReference(trail_, held_ms_, find_step);
  }

  // Takes the first sighting, unless it runs backwards.
  bool Begin(const EchoSighting& sighting) {
    const double delay_ms = sighting.delay / kLowMs;
    if (!RoomReaches(delay_ms, held_ms_)) {
      if (backwards_ms_ && std::abs(delay_ms - *backwards_ms_) < kPlacedDelayMs) return false;
      if (RunsBackwards(far_, mic_, sighting, kDirectionSamples)) {
        backwards_ms_ = delay_ms;
        return false;
      }
    }
    last_ = sighting;
    return true;
  }

  // Past an echo that runs backwards, a true one may still show.
  bool SearchNear() {
    for (int blocks = 0; blocks < kNearSearchBlocks && !probe_.ended();) {
      const auto sighting = probe_.Find(probe_.position(), 0, kProbeBlocks);
      if (sighting && Begin(*sighting)) return true;
      blocks += sighting ? 1 : kProbeBlocks;
    }
    return false;
  }

  bool SearchWide() {
    const std::int64_t scanned = std::min(probe_.position(), length_.value_or(probe_.position()));
    OnsetMatch match(sides_, probe_.first_played().value_or(scanned), kOffsetReach);
    for (const std::int64_t samples : kWideSearchSamples) {
      for (const EchoSighting& guess : match.Propose(samples)) {
        const auto sighting = probe_.Find(guess.start, std::llround(guess.delay), 2 * kProbeBlocks);
        if (sighting && Begin(*sighting)) return true;
      }
      if (match.far_ended() || backwards_ms_) break;
    }
    return false;
  }

  // Probes from `start` to the end, and leaves the trail of the delay's drift and steps. Where a
  // probe shows that something has changed, the stretch that it skipped is gone through after all.
  void Follow(std::int64_t start) {
    const std::int64_t last_start = length_.value_or(0) - kProbeBlocks * EchoProbe::kBlock;
    std::int64_t reached = start, steady_since = start, careful_until = start;
    bool had_echo = true;
    for (std::int64_t next = start;;) {
      std::optional<EchoSighting> sighting = probe_.Find(next, Expected(), kProbeBlocks);
      std::int64_t now = probe_.position();
      if (probe_.ended()) now = std::max(now, next + kProbeBlocks * EchoProbe::kBlock);
      if (!sighting && !piped_) sighting = probe_.FindFarOff(next, now, Expected(), kStallReach);
      if (sighting) now = sighting->end;
      const bool steady = sighting ? WithinDrift(*sighting, last_, kSameEchoMs) : !had_echo;
      if (!steady && next > reached && !piped_) {
        next = reached;
        careful_until = now;
        continue;
      }
      if (sighting && (steady || IsStep(*sighting))) trail_.push_back(last_ = *sighting);
      if (!steady) steady_since = now;
      had_echo = sighting.has_value();
      reached = now;
      if (!sighting && NothingLeft(now)) return;
      if (piped_ && SeenEnough(now)) return;
      const std::int64_t gap = std::min((now - steady_since) / kProbeGapDivisor,
                                        had_echo ? kLongestGap : kLongestFruitlessGap);
      next = now < careful_until ? now : now + gap;
      if (now < length_) next = std::min(next, std::max(now, last_start));
    }
  }

  std::int64_t Expected() const { return std::llround(last_.delay); }

  bool NothingLeft(std::int64_t now) {
    if (piped_) return probe_.ended();
    return mic_.Ends(now + EchoProbe::kBlock) || far_.Ends(now - Expected() - kStallReach);
  }

  // A step must show twice, and run forwards.
  bool IsStep(const EchoSighting& sighting) {
    const auto again = probe_.Find(sighting.end, std::llround(sighting.delay), kProbeBlocks);
    if (!again || !WithinDrift(*again, sighting, kSameEchoMs)) return false;
    // It is judged on its own stretch, since the echo that we know would outvote it.
    const EchoSighting both{sighting.start, again->end, sighting.delay};
    return !RunsBackwards(
        far_, mic_, both,
        static_cast<int>(std::min<std::int64_t>(both.end - both.start, kDirectionSamples)));
  }

  // Looking on through a pipe holds the room up. So that stops once the drift so far would keep the
  // echo within reach to the end.
  bool SeenEnough(std::int64_t now) const {
    if (trail_.empty()) return false;
    const EchoSighting& first = trail_.front();
    const ReferenceOffset plan = Plan([](const auto& before, const auto&) { return before.end; });
    if (plan.shift_ms != 0 && now - first.start < kDriftBaseline) return false;
    const double change_ms = (last_.delay - first.delay) / kLowMs;
    if (std::abs(change_ms) < kLeastChangeMs) return true;
    const std::int64_t end = length_ > last_.end ? *length_ : last_.end + kAssumedLength;
    const double at_end_ms =
        last_.delay / kLowMs + change_ms * static_cast<double>(end - last_.end) /
                                   static_cast<double>(std::max(last_.end - first.end, kLowSecond));
    const double margin_ms = plan.shift_ms != 0 ? kPlacedDelayMs / 2.0 : 0;
    return RoomReaches(at_end_ms - plan.shift_ms - margin_ms, held_ms_);
  }

  const RecordingSides& sides_;
  const int held_ms_;
  const bool piped_;
  std::optional<std::int64_t> length_;  // Of the microphones.
  LowBand far_{sides_.far}, mic_{sides_.mic};
  EchoProbe probe_{far_, mic_};
  std::optional<double> backwards_ms_;  // The delay of an echo that runs backwards.
  EchoSighting last_;
  std::vector<EchoSighting> trail_;
};

}  // namespace

ReferenceOffset FindReferenceOffset(const RecordingSides& sides, const RoomConfig& config) {
  return config.align ? OffsetSearch(sides, config.microphone_delay_ms).Run() : ReferenceOffset();
}

}  // namespace stillroom
