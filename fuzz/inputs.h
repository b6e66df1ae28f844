// Turns a fuzzer's bytes into inputs that are nearly valid, so that a mutator gets deep.
#pragma once

#include <string>
#include <string_view>

#include "fuzz/script.h"
#include "room/saved_room.h"

namespace stillroom {

// A small model with these edits, under a good checksum.
std::string EditedModel(std::string_view edits);

// The first byte says what the rest is: a snapshot, a payload to be given a good checksum, or
// (mostly) a list of edits to a valid snapshot. Throws ConfigError if that does not pass its
// checks.
SavedStream EditedSnapshot(Script& script);

// Drives a RoomSession with the script's requests, and checks its answers.
void RunSession(Script& script);

}  // namespace stillroom
