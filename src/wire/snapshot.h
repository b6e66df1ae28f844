// A saved stream as the bytes of a RoomSnapshot, and back.
//
//   response.mutable_snapshot()->set_data(EncodeSnapshot(room.Save()));
//   Room resumed(DecodeSnapshot(open.snapshot()));
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "call/call_config.h"
#include "room/saved_room.h"

namespace stillroom {

// What is written. Every version up to it is read.
inline constexpr std::uint32_t kSnapshotFormatVersion = 3;

// A snapshot holds less than its room does, apart from custom beams' taps and a call's queue.
inline constexpr std::size_t kMaxSnapshotBytes =
    kMaxRoomStateBytes + (std::size_t{16} << 20) +
    sizeof(float) * kMaxQueueSeconds * kPlayRatesHz.back() * kMaxLoudspeakers;
// Of a snapshot that travels in parts. It fits the smallest limit that a server can have.
inline constexpr std::size_t kSnapshotPartBytes = std::size_t{512} << 10;

std::string EncodeSnapshot(const SavedStream& saved, const std::optional<SavedCall>& call = {});
// What it returns has passed CheckSaved, so only its counters are left to check. Throws ConfigError
// for a snapshot that is damaged, from a later release, or at odds with its own configuration.
SavedStream DecodeSnapshot(std::string_view bytes);
// The same, and gives the rest of a call, which Call::Resume checks.
SavedStream DecodeSnapshot(std::string_view bytes, std::optional<SavedCall>& call);

// Puts a serialised SnapshotPayload under the version and its checksum.
std::string SealSnapshot(std::string payload);

}  // namespace stillroom
