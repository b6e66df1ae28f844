#include "room/align/placement.h"

#include <algorithm>
#include <cmath>

#include "room/align/tuning.h"
#include "room/room_shape.h"

namespace stillroom::align {

Placement::Placement(const RoomConfig& resolved)
    : samples_per_ms(resolved.sample_rate_hz / 1000.0),
      tail(std::floor(Samples(resolved.tail_ms))),
      step(EngineShiftSamples(ShapeOf(resolved))),
      longest_delay(std::floor(Samples(kMaxBulkDelayMs))),
      slides_restart(resolved.engine == Engine::kSubband) {
  const bool several = resolved.engine == Engine::kSubband && resolved.loudspeakers > 1;
  wanted_headroom = std::min(Samples(several ? Tuning::kSeveralHeadroomMs : Tuning::kHeadroomMs),
                             Tuning::kHeadroomTailShare * tail);
}

bool Placement::Misplaces(double headroom, double tail_share) const {
  return headroom < Tuning::kLeastHeadroomShare * wanted_headroom ||
         headroom > wanted_headroom + step + tail_share * tail;
}

double Placement::Move(double headroom, double delay) const {
  return std::trunc(std::clamp(headroom - wanted_headroom, -delay, longest_delay - delay));
}

double Placement::Slide(double headroom, double delay) const {
  const double wanted = std::min(headroom - wanted_headroom, longest_delay - delay);
  return step * std::max(std::floor(wanted / step), std::ceil(-delay / step));
}

}  // namespace stillroom::align
