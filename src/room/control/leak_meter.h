// Tells whether a room's output still holds echo, and at what delay, up to ten seconds either way.
//
// It compares the output with the reference as it was given, and asks neither the filters nor the
// detector of near speech: an echo that has left the filters passes for a talker with both.
//
// Each delay has a score, by Page's cumulative sum test (1954). With d the number of bits in which
// the two signals' prints differ at that delay,
//
//   score <- clamp(score + min(threshold - d, most evidence), 0, most score),
//
// so that it grows only while they agree better than chance. A frame from which the room has
// removed nearly everything counts against every delay.
//
//   meter.AddReference(far);
//   meter.AddOutput(output, output_power / input_power);
//   if (meter.leaking()) Show(meter.delay_frames());
#pragma once

#include <array>
#include <span>

#include "dsp/saved_state.h"
#include "room/control/sound_prints.h"

namespace stillroom::control {

class LeakMeter {
 public:
  // The output comes `latency_frames` after the microphones.
  LeakMeter(int sample_rate_hz, int frame_samples, int latency_frames);

  // Each frame takes both, in this order. Channels follow one another. `kept_share` is the output's
  // power over that of the microphones.
  void AddReference(std::span<const float> planar);
  void AddOutput(std::span<const float> planar, float kept_share);

  bool leaking() const { return hold_frames_ > 0; }
  // From the reference to its echo in the microphones, when it last leaked. Negative if they lead.
  int delay_frames() const { return lag_frames_ - latency_frames_; }

  void Visit(const StateVisitor& state);

 private:
  static constexpr int kLags = SoundPrints::kFrames;

  // No leak is possible, since nothing has been played for longer than the prints last.
  bool resting() const { return silent_frames_ >= kLags; }
  void Compare();

  int latency_frames_;
  SoundPrints reference_, output_;
  // For an output that comes so many frames after the reference, and so many before it.
  std::array<float, kLags> late_scores_{}, early_scores_{};
  float reference_peak_ = 0;
  int silent_frames_ = kLags;  // Of the reference, in a row.
  bool compare_due_ = false;
  int hold_frames_ = 0, lag_frames_ = 0;
};

}  // namespace stillroom::control
