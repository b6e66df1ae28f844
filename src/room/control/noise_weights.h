// Weighs a room's beams for any verdict that they share. A beam counts by the inverse of its noise,
// so that one hissing microphone neither hides what the others' filters remove nor passes them as
// converged.
//
//   const NoiseWeights weight(reports);
//   for (const BeamReport& report : reports) error += weight(report) * report.error_power;
#pragma once

#include <algorithm>
#include <span>

#include "dsp/state_visitor.h"
#include "kernels/frame_io.h"
#include "room/control/tuning.h"

namespace stillroom::control {

class NoiseWeights {
 public:
  explicit NoiseWeights(std::span<const BeamReport> reports) {
    for (const BeamReport& report : reports) {
      if (report.noise_power < Tuning::kDeadNoisePower) continue;
      usual_noise_ = std::min(usual_noise_, Tuning::kUsualNoiseRatio * report.noise_power);
    }
  }

  float operator()(const BeamReport& report) const {
    return report.noise_power > usual_noise_ ? usual_noise_ / report.noise_power : 1;
  }

 private:
  float usual_noise_ = kMaxSavedPower;  // Beams with no more than this count in full.
};

}  // namespace stillroom::control
