#include "call/call_config.h"

#include <algorithm>
#include <string>

namespace stillroom {

CallConfig Resolve(const CallConfig& config, const RoomConfig& room) {
  CallConfig resolved = config;
  if (config.play_rate_hz == 0) resolved.play_rate_hz = room.sample_rate_hz;
  if (std::ranges::count(kPlayRatesHz, resolved.play_rate_hz) > 0) return resolved;
  std::string rates;
  for (const int rate_hz : kPlayRatesHz) rates += std::to_string(rate_hz) + ", ";
  throw ConfigError("play_rate_hz",
                    "must be one of " + rates + "not " + std::to_string(config.play_rate_hz));
}

std::size_t QueueBytes(const CallConfig& resolved, const RoomConfig& room) {
  constexpr std::size_t kSeconds = kSearchReachSeconds + 2, kSearchBytes = 48 << 10;
  return kSearchBytes + sizeof(float) * kSeconds * resolved.play_rate_hz * room.loudspeakers;
}

}  // namespace stillroom
