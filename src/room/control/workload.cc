#include "room/control/workload.h"

#include <algorithm>

#include "dsp/state_visitor.h"
#include "room/control/noise_weights.h"
#include "room/control/tuning.h"

namespace stillroom::control {

unsigned Workload::Flags() const {
  const bool converged =
      known_frames_ == Tuning::kFramesToConverge && leverage_ < Tuning::kNovelLeverage;
  return (known_frames_ >= Tuning::kFramesToKnow ? kPathKnown : 0U) | (settled_ ? kSettled : 0U) |
         (converged ? kConverged : 0U);
}

void Workload::Observe(const EngineOutput& output, bool far_plays) {
  leverage_ = std::min(Tuning::kMostExcess,
                       std::max(Tuning::kLeverageDecay * leverage_, output.room.leverage));
  if (!far_plays) return;
  const std::span<const BeamReport> reports = output.reports;
  JudgeMisalignment(reports);
  float excess_of_echo = 0, excess = 0;
  for (const BeamReport& report : reports) {
    const float negligible = Tuning::kNegligibleEchoShare * report.input_power;
    const auto over = [&](float power) {
      return std::min(report.error_power / std::max(power, 1e-20F), Tuning::kMostExcess);
    };
    excess_of_echo = std::max(excess_of_echo, over(negligible));
    excess =
        std::max(excess, over(negligible + Tuning::kNegligibleNoiseRatio * report.noise_power));
    window_.error = std::min(window_.error + report.error_power, kMaxSavedPower);
  }
  window_.excess_of_echo += excess_of_echo;
  window_.excess += excess;
  recent_excess_ += Tuning::kRecentExcessSmoothing * (excess - recent_excess_);
  if (recent_excess_ > Tuning::kSuddenExcess) {
    Unsettle();
  } else if (++window_.frames == Tuning::kWindowFrames) {
    Judge();
  }
}

void Workload::JudgeMisalignment(std::span<const BeamReport> reports) {
  float residual = 0, bearable = 0;
  const NoiseWeights weight(reports);
  for (const BeamReport& report : reports) {
    residual += weight(report) * report.residual_echo_power;
    bearable += weight(report) * (Tuning::kConvergedEchoShare * report.usual_echo_power +
                                  Tuning::kConvergedNoiseShare * report.noise_power);
  }
  residual_ += Tuning::kResidualSmoothing * (residual - residual_);
  bearable_ += Tuning::kResidualSmoothing * (bearable - bearable_);
  if (residual_ > Tuning::kDivergedRatio * bearable_) known_frames_ = 0;
  if (residual_ < bearable_) known_frames_ = std::min(known_frames_ + 1, Tuning::kFramesToConverge);
}

void Workload::Judge() {
  const bool falling = last_error_ == 0 || window_.error < Tuning::kStillFallingShare * last_error_;
  const float excess = (falling && !settled_ ? window_.excess_of_echo : window_.excess);
  settled_ = excess < (settled_ ? Tuning::kLastingExcess : 1) * Tuning::kWindowFrames;
  last_error_ = window_.error;
  window_ = {};
}

void Workload::Disturb() {
  known_frames_ = 0;
  Unsettle();
}

void Workload::Unsettle() {
  settled_ = false;
  window_ = {};
  last_error_ = 0;
}

void Workload::Visit(const StateVisitor& state) {
  state.Real("recent_excess", recent_excess_, 0, kMaxSavedPower);
  state.Whole("window.frames", window_.frames, 0, Tuning::kWindowFrames - 1);
  state.Real("window.error", window_.error, 0, kMaxSavedPower);
  state.Real("window.excess_of_echo", window_.excess_of_echo, 0, kMaxSavedPower);
  state.Real("window.excess", window_.excess, 0, kMaxSavedPower);
  state.Real("last_error", last_error_, 0, kMaxSavedPower);
  state.Flag("settled", settled_);
  state.Real("pace.leverage", leverage_, 0, Tuning::kMostExcess);
  state.Real("pace.residual", residual_, -kMaxSavedPower, kMaxSavedPower);
  state.Real("pace.bearable", bearable_, -kMaxSavedPower, kMaxSavedPower);
  state.Whole("pace.known_frames", known_frames_, 0, Tuning::kFramesToConverge);
}

}  // namespace stillroom::control
