// Turns the sightings of a recording's echo into moves of its reference.
//
// Sightings are split into *runs* wherever the delay steps by more than a room follows at once. The
// reference is moved only for a run that a room could not reach: at the start by `shift_ms`, and
// later by a *mend*, which puts the echo back at the delay that it had, so that the filters still
// fit.
#pragma once

#include <functional>
#include <vector>

#include "files/offset/echo_probe.h"
#include "files/offset/reference_offset.h"

namespace stillroom {

// Whether a room that holds its microphones back by `held_ms` cancels an echo at this delay.
bool RoomReaches(double delay_ms, int held_ms);

// Gives the time, between two sightings, at which the first one's echo ends.
using StepFinder = std::function<std::int64_t(const EchoSighting&, const EchoSighting&)>;

// `trail` is in order of time, and is not empty.
ReferenceOffset PlanReference(std::vector<EchoSighting> trail, int held_ms,
                              const StepFinder& find_step);

}  // namespace stillroom
