// Walks through MPEG audio (MP3) and AAC in ADTS, which are bare frames with no container. Their
// headers are those of ISO/IEC 11172-3, 13818-3 and 13818-7.
//
//   if (const auto run = FindFrameRun(bytes, 0)) Decode(run->begin, run->end);
#pragma once

#include <cstdint>
#include <optional>

#include "files/audio/byte_view.h"

namespace stillroom {

// Frames of one form that one encoder wrote.
struct FrameRun {
  bool aac = false;
  std::int64_t begin = 0, end = 0;
  // Of MPEG audio. None if a Xing header counts them, less the encoder's padding.
  std::optional<std::int64_t> samples{};
  std::int64_t stray_bytes = 0;  // Before and among the frames, and neither frames nor tags.
};

// Whether several frames in a row start here, as they hardly do by chance.
bool StartsFrames(ByteView& bytes, std::int64_t at);
// The first run from `at` on. It ends where the rate or the channels change, or another file
// starts.
std::optional<FrameRun> FindFrameRun(ByteView& bytes, std::int64_t at);

// Where the ID3 and APE tags that start at `at` end, with any zeros that pad them.
std::int64_t SkipTags(ByteView& bytes, std::int64_t at);

}  // namespace stillroom
