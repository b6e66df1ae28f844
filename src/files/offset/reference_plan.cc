#include "files/offset/reference_plan.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "room/align/shift_search.h"

namespace stillroom {
namespace {

// What a room still cancels, at either end of its reach.
constexpr double kEarliestReachedMs = -0.25, kLatestReachedMs = kMaxDelayMs + 20;
constexpr double kWidestRunMs = kMaxDelayMs - 2 * kPlacedDelayMs;
// Microphones that hear each other are within this much of sound's travel, and each hears its own
// talker over 3 dB louder than the other does.
constexpr double kMostBleedMs = 50;
constexpr float kLeastBleedRatio = 4;

double DelayMs(const EchoSighting& sighting) { return sighting.delay * 1000 / kLowRateHz; }

// With two microphones at one table, each talker reaches their own first and louder. So the sound
// that leads is the near talker if the other kind is heard too, and is weaker in the microphones.
// A delay that drifts through zero keeps its gain.
void DropNearTalker(std::vector<EchoSighting>& trail) {
  const auto leads = [](const EchoSighting& one) {
    return DelayMs(one) < kEarliestReachedMs && DelayMs(one) > -kMostBleedMs;
  };
  float talker_gain = INFINITY, echo_gain = INFINITY;
  bool abrupt = false;
  for (std::size_t i = 0; i < trail.size(); ++i) {
    if (std::abs(DelayMs(trail[i])) >= kMostBleedMs) continue;
    float& gain = leads(trail[i]) ? talker_gain : echo_gain;
    gain = std::min(gain, trail[i].gain);
    if (i == 0 || leads(trail[i]) == leads(trail[i - 1])) continue;
    abrupt = abrupt || !WithinDrift(trail[i], trail[i - 1], /*slack_ms=*/0) ||
             (!leads(trail[i]) && std::any_of(&trail[0], &trail[i - 1], std::not_fn(leads)));
  }
  if (abrupt && talker_gain > kLeastBleedRatio * echo_gain) std::erase_if(trail, leads);
}

struct Run {
  std::span<const EchoSighting> sightings;
  double least_ms, most_ms;
};

Run FirstRun(std::span<const EchoSighting> trail) {
  Run run{trail.first(1), DelayMs(trail[0]), DelayMs(trail[0])};
  for (const EchoSighting& next : trail.subspan(1)) {
    const double least_ms = std::min(run.least_ms, DelayMs(next));
    const double most_ms = std::max(run.most_ms, DelayMs(next));
    if (std::abs(DelayMs(next) - DelayMs(run.sightings.back())) > align::kMaxShiftMs ||
        most_ms - least_ms > kWidestRunMs) {
      break;
    }
    run = {trail.first(run.sightings.size() + 1), least_ms, most_ms};
  }
  return run;
}

}  // namespace

bool RoomReaches(double delay_ms, int held_ms) {
  return delay_ms + held_ms >= kEarliestReachedMs && delay_ms + held_ms <= kLatestReachedMs;
}

ReferenceOffset PlanReference(std::vector<EchoSighting> trail, int held_ms,
                              const StepFinder& find_step) {
  DropNearTalker(trail);
  const auto reached = [&](const Run& run, double shift_ms) {
    return RoomReaches(run.least_ms - shift_ms, held_ms) &&
           RoomReaches(run.most_ms - shift_ms, held_ms);
  };
  const auto placed = [&](const Run& run) {
    return static_cast<int>(std::floor(run.least_ms + held_ms)) - kPlacedDelayMs;
  };
  Run run = FirstRun(trail);
  ReferenceOffset offset{ReferenceOffset::Echo::kFound, run.least_ms, run.most_ms,
                         reached(run, 0) ? 0 : placed(run)};
  double shift_ms = offset.shift_ms;
  for (auto rest = std::span(trail).subspan(run.sightings.size()); !rest.empty();
       rest = rest.subspan(run.sightings.size())) {
    const EchoSighting& before = run.sightings.back();
    run = FirstRun(rest);
    if (reached(run, shift_ms)) continue;
    const double step_ms = DelayMs(rest.front()) - DelayMs(before);
    const double move_ms = reached(run, shift_ms + step_ms) ? step_ms : placed(run) - shift_ms;
    const double heard_s = static_cast<double>(find_step(before, rest.front())) / kLowRateHz;
    offset.mends.push_back({.at_s = heard_s - (DelayMs(before) - shift_ms) / 1000,
                            .shift_ms = move_ms,
                            .step_ms = step_ms});
    shift_ms += move_ms;
  }
  return offset;
}

}  // namespace stillroom
