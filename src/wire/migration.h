// Brings the arrays of an older snapshot format up to the current one.
#pragma once

#include <optional>

#include "call/call_config.h"
#include "room/saved_room.h"

namespace stillroom {

// Each raises the arrays by one version. `saved.config` must be resolved. They throw ConfigError if
// an array that is needed is unusable; all else is left for CheckSaved.
void MigrateFromVersion1(SavedStream& saved);
void MigrateFromVersion2(SavedStream& saved, std::optional<SavedCall>& call);

}  // namespace stillroom
