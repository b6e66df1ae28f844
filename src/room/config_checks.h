// The range check behind most of Resolve's errors, so that they all read alike.
//
//   RequireRange("tail_ms", 5000, 10, 1000);  // "tail_ms: must be from 10 to 1000, not 5000"
#pragma once

#include <string>

namespace stillroom {

// Throws ConfigError unless least <= value <= most, and so for NaN.
void RequireRange(const std::string& field, double value, double least, double most);

// The frames between two periodic statistics, or 0 for none. Throws ConfigError.
int StatisticsIntervalFrames(int interval_ms);

// A number as a person would write it.
std::string NumberText(double value);

}  // namespace stillroom
