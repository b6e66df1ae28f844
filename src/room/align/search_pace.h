// Rations the two costly measurers. It decides when to look, and never what is true.
//
//   pace.Advance();  // Every frame.
//   if (pace.TakeShiftSearch(tracker)) ...
//   if (pace.CorrelationDue(tracker)) pace.Correlated(/*sighted=*/...);
#pragma once

#include "dsp/saved_state.h"
#include "room/align/tracker.h"

namespace stillroom::align {

class SearchPace {
 public:
  SearchPace();

  void Advance();
  bool TakeShiftSearch(const Tracker& tracker);
  // A shift was found, so searching is worth while in this room.
  void Reward();
  bool CorrelationDue(const Tracker& tracker) const;
  void Correlated(bool sighted);
  // The correlator has started afresh, and has something new to find.
  void Hurry();

  void Visit(const StateVisitor& state);

 private:
  float searches_;  // For a shift, that may still be made.
  int frames_since_correlation_;
  int fruitless_correlations_ = 0;
};

}  // namespace stillroom::align
