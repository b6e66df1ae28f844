// One frame of a room's internal signals, for plots. Those of a beam are the chosen beam's, or the
// first one's. docs/reference/statistics.md defines them; unlike the statistics, they may change in
// any release.
#pragma once

#include <array>

namespace stillroom {

struct FrameTrace {
  static constexpr int kBands = 8;

  float delay_ms = 0, shift_ms = 0, drift_ppm = 0;
  float gain = 1, fit = 1, fit_weight = 0;
  float far_power = 0, input_power = 0, error_power = 0, misalignment_power = 0, noise_power = 0;
  float output_power = 0;
  float near_speech_probability = 0;
  // Flags: 1 or 0.
  float near_speech = 0, delay_found = 0, echo_lost = 0, searching = 0, held = 0, settled = 0;
  float resting = 0, leaking = 0;
  // The tracker's state, and the event that the frame led to, as the numbers of their enums.
  float tracker_state = 0, event = 0, event_reason = 0, event_ms = 0;
  std::array<float, kBands> band_gains{};
};

}  // namespace stillroom
