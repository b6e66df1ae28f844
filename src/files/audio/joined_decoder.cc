#include "files/audio/joined_decoder.h"

#include <algorithm>
#include <utility>

namespace stillroom {

JoinedDecoder::JoinedDecoder(std::vector<AudioPiece> pieces) : pieces_(std::move(pieces)) {
  std::vector<AudioFormat> formats;
  for (const AudioPiece& piece : pieces_) {
    const std::unique_ptr<Decoder> decoder = OpenDecoder(piece);
    formats.push_back(decoder->format());
    const std::optional<double> own_s = decoder->duration_s();
    duration_s_ = duration_s_ && own_s ? std::optional(*duration_s_ + *own_s) : std::nullopt;
  }
  const auto [slowest, fastest] = std::ranges::minmax(formats, {}, &AudioFormat::sample_rate_hz);
  const auto [fewest, most] = std::ranges::minmax(formats, {}, &AudioFormat::channels);
  AudioFormat whole = formats.front();
  whole.sample_rate_hz = fastest.sample_rate_hz;
  whole.channels = most.channels;
  whole.samples = 0;
  for (const AudioFormat& one : formats) {
    if (one.encoding != whole.encoding) whole.encoding = SF_FORMAT_FLOAT;
    if (!one.samples) whole.samples.reset();
    if (!whole.samples) continue;
    *whole.samples += ResampledLength(*one.samples, {one.sample_rate_hz, whole.sample_rate_hz});
  }
  SetFormat(whole, pieces_.front().bytes->name());

  std::string text =
      "is " + std::to_string(pieces_.size()) + " parts joined; all are used, in order";
  if (slowest.sample_rate_hz != whole.sample_rate_hz) {
    text += "; their rates differ, so all are brought to " + std::to_string(whole.sample_rate_hz) +
            " Hz";
  }
  if (fewest.channels != whole.channels) {
    text += "; their channels differ, so all are given " + std::to_string(whole.channels) +
            ", by repeating a single channel or else with silence";
  }
  oddities_.push_back(text);
}

bool JoinedDecoder::DecodeMore() {
  constexpr std::int64_t kBlockSamples = 1024;
  if (!decoder_) {
    if (next_piece_ == pieces_.size()) return false;
    decoder_ = OpenDecoder(pieces_[next_piece_++]);
    const AudioFormat& own = decoder_->format();
    resampler_.emplace(own.sample_rate_hz, format().sample_rate_hz, own.channels);
  }
  const int channels = decoder_->format().channels;
  block_.resize(kBlockSamples * channels);
  const std::int64_t count = decoder_->Read(block_);
  resampled_.clear();
  resampler_->Process(std::span(block_).first(count * channels), resampled_);
  if (count < kBlockSamples) {
    resampler_->Flush(resampled_);
    oddities_ = Oddities();
    decoder_.reset();
  }
  AppendAsChannels(resampled_, channels, format().channels, ready_);
  return true;
}

std::int64_t JoinedDecoder::Read(std::span<float> values) {
  while (ready_.size() < values.size() && DecodeMore()) {
  }
  const std::ptrdiff_t count = std::min(std::ssize(ready_), std::ssize(values));
  std::copy_n(ready_.begin(), count, values.begin());
  ready_.erase(ready_.begin(), ready_.begin() + count);
  return count / format().channels;
}

std::vector<std::string> JoinedDecoder::Oddities() const {
  std::vector<std::string> oddities = oddities_;
  if (!decoder_) return oddities;
  for (const std::string& oddity : decoder_->Oddities()) {
    oddities.push_back("its part " + std::to_string(next_piece_) + " " + oddity);
  }
  return oddities;
}

}  // namespace stillroom
