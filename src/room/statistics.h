// What a room reports about itself. docs/reference/statistics.md defines each figure.
//
// Flags tell of the newest frame. Counts run from the room's opening, so that two readings show
// what happened between them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace stillroom {

// The likely reason why an echo stayed in the output for seconds.
enum class LeakCause {
  kNone,
  kReferenceLate,  // The echo comes before its reference.
  kDelayHeld,      // It lies outside the filters, and RoomConfig::align is off.
  kDelayMissed,    // It lies outside the filters, though the room follows the delay.
  kDistortion,     // It lies within the filters, so its path is not linear or not steady.
};

struct RoomStatistics {
  std::int64_t frames = 0;
  // Samples that were NaN, infinite or beyond kMaxSampleMagnitude, and were zeroed.
  std::int64_t invalid_samples = 0;
  // The beam that the vote favours, or -1 where there is no vote.
  int beam = -1;
  // How often the subband engine has restarted a band's predictor, in all bands together. A restart
  // keeps the band's filter, and is routine.
  std::int64_t restarts = 0;

  // Over the last second in which the far end alone was heard, or its echo leaked. They are absent
  // until there is some.
  std::optional<double> echo_loss_db{};    // From the loudspeaker signals to the beam.
  std::optional<double> linear_erle_db{};  // From the beam to the linear filter's output.
  std::optional<double> total_erle_db{};   // From the beam to the suppressor's output.
  bool converged = false;

  // To the start of the echo, with RoomConfig::microphone_delay_ms included. Until it is found, it
  // is the configuration's guess.
  double delay_ms = 0;
  bool delay_found = false;
  double drift_ppm = 0;  // Positive if the delay is growing.
  // The echo comes before its reference, and cannot be cancelled.
  bool microphones_lead = false;
  // The RoomConfig::microphone_delay_ms that would mend that, or the room's own if they do not.
  int advised_microphone_delay_ms = 0;

  bool far_speech = false, near_speech = false, double_talk = false;
  std::int64_t far_speech_frames = 0, near_speech_frames = 0, double_talk_frames = 0;
  bool clipping = false;  // Of any microphone.
  std::int64_t clipped_frames = 0;

  // These three take in the skipped part of a long gap, which `frames` does not.
  std::int64_t lost_samples = 0, lost_frames = 0;
  std::int64_t missing_reference_frames = 0;   // Lost frames among them.
  std::int64_t missing_microphone_frames = 0;  // Those marked so; lost frames are not among them.

  // That somebody in the room speaks, from 0 to 1. `near_speech` is the verdict drawn from it.
  double near_speech_probability = 0;
  // Steps of the delay that were followed with the filters kept, as from a jitter buffer.
  std::int64_t shifts = 0;
  // The expected echo is absent: the microphones or the loudspeakers are muted, or a headset is in
  // use. The filters wait for its return.
  bool muted = false;
  std::int64_t mutes = 0;  // How often that began.

  // The output still holds echo, as its likeness to the reference shows.
  bool leaking = false;
  std::int64_t leaked_frames = 0;
  // Both tell of the last leak that went on for seconds, and stay when it ends. The delay is
  // counted as `delay_ms` is.
  LeakCause leak_cause = LeakCause::kNone;
  double leak_delay_ms = 0;

  bool operator==(const RoomStatistics&) const = default;
};

// As JSON gives it, such as "delay_held". Null for kNone.
const char* LeakCauseName(LeakCause cause);
// Each is one line for people, and is empty if there is no `leak_cause`. The first says what
// happened, and the second adds what the owner of a live room can do about it.
std::string DescribeLeak(const RoomStatistics& statistics);
std::string LeakNotice(const RoomStatistics& statistics);

}  // namespace stillroom
