#include "room/control/sound_prints.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/dot_product.h"
#include "dsp/state_visitor.h"
#include "kernels/cpu/flush_denormals.h"
#include "kernels/cpu/host_transforms.h"

namespace stillroom::control {
namespace {

constexpr int kPrintedRateHz = 4000;
// Bits are spread from 190 to 1,700 Hz, where even a small loudspeaker plays a voice's harmonics.
constexpr int PrintedBin(int bit) { return 6 + 3 * bit / 2; }
constexpr int kComparedBinsApart = 2;  // The window makes nearer bins move together.

}  // namespace

struct SoundPrints::Transform {
  Transform() {
    for (int i = 0; i < kWindow; ++i) {
      hann[i] = static_cast<float>(std::pow(std::sin(std::numbers::pi * (i + 0.5) / kWindow), 2));
    }
  }
  RealFft fft{kWindow};
  std::array<float, kWindow> hann{};
};

const SoundPrints::Transform& SoundPrints::SharedTransform() {
  static const Transform transform;
  return transform;
}

SoundPrints::SoundPrints(int sample_rate_hz, int frame_samples)
    : frame_samples_(frame_samples), decimator_(sample_rate_hz / kPrintedRateHz) {
  SharedTransform();  // Planning allocates.
}

SoundPrints::Spectrum SoundPrints::NewestSpectrum() const {
  const Transform& transform = SharedTransform();
  alignas(64) std::array<float, kWindow> time;
  alignas(64) std::array<float, kWindow + 2> bins;
  low_.Read(0, time);
  for (int i = 0; i < kWindow; ++i) time[i] *= transform.hann[i];
  transform.fft.Forward(time.data(), bins.data());
  Spectrum spectrum;
  for (int k = 0; k < kBins; ++k) {
    spectrum[k] = bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1];
  }
  return spectrum;
}

float SoundPrints::Add(std::span<const float> planar) {
  const FlushDenormals flush;
  std::array<float, Decimator::kMaxBlockSamples> mean;
  if (const std::size_t channels = planar.size() / frame_samples_; channels > 1) {
    const float share = 1 / static_cast<float>(channels);
    for (std::size_t i = 0; i < frame_samples_; ++i) {
      float sum = 0;
      for (std::size_t c = 0; c < channels; ++c) sum += planar[c * frame_samples_ + i];
      mean[i] = share * sum;
    }
    planar = std::span(mean).first(frame_samples_);
  }
  decimator_.Process(planar, low_);

  const Spectrum now = NewestSpectrum();
  std::uint32_t print = 0;
  float power = 0;
  for (int bit = 0; bit < kBits; ++bit) {
    const int k = PrintedBin(bit), above = k + kComparedBinsApart;
    const bool rose_more = now[k] * past_[above] > now[above] * past_[k];
    print |= static_cast<std::uint32_t>(rose_more) << bit;
    power += now[k];
  }
  std::ranges::copy(now, std::shift_left(past_.begin(), past_.end(), kBins));
  std::shift_right(bits_.begin(), bits_.end(), 1);
  std::shift_right(powers_.begin(), powers_.end(), 1);
  bits_[0] = print;
  // By Parseval, for a window whose mean square is 3/8, and two bins of every three.
  return powers_[0] = power * (8.0F / kWindow / kWindow);
}

void SoundPrints::Visit(const StateVisitor& state) {
  decimator_.Visit(state);
  low_.Visit(state);
  state.List<float>("past", past_, 0, kMaxSavedPower);
  state.List<float>("powers", powers_, 0, kMaxSavedPower);
  std::array<std::int64_t, kFrames> wide;
  std::ranges::copy(bits_, wide.begin());
  state.List<std::int64_t>("bits", wide, 0, UINT32_MAX);
  if (state.restoring()) std::ranges::copy(wide, bits_.begin());
}

}  // namespace stillroom::control
