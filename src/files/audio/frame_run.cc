#include "files/audio/frame_run.h"

#include <algorithm>
#include <array>

#include "files/audio/containers.h"

namespace stillroom {
namespace {

constexpr int kFramesToBelieve = 4;

struct FrameHeader {
  bool aac;
  std::uint64_t form;  // Equal for frames of one version, layer, rate and count of channels.
  int bytes, samples;
  int xing_offset;  // Where Layer III's side information ends, and else 0.
};

std::optional<FrameHeader> AdtsHeader(std::uint64_t bits) {  // Its 7 bytes.
  const auto bytes = static_cast<int>(bits >> 13 & 0x1FFF);
  if ((bits >> 34 & 15) > 12 || bytes < 7) return std::nullopt;
  return FrameHeader{true, (bits >> 30 & 0x3F7) | 1U << 16, bytes, 1024, 0};
}

std::optional<FrameHeader> MpegHeader(std::uint64_t bits) {  // Its 4 bytes.
  constexpr std::array<std::array<int, 15>, 5> kKilobits = {{
      {0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},  // MPEG-1, Layer I.
      {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
      {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
      {0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},  // MPEG-2, Layer I.
      {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
  }};
  constexpr std::array kRatesHz = {44100, 48000, 32000};
  const auto field = [&](int shift, int mask) { return static_cast<int>(bits >> shift) & mask; };
  const int version = field(19, 3), layer = 4 - field(17, 3), bit_rate = field(12, 15);
  const int rate = field(10, 3), padding = field(9, 1);
  if (version == 1 || layer == 4 || bit_rate == 0 || bit_rate == 15 || rate == 3)
    return std::nullopt;
  const bool first = version == 3, mono = field(6, 3) == 3;
  const int rate_hz = kRatesHz[rate] / (first ? 1 : version == 2 ? 2 : 4);
  const int bits_per_s = 1000 * kKilobits[first ? layer - 1 : std::min(layer + 2, 4)][bit_rate];
  const int samples = layer == 1 ? 384 : layer == 3 && !first ? 576 : 1152;
  const int slot_bytes = layer == 1 ? 4 : 1;
  const int slots = samples / 8 / slot_bytes * bits_per_s / rate_hz + padding;
  const int side_bytes = first ? (mono ? 17 : 32) : (mono ? 9 : 17);
  return FrameHeader{false, (bits >> 9 & 0xF06) | (mono ? 1U : 0U), slots * slot_bytes, samples,
                     layer == 3 ? 4 + side_bytes : 0};
}

std::optional<FrameHeader> FrameAt(ByteView& bytes, std::int64_t at) {
  const std::uint64_t bits = bytes.Big(at, 7);
  if (bits >> 45 != 0x7FF) return std::nullopt;
  return (bits >> 40 & 0xF6) == 0xF0 ? AdtsHeader(bits) : MpegHeader(bits >> 24);
}

// How many frames of one form follow one another from here, up to kFramesToBelieve. `at` moves on.
int CountFrames(ByteView& bytes, std::int64_t& at) {
  const std::optional<FrameHeader> first = FrameAt(bytes, at);
  int count = 0;
  for (auto frame = first; frame && frame->form == first->form && count < kFramesToBelieve;
       frame = FrameAt(bytes, at)) {
    at += frame->bytes;
    ++count;
  }
  return count;
}

// An encoder's first frame may hold no audio, but a Xing or VBRI header. Returns the count of the
// frames that follow, or 0 if it gives none that a decoder uses.
std::optional<std::int64_t> PromisedFrames(ByteView& bytes, std::int64_t at,
                                           const FrameHeader& frame) {
  if (frame.xing_offset == 0) return std::nullopt;
  if (bytes.Has(at + 36, "VBRI")) return 0;
  at += frame.xing_offset;
  if (!bytes.Has(at, "Xing") && !bytes.Has(at, "Info")) return std::nullopt;
  return (bytes.Big(at + 4, 4) & 1) != 0 ? bytes.Big(at + 8, 4) : 0;
}

// Moves `at` to the next frames that can be believed, and counts the stray bytes on the way. False
// if the file ends first, or one of another kind starts.
bool SeekFrames(ByteView& bytes, std::int64_t& at, std::int64_t& stray_bytes) {
  for (; (at = SkipTags(bytes, at)) < bytes.size(); ++at, ++stray_bytes) {
    std::int64_t end = at;
    const int count = CountFrames(bytes, end);
    if (count == kFramesToBelieve || (count > 0 && SkipTags(bytes, end) == bytes.size()))
      return true;
    if (HasContainerHeader(bytes.At(at, kMagicBytes))) return false;
  }
  return false;
}

}  // namespace

std::int64_t SkipTags(ByteView& bytes, std::int64_t at) {
  for (const std::int64_t start = at; at < bytes.size();) {
    if (bytes.Has(at, "ID3") && bytes.Big(at + 3, 1) <= 4 &&
        (bytes.Big(at + 6, 4) & 0x8080'8080) == 0) {
      std::int64_t size = 0;  // Seven bits to a byte.
      for (int i = 6; i < 10; ++i)
        size = size << 7 | static_cast<std::int64_t>(bytes.Big(at + i, 1));
      at += size + ((bytes.Big(at + 5, 1) & 0x10) != 0 ? 20 : 10);  // It may have a footer.
    } else if (bytes.Has(at, "APETAGEX")) {
      const bool header = (bytes.Little(at + 20, 4) >> 29 & 1) != 0;
      at += 32 + (header ? static_cast<std::int64_t>(bytes.Little(at + 12, 4)) : 0);
    } else if (bytes.Has(at, "TAG")) {
      at += 128;
    } else if (at > start && bytes.Big(at, 1) == 0 && !bytes.Has(at + 4, "ftyp")) {
      ++at;
    } else {
      break;
    }
  }
  return std::min(at, bytes.size());
}

bool StartsFrames(ByteView& bytes, std::int64_t at) {
  return CountFrames(bytes, at) == kFramesToBelieve;
}

std::optional<FrameRun> FindFrameRun(ByteView& bytes, std::int64_t at) {
  FrameRun run;
  if (!SeekFrames(bytes, at, run.stray_bytes)) return std::nullopt;
  const FrameHeader first = *FrameAt(bytes, at);
  const std::optional<std::int64_t> promised = PromisedFrames(bytes, at, first);
  run.aac = first.aac;
  run.begin = at;
  run.end = at + first.bytes;
  std::int64_t frames = promised ? 0 : 1;
  for (;; ++frames) {
    std::int64_t stray_bytes = 0;
    at = SkipTags(bytes, run.end);
    std::optional<FrameHeader> frame = FrameAt(bytes, at);
    if (!frame || frame->form != first.form) {
      if (!SeekFrames(bytes, at, stray_bytes)) break;
      frame = FrameAt(bytes, at);
    }
    // Some encoders count a frame too few, so only a longer rest is another file.
    const bool outrun = promised > 0 && frames >= *promised && StartsFrames(bytes, at);
    if (frame->form != first.form || PromisedFrames(bytes, at, *frame) || outrun) break;
    run.stray_bytes += stray_bytes;
    run.end = at + frame->bytes;
  }
  if (run.end > bytes.size()) {  // Its last frame is cut off.
    run.end = bytes.size();
    frames = std::max<std::int64_t>(frames - 1, 0);
  }
  if (!run.aac && promised.value_or(0) == 0) run.samples = frames * first.samples;
  return run;
}

}  // namespace stillroom
