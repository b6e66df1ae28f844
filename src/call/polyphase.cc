#include "call/polyphase.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>
#include <utility>

#include "dsp/fractional_delay.h"

namespace stillroom {
namespace {

struct SincShape {
  double zero_crossings;  // On either side.
  double cutoff;          // As a share of the lower Nyquist frequency.
};
constexpr SincShape kRoomSinc{24, 0.95}, kLowBandSinc{3.2, 0.8};

PolyphaseFilter DesignPolyphase(int from_hz, int to_hz, const SincShape& shape) {
  if (from_hz == to_hz) return {};
  const int common = std::gcd(from_hz, to_hz);
  const int up = to_hz / common, down = from_hz / common;
  const double cutoff = shape.cutoff * std::min(1.0, static_cast<double>(up) / down);
  const auto half = static_cast<std::int64_t>(std::ceil(shape.zero_crossings / cutoff));
  PolyphaseFilter filter{.up = up, .down = down, .taps = 2 * half, .phases = {}};
  for (int phase = 0; phase < up; ++phase) {
    for (std::int64_t tap = 0; tap < filter.taps; ++tap) {
      const double x = cutoff * (static_cast<double>(half - 1 - tap) + 1.0 * phase / up);
      filter.phases.push_back(static_cast<float>(cutoff * WindowedSinc(x, shape.zero_crossings)));
    }
  }
  return filter;
}

}  // namespace

const TimelineFilters& FiltersBetween(int play_rate_hz, int sample_rate_hz) {
  struct Design {
    std::once_flag once;
    TimelineFilters filters;
  };
  static std::mutex mutex;
  static auto& designs = *new std::map<std::pair<int, int>, Design>;  // Threads may outlive main.
  std::unique_lock lock(mutex);
  Design& design = designs[{play_rate_hz, sample_rate_hz}];
  lock.unlock();
  std::call_once(design.once, [&] {
    design.filters = {DesignPolyphase(play_rate_hz, sample_rate_hz, kRoomSinc),
                      DesignPolyphase(play_rate_hz * LowBandFactor(sample_rate_hz), sample_rate_hz,
                                      kLowBandSinc)};
  });
  return design.filters;
}

}  // namespace stillroom
