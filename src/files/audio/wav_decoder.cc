#include "files/audio/wav_decoder.h"

#include <algorithm>
#include <utility>

#include "files/audio/wav_repair.h"

namespace stillroom {
namespace {

// libsndfile wants a length up front, but stops at the first short read.
constexpr sf_count_t kEndlessBytes = sf_count_t{1} << 60;
// After a file's samples: more than its last chunks usually take.
constexpr std::size_t kFollowingBytes = std::size_t{64} << 10;

}  // namespace

WavDecoder::WavDecoder(InputFile& input, const WavLayout& layout)
    : input_(input),
      layout_(layout),
      position_(static_cast<std::int64_t>(layout.header_bytes)),
      end_(position_ + layout.data_bytes.value_or(kEndlessBytes)),
      end_checked_(!layout.data_bytes) {
  if (!end_checked_ && input_.size_bytes()) CheckEnd();
  SetFormat(StatedFormat(), input_.name());
  OpenedSound opened = Open();
  if (!opened.file) throw FileError(input_.name(), "cannot decode: " + opened.error);
  file_ = std::move(opened.file);
}

void WavDecoder::CheckEnd() {
  end_checked_ = true;
  outran_header_ = AudioGoesOn(input_, layout_);
  if (outran_header_) end_ = kEndlessBytes;
  if (outran_header_ || input_.size_bytes()) return;
  const std::string rest = input_.BytesAt(end_, kFollowingBytes);
  for (const char* form : {"WAVEfmt ", "WAVEds64", "WAVEJUNK", "WAVEbext"}) {
    another_follows_ = another_follows_ || rest.find(form) != std::string::npos;
  }
}

std::int64_t WavDecoder::AudioBytes(std::int64_t bytes) {
  if (!end_checked_ && position_ + bytes > end_) CheckEnd();
  return std::min(bytes, end_ - position_);
}

void WavDecoder::Skip(std::int64_t samples) {
  position_ +=
      AudioBytes(samples * layout_.channels * static_cast<std::int64_t>(layout_.stored_bytes));
}

AudioFormat WavDecoder::StatedFormat() const {
  AudioFormat format{.sample_rate_hz = layout_.sample_rate_hz,
                     .channels = layout_.channels,
                     .encoding = layout_.encoding,
                     .extensible = layout_.extensible};
  const std::size_t block_bytes = layout_.stored_bytes * layout_.channels;
  if (layout_.data_bytes && !outran_header_) {
    format.samples = *layout_.data_bytes / block_bytes;
  } else if (const auto size_bytes = input_.size_bytes()) {
    format.samples = (*size_bytes - layout_.header_bytes) / block_bytes;
  }
  return format;
}

OpenedSound WavDecoder::Open() {
  static SF_VIRTUAL_IO callbacks = {
      .get_filelen = [](void*) { return kEndlessBytes; },
      .seek = [](sf_count_t, int,
                 void* self) { return static_cast<WavDecoder*>(self)->served_bytes_; },
      .read =
          [](void* bytes, sf_count_t count, void* self) {
            return static_cast<WavDecoder*>(self)->Serve(static_cast<char*>(bytes), count);
          },
      .write = nullptr,
      .tell = [](void* self) { return static_cast<WavDecoder*>(self)->served_bytes_; }};
  SF_INFO info{};
  info.samplerate = layout_.sample_rate_hz;
  info.channels = layout_.channels;
  info.format =
      SF_FORMAT_RAW | layout_.encoding | (layout_.big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE);
  return OpenSound(callbacks, this, info);
}

std::int64_t WavDecoder::Read(std::span<float> values) {
  const sf_count_t count =
      sf_readf_float(file_.get(), values.data(), std::ssize(values) / layout_.channels);
  if (failure_) std::rethrow_exception(failure_);
  return count;
}

std::vector<std::string> WavDecoder::Oddities() const {
  if (another_follows_) {
    return {"is several WAV files joined, and a pipe gives only the first; give it as a file"};
  }
  if (!outran_header_) return {};
  return {"was never finished, as when a recorder is killed: its header counts only " +
          std::to_string(*layout_.data_bytes / layout_.stored_bytes / layout_.channels) +
          " samples, but all the audio in it is used"};
}

sf_count_t WavDecoder::Serve(char* bytes, sf_count_t count) try {
  stored_.resize(
      AudioBytes(static_cast<std::int64_t>(count / layout_.used_bytes * layout_.stored_bytes)));
  const std::size_t values = input_.ReadAt(position_, stored_) / layout_.stored_bytes;
  position_ += static_cast<std::int64_t>(values * layout_.stored_bytes);
  input_.Release(position_);
  if (layout_.used_bytes == layout_.stored_bytes) {
    std::copy_n(stored_.begin(), values * layout_.stored_bytes, bytes);
  } else {
    for (std::size_t i = 0; i < values; ++i) {
      std::copy_n(&stored_[i * layout_.stored_bytes + layout_.first_used_byte], layout_.used_bytes,
                  bytes + i * layout_.used_bytes);
    }
  }
  const auto served = static_cast<sf_count_t>(values * layout_.used_bytes);
  served_bytes_ += served;
  return served;
} catch (...) {
  failure_ = std::current_exception();
  return 0;
}

}  // namespace stillroom
