// A call's or a room's settings and reports as the C API's JSON, whose keys are the protos' fields.
#pragma once

#include <string>

#include "call/call.h"
#include "dsp/decorrelator.h"
#include "room/room.h"

namespace stillroom {

struct CallSettings {
  RoomConfig room{};
  CallConfig call{};
};

enum class DecorrelationChoice { kNone, kHalfWave, kMaskedNoise };

struct DecorrelationSettings {
  DecorrelationChoice method = DecorrelationChoice::kNone;
  double strength = DecorrelatorOptions{}.strength;
};

struct RoomSettings {
  RoomConfig room{};
  int statistics_interval_ms = 0;
  DecorrelationSettings decorrelation{};
};

// Both check keys and types, and leave the limits to Resolve. Null is the default. Throws
// ConfigError.
CallSettings CallSettingsFromJson(const char* text);
RoomSettings RoomSettingsFromJson(const char* text);

std::string RoomInfoJson(const Room& room, const DecorrelatorOptions* decorrelation);
std::string RoomStatisticsJson(const RoomStatistics& room);
std::string CallInfoJson(const Call& call);
std::string CallStatisticsJson(const RoomStatistics& room, const CallStatistics& queue);

}  // namespace stillroom
