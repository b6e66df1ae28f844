// The filters through which a call's timeline is read at another rate. Reading is polyphase
// resampling through a Kaiser-windowed sinc h, for the rates P (played) and R (read):
//
//   y[n] = sum over t of x[t] h(n P / R - K - t).
//
// The delay K, half of the taps, makes it causal. It has no state but the timeline, so a gap, a
// cut, a move or a snapshot needs no flushing, which is why no streaming resampler serves.
#pragma once

#include <cstdint>
#include <vector>

namespace stillroom {

struct PolyphaseFilter {
  std::int64_t up = 1, down = 1;  // R : P, in lowest terms.
  std::int64_t taps = 1;
  std::vector<float> phases{1};  // [up][taps], for the oldest sample first.
};

struct TimelineFilters {
  // To the room's rate. It is flat to 0.44 of the lower rate and 60 dB down from 0.51, and delays
  // by 25 samples at the lower rate. Between equal rates the samples pass untouched.
  PolyphaseFilter room;
  // To the band in which echo is sought: a short filter, like a Decimator's.
  PolyphaseFilter low;
};

// The first use of a pair of rates takes milliseconds. Any thread may call it.
const TimelineFilters& FiltersBetween(int play_rate_hz, int sample_rate_hz);

// The room's samples to one of the low band, which is at 4 kHz or a little over.
inline int LowBandFactor(int sample_rate_hz) { return sample_rate_hz / 4000; }

}  // namespace stillroom
