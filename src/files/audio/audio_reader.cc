#include "files/audio/audio_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "files/audio/joined_decoder.h"
#include "room/room_config.h"

namespace stillroom {
namespace {

// The range of 24 bits at the bottom of 32, with or without their sign, and a usual peak's least.
constexpr float kLowBytesPeak = 0x1p-7F, kLeastLowBytesPeak = 0x1p-14F;

AudioSource FirstTrackOf(const std::string& path) {
  std::vector<AudioSource> sources = FindSources(std::make_shared<InputFile>(path));
  if (sources.size() > 1) {
    sources.front().oddities.push_back("has " + std::to_string(sources.size()) +
                                       " audio tracks; only the first is used");
  }
  return std::move(sources.front());
}

}  // namespace

AudioReader::AudioReader(const std::string& path) : AudioReader(FirstTrackOf(path)) {
  source_.file->StopKeeping();
}

AudioReader::AudioReader(AudioSource source)
    : source_(std::move(source)),
      decoder_(source_.pieces.size() == 1 ? OpenDecoder(source_.pieces.front())
                                          : std::make_unique<JoinedDecoder>(source_.pieces)) {}

std::int64_t AudioReader::Read(std::int64_t samples, std::vector<float>& chunk) {
  chunk.resize(samples * format().channels);
  const std::int64_t count = decoder_->Read(chunk);
  chunk.resize(count * format().channels);
  for (float& value : chunk) {
    if (!(std::abs(value) <= kMaxSampleMagnitude)) {
      value = 0;
      ++invalid_samples_;
    }
  }
  if (format().encoding == SF_FORMAT_PCM_32 && peak_ <= kLowBytesPeak) {
    for (const float value : chunk) {
      peak_ = std::max(peak_, std::abs(value));
      low_byte_used_ |= value * 0x1p23F != std::trunc(value * 0x1p23F);
    }
  }
  samples_read_ += count;
  return count;
}

void AudioReader::Skip(std::int64_t samples) {
  if (samples == 0) return;
  decoder_->Skip(samples);
  samples_read_ += samples;
}

std::vector<std::string> AudioReader::Oddities() const {
  std::vector<std::string> oddities = decoder_->Oddities();
  oddities.insert(oddities.end(), source_.oddities.begin(), source_.oddities.end());
  if (low_byte_used_ && peak_ > kLeastLowBytesPeak && peak_ <= kLowBytesPeak) {
    oddities.emplace_back(
        "is very quiet, and never uses the top byte of its 32 bits; if it holds 24-bit samples, "
        "right-justified, it is 48 dB too quiet: record it as S24_3LE or S32_LE, or amplify it");
  }
  return oddities;
}

}  // namespace stillroom
