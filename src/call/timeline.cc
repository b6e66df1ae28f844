#include "call/timeline.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <limits>

#include "dsp/dot_product.h"
#include "dsp/interleave.h"
#include "dsp/state_visitor.h"

namespace stillroom {
namespace {

// A sender that keeps pace needs no more, and so never allocates. A burst's blocks are given back.
constexpr std::size_t kMostSpareBlocks = 4;
constexpr float kDitherMagnitude = 1e-4F;  // Three steps of 16-bit audio.
constexpr std::int64_t kMostSavedBlocks = 1 << 14;

// The newest input sample that a filter's output `n` takes, and the filter's phase there.
struct InputPlace {
  InputPlace(const PolyphaseFilter& filter, std::int64_t n)
      : newest(n / filter.up * filter.down + n % filter.up * filter.down / filter.up),
        phase(n % filter.up * filter.down % filter.up) {}
  std::int64_t newest, phase;
};

std::int64_t InputLength(const PolyphaseFilter& filter, std::int64_t phase, std::int64_t outputs) {
  return (phase + (outputs - 1) * filter.down) / filter.up + filter.taps;
}

void Interpolate(const PolyphaseFilter& filter, const float* input, std::int64_t phase,
                 std::int64_t outputs, float* out, std::int64_t stride) {
  const std::int64_t whole = filter.down / filter.up, part = filter.down % filter.up;
  for (std::int64_t i = 0; i < outputs; ++i) {
    out[i * stride] = DotProduct(input, &filter.phases[phase * filter.taps], filter.taps);
    const bool carry = (phase += part) >= filter.up;
    input += whole + (carry ? 1 : 0);
    phase -= carry ? filter.up : 0;
  }
}

}  // namespace

Timeline::Timeline(const CallConfig& resolved, const RoomConfig& room)
    : filters_(FiltersBetween(resolved.play_rate_hz, room.sample_rate_hz)),
      channels_(room.loudspeakers),
      low_factor_(LowBandFactor(room.sample_rate_hz)),
      channel_(InputLength(filters_.room, filters_.room.up, FrameSamples(room))),
      frame_(FrameSamples(room) * channels_) {
  window_.resize(channel_.size() * channels_);
}

template <class Use>
bool Timeline::AnyPart(std::int64_t from, std::int64_t to, const Use& use) const {
  while (true) {
    const std::lock_guard lock(mutex_);
    from = std::max(from, oldest_);
    const auto block = blocks_.lower_bound(from / kBlockSamples);
    if (block == blocks_.end()) return false;
    const std::int64_t origin = block->first * kBlockSamples;
    const std::int64_t first = std::max(from, origin);
    from = std::min(to, origin + kBlockSamples);
    if (first >= from) return false;
    const std::span<const float> all = block->second;
    if (use(first, all.subspan((first - origin) * channels_, (from - first) * channels_))) {
      return true;
    }
  }
}

std::vector<float>& Timeline::BlockAt(std::int64_t number) {
  if (const auto found = blocks_.find(number); found != blocks_.end()) return found->second;
  if (spares_.empty()) return blocks_.try_emplace(number, kBlockSamples * channels_).first->second;
  auto spare = spares_.extract(spares_.begin());
  spare.key() = number;
  std::ranges::fill(spare.mapped(), 0.0F);
  return blocks_.insert(std::move(spare)).position->second;
}

void Timeline::Recycle(Blocks::iterator first, Blocks::iterator last) {
  while (first != last && spares_.size() < kMostSpareBlocks)
    spares_.insert(blocks_.extract(first++));
  blocks_.erase(first, last);
}

void Timeline::Write(std::int64_t time, std::span<const float> samples) {
  std::array<float, kBlockSamples> valid;
  while (!samples.empty()) {
    const std::int64_t into_block = (time % kBlockSamples + kBlockSamples) % kBlockSamples;
    const std::int64_t count = std::min({kBlockSamples - into_block, std::ssize(valid) / channels_,
                                         std::ssize(samples) / channels_});
    std::ranges::transform(samples.first(count * channels_), valid.begin(), [](float sample) {
      return std::abs(sample) <= kMaxSampleMagnitude ? sample : 0.0F;
    });
    const std::lock_guard lock(mutex_);
    if (time + count > oldest_) {
      std::copy_n(valid.begin(), count * channels_,
                  &BlockAt(time / kBlockSamples)[into_block * channels_]);
    }
    samples = samples.subspan(count * channels_);
    time += count;
  }
}

void Timeline::Copy(std::int64_t time, std::span<float> samples) const {
  std::ranges::fill(samples, 0.0F);
  AnyPart(time, time + std::ssize(samples) / channels_, [&](std::int64_t at, auto part) {
    std::ranges::copy(part, &samples[(at - time) * channels_]);
    return false;
  });
}

void Timeline::Cut(std::int64_t time) {
  const std::lock_guard lock(mutex_);
  Recycle(blocks_.upper_bound(time / kBlockSamples), blocks_.end());
  const auto cut = blocks_.find(time / kBlockSamples);
  if (cut == blocks_.end()) return;
  std::ranges::fill(std::span(cut->second).subspan(time % kBlockSamples * channels_), 0.0F);
}

void Timeline::Release(std::int64_t place) {
  if (place <= 0) return;
  const std::lock_guard lock(mutex_);
  oldest_ = std::max(oldest_, InputPlace(filters_.room, place).newest - filters_.room.taps);
  Recycle(blocks_.begin(), blocks_.lower_bound(oldest_ / kBlockSamples));
}

std::span<const float> Timeline::Read(std::int64_t place, std::int64_t samples) {
  assert(place >= 0 && samples > 0 && samples * channels_ <= std::ssize(frame_));
  const std::span<float> frame = std::span(frame_).first(samples * channels_);
  const PolyphaseFilter& filter = filters_.room;
  if (filter.up == filter.down) {
    Copy(place, frame);
    return frame;
  }
  const InputPlace first(filter, place);
  const std::int64_t length = InputLength(filter, first.phase, samples);
  Copy(first.newest + 1 - filter.taps, std::span(window_).first(length * channels_));
  for (std::int64_t channel = 0; channel < channels_; ++channel) {
    for (std::int64_t i = 0; i < length; ++i) channel_[i] = window_[i * channels_ + channel];
    Interpolate(filter, channel_.data(), first.phase, samples, &frame[channel], channels_);
  }
  return frame;
}

void Timeline::ReadLowBand(std::int64_t end_place, std::span<float> low) const {
  constexpr std::int64_t kPiece = 256;
  std::array<float, (kPiece + 16) * (kPlayRatesHz.back() / 4000)> mix;
  std::ranges::fill(low, 0.0F);
  const PolyphaseFilter& filter = filters_.low;
  const std::int64_t end = end_place / low_factor_, start = end - std::ssize(low);
  for (std::int64_t n = std::max<std::int64_t>(start, 0); n < end; n += kPiece) {
    const std::int64_t outputs = std::min(kPiece, end - n);
    const InputPlace first(filter, n);
    const std::int64_t from = first.newest + 1 - filter.taps;
    const std::int64_t length = InputLength(filter, first.phase, outputs);
    assert(length <= std::ssize(mix));
    std::fill_n(mix.begin(), length, 0.0F);
    AnyPart(from, from + length, [&](std::int64_t at, auto part) {
      MixChannels(part, channels_, &mix[at - from]);
      return false;
    });
    Interpolate(filter, mix.data(), first.phase, outputs, &low[n - start], 1);
  }
  for (std::size_t i = low.size() - 1; i > 0; --i) low[i] -= low[i - 1];
}

bool Timeline::Sounds(std::int64_t from_place, std::int64_t to_place) const {
  const auto time_of = [&](std::int64_t place) {
    return InputPlace(filters_.room, std::max<std::int64_t>(place, 0)).newest;
  };
  return AnyPart(time_of(from_place), time_of(to_place),
                 [](std::int64_t, auto part) { return !AllUnder(part, kDitherMagnitude); });
}

std::size_t Timeline::Bytes(std::int64_t more_samples) const {
  const std::lock_guard lock(mutex_);
  const std::size_t more_blocks = more_samples > 0 ? more_samples / kBlockSamples + 2 : 0;
  return sizeof(float) * kBlockSamples * channels_ *
         (blocks_.size() + std::max(spares_.size(), more_blocks));
}

std::vector<float> Timeline::Save(const StateVisitor& state, std::int64_t end) const {
  std::vector<float> audio;
  std::vector<std::int64_t> numbers;
  AnyPart(0, end, [&](std::int64_t at, auto part) {
    if (AllUnder(part, std::numeric_limits<float>::denorm_min())) return false;
    numbers.push_back(at / kBlockSamples);
    audio.insert(audio.end(), part.begin(), part.end());
    return false;
  });
  std::int64_t oldest = oldest_, count = std::ssize(numbers);
  state.Whole("oldest", oldest, 0, kMaxSavedCount);
  state.Whole("block_count", count, 0, kMostSavedBlocks);
  if (count > 0) state.List<std::int64_t>("blocks", numbers, 0, kMaxSavedCount);
  return audio;
}

void Timeline::Restore(const StateVisitor& state, std::int64_t end, std::span<const float> audio) {
  std::int64_t count = 0;
  state.Whole("oldest", oldest_, 0, kMaxSavedCount);
  state.Whole("block_count", count, 0, kMostSavedBlocks);
  std::vector<std::int64_t> numbers(count);
  if (count > 0) state.List<std::int64_t>("blocks", numbers, 0, end / kBlockSamples);
  std::int64_t next = oldest_;
  for (const std::int64_t number : numbers) {
    const std::int64_t from = std::max(next, number * kBlockSamples);
    next = std::min(end, (number + 1) * kBlockSamples);
    state.Require(from < next && next - from <= std::ssize(audio) / channels_, "blocks",
                  "are out of order, or more than the queue's audio fills");
    Write(from, audio.first((next - from) * channels_));
    audio = audio.subspan((next - from) * channels_);
  }
  state.Require(audio.empty(), "blocks", "are too few for the queue's audio");
}

}  // namespace stillroom
