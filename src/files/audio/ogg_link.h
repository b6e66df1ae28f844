// Walks through the pages of an Ogg file (RFC 3533). Such a file is a chain of *links*, each of
// which has one or more streams of its own.
//
//   for (std::int64_t at = 0; bytes.Has(at, "OggS");) at = WalkOggLink(bytes, at).end;
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "files/audio/byte_view.h"

namespace stillroom {

// Time for which a stream has no packets.
struct AudioGap {
  double at_s;  // The decoded audio that comes before it, without any other gaps.
  double duration_s;
};

struct OggLink {
  std::int64_t end = 0;
  bool plain = false;  // It has one stream, of Vorbis or Opus.
  // Of plain Opus. A page stamps only its last packet, so a gap within a page cannot be placed
  // exactly.
  std::vector<AudioGap> gaps{};
  std::vector<std::string> oddities{};
};

OggLink WalkOggLink(ByteView& bytes, std::int64_t at);

}  // namespace stillroom
