#include "room/config_checks.h"

#include <sstream>

#include "room/room_config.h"

namespace stillroom {

void RequireRange(const std::string& field, double value, double least, double most) {
  if (value >= least && value <= most) return;
  throw ConfigError(field, "must be from " + NumberText(least) + " to " + NumberText(most) +
                               ", not " + NumberText(value));
}

std::string NumberText(double value) {
  std::ostringstream text;
  text.precision(10);  // Enough for any int.
  text << value;
  return text.str();
}

int StatisticsIntervalFrames(int interval_ms) {
  constexpr int kMaxIntervalMs = 3'600'000;
  RequireRange("statistics_interval_ms", interval_ms, 0, kMaxIntervalMs);
  if (interval_ms % kFrameMs != 0) {
    throw ConfigError("statistics_interval_ms", "must be a multiple of " +
                                                    std::to_string(kFrameMs) + ", not " +
                                                    std::to_string(interval_ms));
  }
  return interval_ms / kFrameMs;
}

}  // namespace stillroom
