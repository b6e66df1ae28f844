#include "files/offset/low_band.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/dot_product.h"

namespace stillroom {
namespace {

constexpr int kLowBandStepsPerSecond = 10;
constexpr int kLowBandStep = kLowRateHz / kLowBandStepsPerSecond;

}  // namespace

void LowBand::Read(std::int64_t start, std::span<float> samples) {
  std::ranges::fill(samples, 0.0F);
  const std::int64_t from = std::max<std::int64_t>(start, 0), to = start + std::ssize(samples);
  if (to <= from) return;
  // Seeking drops the history, and to win that back some files must be decoded from their start.
  const bool decodes = std::ranges::any_of(
      parts_, [](const Part& part) { return part.reader && part.reader->decodes_to_skip(); });
  const std::int64_t read_through = decodes ? kLowBandHistory : 2L * kLowRateHz;
  if (first_ < 0 || from < first_ || (!ended_ && from > end() + read_through)) {
    Seek(from / kLowRateHz);
  }
  if (const std::int64_t old = std::min(from, end()) - kLowBandHistory - first_;
      old > kLowBandHistory) {
    held_.erase(held_.begin(), held_.begin() + old);
    first_ += old;
  }
  while (!ended_ && end() < to) Extend();
  if (from >= end()) return;
  std::copy_n(&held_[from - first_], std::min(to, end()) - from, &samples[from - start]);
}

bool LowBand::Ends(std::int64_t position) {
  float sample = 0;
  Read(position, {&sample, 1});
  return EndsBefore(position);
}

// At a whole second, a sample of every file falls on one of ours.
void LowBand::Seek(std::int64_t second) {
  first_ = second * kLowRateHz;
  held_.clear();
  ended_ = false;
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    Part& part = parts_[i];
    const auto distance = [&] {
      return second * part.reader->format().sample_rate_hz - part.reader->samples_read();
    };
    if (!part.resampler || distance() < 0) {
      part.reader = std::make_unique<AudioReader>(side_.parts[i].source);
    }
    part.ready.clear();
    part.resampler =
        std::make_unique<Resampler>(part.reader->format().sample_rate_hz, kLowRateHz, 1);
    try {
      part.reader->Skip(distance());
    } catch (const FileError&) {
      part.resampler.reset();
    }
  }
}

void LowBand::Extend() {
  const std::size_t start = held_.size();
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    Part& part = parts_[i];
    while (part.resampler && part.ready.size() < kLowBandStep)
      Decimate(side_.parts[i].routes, part);
    const std::size_t count = std::min<std::size_t>(part.ready.size(), kLowBandStep);
    held_.resize(std::max(held_.size(), start + count));
    for (std::size_t n = 0; n < count; ++n) held_[start + n] += part.ready[n];
    part.ready.erase(part.ready.begin(), part.ready.begin() + static_cast<std::ptrdiff_t>(count));
  }
  ended_ = held_.size() < start + kLowBandStep;
}

void LowBand::Decimate(const std::vector<ChannelRoute>& routes, Part& part) {
  const AudioFormat& format = part.reader->format();
  const int wanted = format.sample_rate_hz / kLowBandStepsPerSecond;
  try {
    mixed_.assign(part.reader->Read(wanted, chunk_), 0.0F);
  } catch (const FileError&) {
    mixed_.clear();
  }
  for (const auto [from, to] : routes) {
    // Unequal, so that two channels of opposite polarity do not cancel.
    const float weight = 1 / std::sqrt(1.0F + static_cast<float>(to));
    for (std::size_t n = 0; n < mixed_.size(); ++n)
      mixed_[n] += weight * chunk_[n * format.channels + from];
  }
  part.resampler->Process(mixed_, part.ready);
  if (std::ssize(mixed_) == wanted) return;
  part.resampler->Flush(part.ready);
  part.resampler.reset();
}

LowBandFrames::LowBandFrames(int size)
    : fft_(size), window_(size), time_(size), spectrum_(size + 2) {
  for (int n = 0; n < size; ++n)
    window_[n] = static_cast<float>(std::sin(std::numbers::pi * (n + 0.5) / size));
}

std::span<float> LowBandFrames::Analyse(const float* frame) {
  for (std::size_t n = 0; n < window_.size(); ++n) time_.data()[n] = window_[n] * frame[n];
  fft_.Forward(time_.data(), spectrum_.data());
  return spectrum_.span();
}

void LowBandFrames::Synthesise(float* sum) {
  fft_.Inverse(spectrum_.data(), time_.data());
  for (std::size_t n = 0; n < window_.size(); ++n) sum[n] += window_[n] * time_.data()[n];
}

float LowBandPower(std::span<const float> samples) {
  return DotProduct(samples.data(), samples.data(), samples.size()) /
         static_cast<float>(samples.size());
}

}  // namespace stillroom
