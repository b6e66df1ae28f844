// Tells a container from its first bytes, and finds where it ends, which is where another file
// starts if two were joined.
//
//   if (const Container* container = ContainerOf(bytes.At(at, kMagicBytes))) {
//     at = container->end(bytes, at);
//   }
#pragma once

#include <cstdint>
#include <string_view>

#include "files/audio/byte_view.h"

namespace stillroom {

// How much of a file's start tells its container.
inline constexpr std::size_t kMagicBytes = 400;

struct Container {
  std::size_t offset;  // Of the magic bytes.
  std::string_view magic;
  const char* demuxer;  // FFmpeg's name for it.
  bool sound_file;      // libsndfile reads most such files.
  // The end of one that starts at `at`: past `at`, and the file's own if nothing says otherwise.
  std::int64_t (*end)(ByteView& bytes, std::int64_t at);
};

// Null if there is none that we know.
const Container* ContainerOf(std::string_view start);
inline bool HasContainerHeader(std::string_view start) { return ContainerOf(start) != nullptr; }

// For the formats that have no header, such as "call.gsm". Null for any other name.
const char* DemuxerForName(std::string_view name);

}  // namespace stillroom
