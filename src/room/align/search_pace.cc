#include "room/align/search_pace.h"

#include <algorithm>

#include "dsp/state_visitor.h"
#include "room/align/tuning.h"

namespace stillroom::align {

SearchPace::SearchPace()
    : searches_(Tuning::kMostSearches), frames_since_correlation_(Tuning::kRestingFrames) {}

void SearchPace::Advance() {
  searches_ = std::min(searches_ + Tuning::kSearchesPerFrame, Tuning::kMostSearches);
  frames_since_correlation_ = std::min(frames_since_correlation_ + 1, Tuning::kRestingFrames);
}

bool SearchPace::TakeShiftSearch(const Tracker& tracker) {
  if (!tracker.suspects_shift()) return false;
  const bool fresh = tracker.sounding_frames() <= Tuning::kShiftFrames;
  if (!fresh && tracker.sounding_frames() % (tracker.expected_shift() ? 2 : 4) != 0) return false;
  // The weaker the suspicion, the more it must leave for a stronger one.
  const bool by_error_alone = tracker.state() == Tracker::State::kNewPath ||
                              (tracker.state() == Tracker::State::kKnown &&
                               tracker.doubtful_frames() <= Tuning::kTalkerFrames);
  const bool just_lost = tracker.state() == Tracker::State::kMuted && fresh;
  const int reserves = by_error_alone ? 2 : just_lost ? 0 : 1;
  if (searches_ < 1 + static_cast<float>(reserves) * Tuning::kReservedSearches) return false;
  --searches_;
  return true;
}

void SearchPace::Reward() {
  searches_ = std::min(searches_ + Tuning::kReservedSearches, Tuning::kMostSearches);
  frames_since_correlation_ = 0;
}

bool SearchPace::CorrelationDue(const Tracker& tracker) const {
  const bool urgent = tracker.confirming() || tracker.state() == Tracker::State::kNoEcho ||
                      tracker.state() == Tracker::State::kMuted;
  // Each fruitless one adds two frames, so a headset soon costs little.
  const int wait = urgent ? std::max(Tuning::kEagerFrames, 2 * fruitless_correlations_)
                   : tracker.at_ease()
                       ? Tuning::kRestingFrames
                       : std::max(Tuning::kWatchfulFrames, 2 * fruitless_correlations_);
  return frames_since_correlation_ >= wait;
}

void SearchPace::Correlated(bool sighted) {
  frames_since_correlation_ = 0;
  fruitless_correlations_ =
      sighted ? 0 : std::min(fruitless_correlations_ + 1, Tuning::kWatchfulFrames);
}

void SearchPace::Hurry() {
  frames_since_correlation_ = Tuning::kRestingFrames;
  fruitless_correlations_ = 0;
}

void SearchPace::Visit(const StateVisitor& state) {
  state.Real("searches", searches_, 0, Tuning::kMostSearches);
  state.Whole("frames_since_correlation", frames_since_correlation_, 0, Tuning::kRestingFrames);
  state.Whole("fruitless_correlations", fruitless_correlations_, 0, Tuning::kWatchfulFrames);
}

}  // namespace stillroom::align
