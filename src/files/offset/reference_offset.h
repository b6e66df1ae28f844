// Looks ahead in a recording for an echo that a room's own search could not reach: one that leads
// its reference, or trails it by more than kMaxDelayMs. Only then is the reference moved: as a
// whole if the tracks started apart, and again wherever one of them lost time.
// docs/internals/alignment.md has the method and its limits.
//
//   const ReferenceOffset offset = FindReferenceOffset(recording.sides(), config);
//   recording.Start(config.sample_rate_hz, offset.shift_ms, offset.mends);
#pragma once

#include <vector>

#include "files/audio/recording.h"
#include "room/room_config.h"

namespace stillroom {

inline constexpr int kMaxOffsetMinutes = 10;
inline constexpr int kMaxStallSeconds = 60;  // That a track may lose at once.
// Where the earliest echo is put: room for its onset, and for the delay to wander.
inline constexpr int kPlacedDelayMs = 40;

struct ReferenceOffset {
  enum class Echo {
    kNotSought,  // The room does not align.
    kNone,
    kFound,
    kBackwards,  // The loudspeakers' signal is an echo of the microphones'.
  };

  Echo echo = Echo::kNotSought;
  // The range of the delay between the files as they are, up to its first large step. It is
  // negative where the microphones lead.
  double least_delay_ms = 0, most_delay_ms = 0;
  int shift_ms = 0;  // How much later the reference must come.
  std::vector<ReferenceMend> mends{};
};

// Of the configuration it takes `align` and `microphone_delay_ms`. Throws FileError.
ReferenceOffset FindReferenceOffset(const RecordingSides& sides, const RoomConfig& config);

}  // namespace stillroom
