// The one judge of a room's filters: measures how their prediction fits each frame, and sums that
// into a verdict.
//
// Two cumulative sums (Page's test) watch the fit, one for a misfit of any kind and one for
// absence. Each is S <- max(0, S + evidence - toll).
//
//   const Verdict verdict = judge.Observe(MeasureFit(output.reports), far_end);
#pragma once

#include <span>

#include "dsp/saved_state.h"
#include "kernels/frame_io.h"
#include "room/align/evidence.h"

namespace stillroom::align {

Fit MeasureFit(std::span<const BeamReport> reports);

enum class Verdict {
  kFits,
  kProven,   // It fits, and the filters have done about their best for a while.
  kUnusual,  // The error is far over the usual. It may be a talker.
  kMisfits,  // The prediction is not heard as it is made.
  kAbsent,   // It is not heard at all.
};

class FitJudge {
 public:
  Verdict Observe(const Fit& fit, const FarEnd& far);
  // The prediction has been put right, or is no longer relied on, so the sums start again.
  void Acquit() {
    misfit_ = absence_ = 0;
    absent_ = false;
  }

  // The filters remove so much that the echo must lie within them.
  bool cancelling() const;
  bool doing_their_best() const;
  // The share of the input's power that they leave at their best of late, whoever has talked since.
  float best_share() const { return best_share_; }
  // Of a frame: the microphones hear more than noise; they hear far too little for any talker or
  // echo.
  bool Sounds(const Fit& fit) const;
  bool Faint(const Fit& fit) const;

  void Visit(const StateVisitor& state);

 private:
  float input_ = 0, error_ = 0;  // Smoothed, over the frames in which the loudspeakers play.
  float usual_share_ = 1, best_share_ = 1;
  float loudest_echo_ = 0;
  float misfit_ = 0, absence_ = 0;
  bool absent_ = false;
  int good_frames_ = 0;  // In a row.
};

}  // namespace stillroom::align
