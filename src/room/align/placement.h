// Where in a room's filters its echo should start. *Headroom* is the time from the bulk delay to
// the echo's onset. Everything is in samples.
#pragma once

#include "room/room_config.h"

namespace stillroom::align {

// The longest bulk delay, with some to spare for drift.
inline constexpr int kMaxBulkDelayMs = kMaxDelayMs + 20;
// The most that the loudspeaker signals are scaled by, up or down: 60 dB.
inline constexpr float kMostRescale = 1000.0F;

struct Placement {
  explicit Placement(const RoomConfig& resolved);

  double Samples(double ms) const { return ms * samples_per_ms; }
  // Whether the filters would do clearly better at another delay. They can spare `tail_share`.
  bool Misplaces(double headroom, double tail_share) const;
  // By how much the delay must grow to give the wanted headroom, as far as it can: in whole
  // samples, or in the steps by which the engine can slide its taps.
  double Move(double headroom, double delay) const;
  double Slide(double headroom, double delay) const;

  double samples_per_ms, tail, step, wanted_headroom, longest_delay;
  bool slides_restart;  // The FRLS loses its memory with each.
};

}  // namespace stillroom::align
