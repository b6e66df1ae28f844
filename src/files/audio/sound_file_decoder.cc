#include "files/audio/sound_file_decoder.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace stillroom {
namespace {

// Headers and tags take a few kilobytes. More is audio whose writer could not go back to count it.
constexpr std::int64_t kMaxEmptyFileBytes = 16 << 10;

OpenedSound OpenThrough(ByteCursor& cursor, SF_INFO& info) {
  static SF_VIRTUAL_IO callbacks = {
      .get_filelen = [](void* self) -> sf_count_t {
        return static_cast<ByteCursor*>(self)->size();
      },
      .seek = [](sf_count_t offset, int whence, void* self) -> sf_count_t {
        return static_cast<ByteCursor*>(self)->Seek(offset, whence);
      },
      .read = [](void* bytes, sf_count_t count, void* self) -> sf_count_t {
        return static_cast<ByteCursor*>(self)->Read(bytes, count);
      },
      .write = nullptr,
      .tell = [](void* self) -> sf_count_t { return static_cast<ByteCursor*>(self)->position(); }};
  OpenedSound opened = OpenSound(callbacks, &cursor, info);
  cursor.ThrowIfFailed();
  return opened;
}

bool IsMpeg(const SF_INFO& info) {
  const int encoding = info.format & SF_FORMAT_SUBMASK;
  return encoding >= SF_FORMAT_MPEG_LAYER_I && encoding <= SF_FORMAT_MPEG_LAYER_III;
}

}  // namespace

SoundFileTrial TrySoundFile(InputFile& file) {
  ByteCursor cursor(file);
  SF_INFO info{};
  const OpenedSound opened = OpenThrough(cursor, info);
  return {.refusal = opened.error, .mpeg = opened.file && IsMpeg(info)};
}

SoundFileDecoder::SoundFileDecoder(InputFile& file, std::vector<AudioGap> gaps)
    : name_(file.name()), cursor_(file), gaps_(std::move(gaps)) {
  SF_INFO info{};
  OpenedSound opened = OpenThrough(cursor_, info);
  if (!opened.file) throw FileError(name_, "cannot decode: " + opened.error);
  file_ = std::move(opened.file);
  if (info.frames == 0 && cursor_.size() > kMaxEmptyFileBytes) {
    throw FileError(name_, "has data but a header that says it is empty; in a pipe, use WAV");
  }
  // With gaps the count is of timestamps, which need not add up to the samples exactly.
  const bool counted = info.frames != SF_COUNT_MAX && gaps_.empty();
  SetFormat({.sample_rate_hz = info.samplerate,
             .channels = info.channels,
             .encoding = info.format & SF_FORMAT_SUBMASK,
             .samples = counted ? std::optional<std::int64_t>(info.frames) : std::nullopt},
            name_);
  flac_ = (info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
  // mpg123 complains on standard error of the frames after a seek.
  seeks_ = info.seekable != 0 && counted && !IsMpeg(info);
}

std::int64_t SoundFileDecoder::SamplesIn(double seconds) const {
  return std::llround(seconds * format().sample_rate_hz);
}

std::int64_t SoundFileDecoder::Read(std::span<float> values) {
  const int channels = format().channels;
  const std::int64_t wanted = std::ssize(values) / channels;
  std::int64_t done = 0;
  while (done < wanted && !skipped_to_end_) {
    while (next_gap_ < gaps_.size() && SamplesIn(gaps_[next_gap_].at_s) <= decoded_) {
      silence_ += SamplesIn(gaps_[next_gap_++].duration_s);
    }
    const std::int64_t silent = std::min(silence_, wanted - done);
    std::ranges::fill(values.subspan(done * channels, silent * channels), 0.0F);
    silence_ -= silent;
    done += silent;
    std::int64_t part = wanted - done;
    // Asked for more than it counts, FLAC's decoder fails on whatever follows, even a tag.
    if (format().samples) part = std::min(part, *format().samples - decoded_);
    if (part <= 0) break;
    if (next_gap_ < gaps_.size())
      part = std::min(part, SamplesIn(gaps_[next_gap_].at_s) - decoded_);
    const sf_count_t count = sf_readf_float(file_.get(), &values[done * channels], part);
    cursor_.ThrowIfFailed();
    decoded_ += count;
    done += count;
    if (sf_error(file_.get()) != SF_ERR_NO_ERROR) {
      throw FileError(name_, "is damaged after sample " + std::to_string(decoded_) + ": " +
                                 sf_strerror(file_.get()));
    }
    if (count < part) break;
  }
  return done;
}

void SoundFileDecoder::Skip(std::int64_t samples) {
  if (!seeks_) return Decoder::Skip(samples);
  decoded_ += samples;
  skipped_to_end_ =
      decoded_ >= *format().samples || sf_seek(file_.get(), decoded_, SEEK_SET) != decoded_;
}

// FLAC does not state its size, so only decoding shows where it ends: to within the few kilobytes
// that the decoder reads ahead.
std::vector<std::string> SoundFileDecoder::Oddities() const {
  const std::int64_t left = cursor_.size() - cursor_.position();
  if (!flac_ || skipped_to_end_ || decoded_ != format().samples || left < kLeastNamedBytes)
    return {};
  return {"has at least " + std::to_string(left) +
          " bytes after the last sample that its header counts; they are not used"};
}

}  // namespace stillroom
