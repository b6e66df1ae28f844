#include "files/audio/containers.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <string>

namespace stillroom {
namespace {

using namespace std::string_view_literals;

std::int64_t FileEnd(ByteView& bytes, std::int64_t /*at*/) { return bytes.size(); }

// A writer that could not go back leaves a size of nothing, or of more than there is.
std::int64_t SizedEnd(ByteView& bytes, std::int64_t at, std::uint64_t size) {
  constexpr std::uint64_t kLeastBytes = 24;
  const bool real = size >= kLeastBytes && size <= static_cast<std::uint64_t>(bytes.size() - at);
  return real ? at + static_cast<std::int64_t>(size) : bytes.size();
}

std::int64_t RiffEnd(ByteView& bytes, std::int64_t at) {
  const std::uint64_t size = bytes.Has(at + 12, "ds64") ? bytes.Little(at + 20, 8)
                             : bytes.Has(at, "RIFX") || bytes.Has(at, "FORM")
                                 ? bytes.Big(at + 4, 4)
                                 : bytes.Little(at + 4, 4);
  const std::int64_t end = SizedEnd(bytes, at, size + 8);
  return size % 2 == 1 && bytes.Has(end, "\0"sv) ? end + 1 : end;
}

std::int64_t AviEnd(ByteView& bytes, std::int64_t at) {
  do {
    at = RiffEnd(bytes, at);
  } while (bytes.Has(at + 8, "AVIX"));
  return at;
}

std::int64_t Wave64End(ByteView& bytes, std::int64_t at) {
  return SizedEnd(bytes, at, bytes.Little(at + 16, 8));
}

std::int64_t AuEnd(ByteView& bytes, std::int64_t at) {
  return SizedEnd(bytes, at, bytes.Big(at + 4, 4) + bytes.Big(at + 8, 4));
}

std::int64_t CafEnd(ByteView& bytes, std::int64_t at) {
  for (at += 8; at < bytes.size() && !HasContainerHeader(bytes.At(at, kMagicBytes));) {
    const std::uint64_t size = bytes.Big(at + 4, 8);
    if (size > static_cast<std::uint64_t>(bytes.size() - at)) return bytes.size();
    at += 12 + static_cast<std::int64_t>(size);
  }
  return std::min(at, bytes.size());
}

std::int64_t Mp4End(ByteView& bytes, std::int64_t at) {
  do {
    const std::uint64_t size = bytes.Big(at, 4) == 1 ? bytes.Big(at + 8, 8) : bytes.Big(at, 4);
    if (size < 8 || size > static_cast<std::uint64_t>(bytes.size() - at)) return bytes.size();
    at += static_cast<std::int64_t>(size);
  } while (at < bytes.size() && !bytes.Has(at + 4, "ftyp"));
  return at;
}

// The rest do not state their size, but start with bytes that audio does not hold by chance.

std::int64_t FlacEnd(ByteView& bytes, std::int64_t at) {
  do {  // STREAMINFO, of 34 bytes, comes first.
    at = bytes.Find(at + 1, "fLaC");
  } while (at < bytes.size() && (bytes.Big(at + 4, 4) & 0x7FFF'FFFF) != 34);
  return at;
}

std::int64_t MatroskaEnd(ByteView& bytes, std::int64_t at) {
  for (;;) {
    at = bytes.Find(at + 1, "\x1A\x45\xDF\xA3");
    const std::string_view header = bytes.At(at, 64);
    if (header.empty() || header.find("\x42\x82\x84webm") != std::string_view::npos ||
        header.find("\x42\x82\x88matroska") != std::string_view::npos) {
      return at;
    }
  }
}

template <std::size_t kBytes>
std::int64_t RepeatEnd(ByteView& bytes, std::int64_t at) {
  return bytes.Find(at + 1, std::string(bytes.At(at, kBytes)));
}

constexpr std::array<Container, 25> kKnownContainers = {{
    {8, "AVI ", "avi", false, AviEnd},
    {8, "WAVE", "wav", true, RiffEnd},
    {0, "riff", "w64", true, Wave64End},
    {0, "FORM", "aiff", true, RiffEnd},
    {0, "caff", "caf", true, CafEnd},
    {0, ".snd", "au", true, AuEnd},
    {0, "NIST", "nistsphere", true, RepeatEnd<8>},
    {0, "fLaC", "flac", true, FlacEnd},
    {0, "OggS", "ogg", true, FileEnd},  // See ogg_link.h.
    {4, "ftyp", "mov", false, Mp4End},
    {4, "moov", "mov", false, Mp4End},
    {4, "mdat", "mov", false, Mp4End},
    {4, "wide", "mov", false, Mp4End},
    {0, "\x1A\x45\xDF\xA3", "matroska", false, MatroskaEnd},
    {0, "\x30\x26\xB2\x75", "asf", false, RepeatEnd<16>},
    {0, "FLV\x01", "flv", false, RepeatEnd<9>},
    {0, "#!AMR", "amr", false, RepeatEnd<6>},
    {0, "wvpk", "wv", false, FileEnd},
    {0, "TTA1", "tta", false, RepeatEnd<8>},
    {0, "MAC ", "ape", false, FileEnd},
    {0, "nut/multimedia", "nut", false, RepeatEnd<14>},
    {0, "\0\0\1\xBA"sv, "mpeg", false, FileEnd},
    // A WAV file that ends within its first twelve bytes is still named as damaged audio.
    {0, "RIFX", "wav", true, FileEnd},
    {0, "RF64", "wav", true, FileEnd},
    {0, "BW64", "wav", true, FileEnd},
}};
constexpr Container kCutRiff = {0, "RIFF", "wav", true, FileEnd};
constexpr Container kTransportStream = {0, "G", "mpegts", false, FileEnd};
constexpr std::size_t kTransportPacketBytes = 188;

}  // namespace

const Container* ContainerOf(std::string_view start) {
  const auto has = [&](std::size_t offset, std::string_view bytes) {
    return start.size() > offset && start.substr(offset).starts_with(bytes);
  };
  for (const Container& container : kKnownContainers) {
    if (has(container.offset, container.magic)) return &container;
  }
  if (start.size() < 12 && has(0, kCutRiff.magic)) return &kCutRiff;
  const bool packets =
      has(0, "G") && has(kTransportPacketBytes, "G") && has(2 * kTransportPacketBytes, "G");
  return packets ? &kTransportStream : nullptr;
}

const char* DemuxerForName(std::string_view name) {
  std::string ending(name.substr(std::min(name.rfind('.'), name.size())));
  for (char& letter : ending)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  for (const char* demuxer : {"gsm", "g722", "g729", "ac3", "eac3", "dts"}) {
    if (ending == "." + std::string(demuxer)) return demuxer;
  }
  return nullptr;
}

}  // namespace stillroom
