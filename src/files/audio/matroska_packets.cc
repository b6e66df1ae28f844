#include "files/audio/matroska_packets.h"

#include <algorithm>
#include <array>
#include <bit>

namespace stillroom {
namespace {

static_assert(std::endian::native == std::endian::little, "Matroska's floats are read as they are");

enum MatroskaId : std::uint64_t {
  kSegmentId = 0x1853'8067,
  kTracksId = 0x1654'AE6B,
  kTrackEntryId = 0xAE,
  kAudioId = 0xE1,
  kChannelsId = 0x9F,
  kClusterId = 0x1F43'B675,
  kTimestampId = 0xE7,
  kBlockGroupId = 0xA0,
  kBlockId = 0xA1,
  kSimpleBlockId = 0xA3,
};
constexpr std::uint64_t kBlockHeaderBytes = 4;  // The track's number, a time and flags.

}  // namespace

std::uint64_t MatroskaPackets::ReadUnsigned(std::uint64_t bytes) {
  std::array<char, 8> read{};
  bytes = std::min<std::uint64_t>(bytes, read.size());
  ended_ = ended_ || writer_.Read(std::span(read).first(bytes)) < bytes;
  std::uint64_t value = 0;
  for (std::uint64_t i = 0; i < bytes; ++i)
    value = value << 8 | static_cast<unsigned char>(read[i]);
  return value;
}

// The zeros ahead of its first set bit, the marker, count the bytes that follow the first.
std::uint64_t MatroskaPackets::ReadVariable(bool keep_marker) {
  const auto first = static_cast<std::uint8_t>(ReadUnsigned(1));
  const int more = std::min(std::countl_zero(first), 7);
  const std::uint64_t top = keep_marker ? first : first & 0x7FU >> more;
  return top << 8 * more | ReadUnsigned(more);
}

void MatroskaPackets::PassOver(std::uint64_t bytes) {
  std::array<char, 256> unused{};
  while (bytes > 0 && !ended_) {
    const std::size_t count = std::min<std::uint64_t>(bytes, unused.size());
    ended_ = writer_.Read(std::span(unused).first(count)) < count;
    bytes -= count;
  }
}

std::optional<TimedPacket> MatroskaPackets::Next() {
  while (!ended_) {
    const std::uint64_t id = ReadVariable(/*keep_marker=*/true), size = ReadVariable(false);
    if (ended_) break;
    switch (id) {
      case kSegmentId:
      case kTracksId:
      case kTrackEntryId:
      case kAudioId:
      case kClusterId:
      case kBlockGroupId:
        break;  // Its children follow.
      case kChannelsId:
        channels_ = std::max(static_cast<int>(ReadUnsigned(size)), 1);
        break;
      case kTimestampId:
        cluster_ms_ = ReadUnsigned(size);
        break;
      case kBlockId:
      case kSimpleBlockId: {
        const auto later_ms = static_cast<std::int16_t>(ReadUnsigned(kBlockHeaderBytes) >> 8);
        TimedPacket packet{.start_s = (static_cast<double>(cluster_ms_) + later_ms) / 1000};
        packet.values.resize((std::max(size, kBlockHeaderBytes) - kBlockHeaderBytes) /
                             sizeof(float));
        const std::span bytes(reinterpret_cast<char*>(packet.values.data()),
                              packet.values.size() * sizeof(float));
        ended_ = ended_ || writer_.Read(bytes) < bytes.size();
        if (!ended_) return packet;
        break;
      }
      default:
        PassOver(size);
    }
  }
  return std::nullopt;
}

}  // namespace stillroom
