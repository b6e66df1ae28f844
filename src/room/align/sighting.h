// Reads all of a correlator's profiles into one piece of evidence for the tracker.
//
//   const Reading reading = ReadProfiles(correlator, landmark, tail_samples);
//   if (reading.sighting) ...
#pragma once

#include <optional>

#include "room/align/echo_correlator.h"
#include "room/align/echo_peak.h"
#include "room/align/evidence.h"

namespace stillroom::align {

// The echo as one pair of loudspeaker and microphone showed it.
struct Landmark {
  int pair = 0;
  EchoShape shape{};
};

struct Reading {
  std::optional<Sighting> sighting{};
  Landmark landmark{};  // Of that sighting.
};

// `known` is the echo as it was when the filters were last good.
Reading ReadProfiles(const EchoCorrelator& correlator, const std::optional<Landmark>& known,
                     int tail_samples);

}  // namespace stillroom::align
