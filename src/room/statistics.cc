#include "room/statistics.h"

#include <cmath>

namespace stillroom {

const char* LeakCauseName(LeakCause cause) {
  switch (cause) {
    case LeakCause::kReferenceLate:
      return "reference_late";
    case LeakCause::kDelayHeld:
      return "delay_held";
    case LeakCause::kDelayMissed:
      return "delay_missed";
    case LeakCause::kDistortion:
      return "distortion";
    case LeakCause::kNone:
      break;
  }
  return nullptr;
}

std::string DescribeLeak(const RoomStatistics& statistics) {
  const std::string about =
      "it comes about " + std::to_string(std::lround(std::abs(statistics.leak_delay_ms))) + " ms ";
  const std::string start = "the echo stayed in the output: ";
  switch (statistics.leak_cause) {
    case LeakCause::kReferenceLate:
      return start + about + "before its reference";
    case LeakCause::kDelayHeld:
      return start + about + "after its reference, and the delay is held elsewhere";
    case LeakCause::kDelayMissed:
      return start + about + "after its reference, which the filters did not cover";
    case LeakCause::kDistortion:
      return start + "its delay is covered, so something on its way is likely to distort it, or " +
             "to keep changing";
    case LeakCause::kNone:
      break;
  }
  return "";
}

std::string LeakNotice(const RoomStatistics& statistics) {
  const std::string what = DescribeLeak(statistics);
  switch (statistics.leak_cause) {
    case LeakCause::kReferenceLate:
      return what + "; give the reference sooner, and check its positions";
    case LeakCause::kDelayHeld:
      return what + "; turn align on, or set delay_ms a little under that";
    case LeakCause::kDelayMissed:
      return what + "; check the positions of both sides, and that no other loudspeaker plays it";
    case LeakCause::kDistortion:
      return what +
             "; turn off the device's own processing, lower its volume, and keep suppress on";
    case LeakCause::kNone:
      break;
  }
  return "";
}

}  // namespace stillroom
