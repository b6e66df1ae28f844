// Reads an EchoCorrelator's profile: where the echo starts, and whether it is one seen before.
//
//   const EchoPeak peak = FindEchoPeak(profile, spread_lags);
//   const EchoShape shape = ShapeAround(profile, peak.lag);
//   const ShapeMatch match = MatchShape(shape, later_profile, later_peak.lag);
#pragma once

#include <array>
#include <span>

#include "room/align/echo_correlator.h"

namespace stillroom::align {

struct EchoPeak {
  int lag = 0;
  int onset_lag = 0;  // The first arrival, which need not be the strongest.
  // The peak's power over what chance gives. 0 if another delay fits nearly as well.
  float peak_to_floor = 0;
};

// An arrival up to `spread_lags` before the peak is taken for the same echo, as from a second
// loudspeaker.
EchoPeak FindEchoPeak(std::span<const float> profile, int spread_lags);

// The direct sound and the early reflections, which tell one echo path from another.
using EchoShape = std::array<float, 64 * kLagsPerMs>;

EchoShape ShapeAround(std::span<const float> profile, int peak_lag);

struct ShapeMatch {
  double peak_lag = 0;  // Where the shape's own peak now lies, to a fraction of a lag.
  float likeness = 0;   // The normalised correlation there, at most 1.
};

ShapeMatch MatchShape(const EchoShape& shape, std::span<const float> profile, int near_lag);

}  // namespace stillroom::align
