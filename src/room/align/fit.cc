#include "room/align/fit.h"

#include <algorithm>

#include "dsp/state_visitor.h"
#include "room/align/tuning.h"
#include "room/control/noise_weights.h"

namespace stillroom::align {

Fit MeasureFit(std::span<const BeamReport> reports) {
  const control::NoiseWeights weights(reports);
  Fit fit{.gain = 0};
  float beams = 0;
  for (const BeamReport& report : reports) {
    const float weight = weights(report);
    beams += weight;
    fit.input += weight * report.input_power;
    fit.error += weight * report.error_power;
    fit.noise += weight * report.noise_power;
    fit.echo += weight * report.usual_echo_power;
    fit.weight += weight * report.fit_weight;
    fit.gain += weight * report.fit_weight * report.fit;
    // The fit is ruled by the bins that suit it, so the frame's whole power must agree.
    const float left = report.usual_error_power / std::max(report.input_power, 1e-20F);
    float most = left > Tuning::kUselessShare ? Tuning::kMostForAbsence : 0;
    if (report.fit_weight > 0 && left < Tuning::kUsefulShare) most = -Tuning::kMostForAbsence;
    fit.absence += weight * std::clamp(report.fit_weight * (0.5F - report.fit),
                                       -2 * Tuning::kMostForAbsence, most);
    const float short_by = std::max(Tuning::kGoodFit - report.fit, 0.0F);
    fit.misfit += weight * std::min(report.fit_weight * short_by * short_by + report.skew,
                                    Tuning::kMostMisfit);
  }
  fit.gain = fit.weight > 0 ? fit.gain / fit.weight : 1;
  for (float* mean : {&fit.weight, &fit.absence, &fit.misfit}) *mean /= beams;
  return fit;
}

Verdict FitJudge::Observe(const Fit& fit, const FarEnd& far) {
  if (fit.echo > Tuning::kFaintShare * loudest_echo_) {
    loudest_echo_ = std::max(fit.echo, Tuning::kLoudestDecay * loudest_echo_);
  }
  const bool predicts = fit.weight > 1;
  if (Sounds(fit) && predicts && !absent_) {  // A low quantile of the share.
    usual_share_ *= fit.error < usual_share_ * fit.input ? Tuning::kUsualFall : Tuning::kUsualRise;
    usual_share_ = std::clamp(usual_share_, 1e-5F, 1 / (2 * Tuning::kUnusualError));
    best_share_ = std::min(usual_share_, best_share_ * Tuning::kBestRise);
  }
  const float good_share = std::min(Tuning::kMostGoodShare, Tuning::kGoodError * usual_share_);
  if (far.plays) {
    input_ += Tuning::kRemovalSmoothing * (fit.input - input_);
    error_ += Tuning::kRemovalSmoothing * (fit.error - error_);
    const bool good = error_ < good_share * input_;
    good_frames_ = good ? std::min(good_frames_ + 1, Tuning::kFramesToTrust) : 0;
  }

  // Devices gate and denoise, so a faint prediction may well go unheard.
  const bool telling = fit.echo > Tuning::kTellingEchoShare * loudest_echo_;
  const bool unusual = fit.error > Tuning::kUnusualError * usual_share_ * fit.input;
  misfit_ = std::clamp(misfit_ + (unusual && telling ? fit.misfit : 0) - Tuning::kMisfitToll, 0.0F,
                       Tuning::kMostMisfit);
  const float absence = telling ? fit.absence : std::min(fit.absence, 0.0F);
  absence_ = std::clamp(absence_ + absence - (absent_ ? 0 : Tuning::kAbsenceToll), 0.0F,
                        2 * Tuning::kLostAbsence);
  absent_ = absence_ > (absent_ ? 0 : Tuning::kLostAbsence);

  if (absent_) return Verdict::kAbsent;
  if (misfit_ > 0 || absence_ > 1) return Verdict::kMisfits;
  // The fit comes from spectra, which lag, and heeds the bins that suit it. The error does neither.
  if (unusual && (predicts || far.ahead) && !Faint(fit) &&
      fit.error >
          std::max(Tuning::kSoundOverNoise * fit.noise, Tuning::kAudibleShare * fit.input)) {
    return Verdict::kUnusual;
  }
  const bool proven = far.plays && doing_their_best() && fit.error < good_share * fit.input;
  return proven ? Verdict::kProven : Verdict::kFits;
}

bool FitJudge::cancelling() const { return error_ < Tuning::kCancellingShare * input_; }
bool FitJudge::doing_their_best() const { return good_frames_ == Tuning::kFramesToTrust; }

bool FitJudge::Faint(const Fit& fit) const {
  return fit.input < Tuning::kFaintShare * loudest_echo_;
}

bool FitJudge::Sounds(const Fit& fit) const {
  return !Faint(fit) && fit.input > Tuning::kSoundOverNoise * fit.noise;
}

void FitJudge::Visit(const StateVisitor& state) {
  state.Real("input", input_, 0, kMaxSavedPower);
  state.Real("error", error_, 0, kMaxSavedPower);
  state.Real("usual_share", usual_share_, 0, 1);
  state.Real("best_share", best_share_, 0, 1);
  state.Real("loudest_echo", loudest_echo_, 0, kMaxSavedPower);
  state.Real("misfit", misfit_, 0, Tuning::kMostMisfit);
  state.Real("absence", absence_, 0, 2 * Tuning::kLostAbsence);
  state.Flag("absent", absent_);
  state.Whole("good_frames", good_frames_, 0, Tuning::kFramesToTrust);
}

}  // namespace stillroom::align
