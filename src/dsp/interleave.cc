#include "dsp/interleave.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "dsp/dot_product.h"

namespace stillroom {
namespace {

void Deinterleave(const float* from, std::size_t channels, std::size_t samples, float* to) {
  if (channels == 1) {
    std::copy_n(from, samples, to);
    return;
  }
  std::size_t done = 0;
  for (; channels == 2 && done + 4 <= samples; done += 4) {
    const FourFloats early = LoadFour(from + 2 * done), late = LoadFour(from + 2 * done + 4);
    StoreFour(__builtin_shufflevector(early, late, 0, 2, 4, 6), to + done);
    StoreFour(__builtin_shufflevector(early, late, 1, 3, 5, 7), to + samples + done);
  }
  for (std::size_t channel = 0; channel < channels; ++channel) {
#pragma GCC unroll 4
    for (std::size_t n = done; n < samples; ++n)
      to[channel * samples + n] = from[n * channels + channel];
  }
}

}  // namespace

int DeinterleaveValid(std::span<const float> interleaved, std::size_t channels, float limit,
                      std::span<float> planar) {
  assert(interleaved.size() == planar.size() && planar.size() % channels == 0);
  Deinterleave(interleaved.data(), channels, planar.size() / channels, planar.data());
  if (AllUnder(planar, limit)) return 0;
  int invalid = 0;
  for (float& sample : planar) {
    if (std::abs(sample) <= limit) continue;  // NaN fails every comparison.
    sample = 0;
    ++invalid;
  }
  return invalid;
}

void Interleave(std::span<const float> planar, std::size_t channels, std::span<float> interleaved) {
  assert(interleaved.size() == planar.size() && planar.size() % channels == 0);
  if (channels == 1) {
    std::ranges::copy(planar, interleaved.begin());
    return;
  }
  const std::size_t samples = planar.size() / channels;
  std::size_t done = 0;
  for (; channels == 2 && done + 4 <= samples; done += 4) {
    const FourFloats left = LoadFour(&planar[done]), right = LoadFour(&planar[samples + done]);
    StoreFour(__builtin_shufflevector(left, right, 0, 4, 1, 5), &interleaved[2 * done]);
    StoreFour(__builtin_shufflevector(left, right, 2, 6, 3, 7), &interleaved[2 * done + 4]);
  }
  for (std::size_t channel = 0; channel < channels; ++channel) {
#pragma GCC unroll 4
    for (std::size_t n = done; n < samples; ++n) {
      interleaved[n * channels + channel] = planar[channel * samples + n];
    }
  }
}

void MixChannels(std::span<const float> interleaved, std::size_t channels, float* mix) {
  const std::size_t samples = interleaved.size() / channels;
  for (std::size_t i = 0; i < samples; ++i) mix[i] = interleaved[i * channels];
  for (std::size_t channel = 1; channel < channels; ++channel) {
    const float weight = 1 / std::sqrt(1.0F + static_cast<float>(channel));
    for (std::size_t i = 0; i < samples; ++i)
      mix[i] += weight * interleaved[i * channels + channel];
  }
}

}  // namespace stillroom
