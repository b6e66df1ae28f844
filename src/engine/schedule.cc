#include "engine/schedule.h"

namespace stillroom {

void SetSchedule(const Plan& plan, std::int64_t frame, unsigned flags, RoomClock& clock) {
  clock.flags = flags;
  clock.due = kEveryFrame;
  const auto set = [&](unsigned work, bool due) {
    if (due) clock.due |= work;
  };
  set(kListening, (flags & kEcholess) == 0 || plan.suppressor.noise_floor < 1);
  set(kListening, (flags & kSounding) != 0 &&
                      plan.suppressor.network.features == suppressor::FeatureSet::kSignals);
  set(kCopyFilters, (flags & kKeep) != 0);
  set(kViewMisalignment, (flags & kRealigned) != 0);
  if ((flags & kResting) != 0) return;
  const Cycle phase = plan.convolver.phase;
  const bool start = clock.turns[phase.id] == 0, end = clock.turns[phase.id] == phase.length - 1;
  const bool settled = (flags & kSettled) != 0;
  const std::int64_t block = frame / phase.length;
  set(kAwake, true);
  set(kBlockStart, start);
  set(kBlockEnd, end);

  if (!plan.uses_subbands) {
    set(kLearn | kRefresh | kViewMisalignment,
        end && (!settled || block % kSettledPace.learning == 0));
    // Counted in the blocks that learn, or some partitions might never have their turn.
    const Cycle turn = plan.fdaf.constrained;
    if (settled)
      clock.turns[turn.id] = static_cast<int>(block / kSettledPace.learning % turn.length);
    return;
  }
  Pace pace = (flags & kPathKnown) != 0 ? kKnownPace : kFullPace;
  if ((flags & kConverged) != 0) pace = kConvergedPace;
  if (settled) pace = kSettledPace;
  const auto refreshes = [&](std::int64_t in_block) {
    return in_block / subband::kRefreshGroups % pace.refresh_rounds == 0;
  };
  // A frame that neither starts nor ends a block, to spread the work.
  set(kLearn, frame % pace.learning == 1 % pace.learning);
  set(kLearnTreble, frame % pace.treble == 1 % pace.treble);
  set(kRefresh | kViewMisalignment, end && refreshes(block));
  set(kInstall, start && refreshes(block - 1));
}

}  // namespace stillroom
