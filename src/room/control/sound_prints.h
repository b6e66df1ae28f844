// Keeps a 32-bit fingerprint of each 10 ms of a signal's last ten seconds. Two signals that hold
// the same sound have prints that agree, whatever room, gain, codec or clock lies between them.
//
// The method is that of Haitsma and Kalker, "A Highly Robust Audio Fingerprinting System" (2002).
// With P(t, k) the power of bin k in frame t, of the band under 2 kHz, a bit says whether
//
//   P(t, k) / P(t - 8, k) > P(t, k + 2) / P(t - 8, k + 2).
//
// A room's response cancels in each ratio, and a change of gain cancels between the two. The
// step of 8 frames is long enough for a sound to change in a reverberant room, or a note to end.
//
//   const float power = prints.Add(planar_frame);
//   if (power < least) prints.DisregardNewest();
//   std::popcount(prints.bits()[0] ^ other.bits()[age]);  // About 16, if they are unrelated.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "dsp/decimator.h"
#include "dsp/sample_ring.h"
#include "dsp/saved_state.h"

namespace stillroom::control {

class SoundPrints {
 public:
  static constexpr int kFrames = 1024;
  static constexpr int kBits = 32;

  SoundPrints(int sample_rate_hz, int frame_samples);

  // Takes one frame of any number of channels, one after another, and prints their mean. Returns
  // the power of the band that was printed.
  float Add(std::span<const float> planar);
  void DisregardNewest() { powers_[0] = 0; }

  // Both are by age in frames, so the newest comes first. A disregarded print has a power of 0.
  const std::array<std::uint32_t, kFrames>& bits() const { return bits_; }
  const std::array<float, kFrames>& powers() const { return powers_; }

  void Visit(const StateVisitor& state);

 private:
  static constexpr int kWindow = 128;  // 32 ms of the low band.
  static constexpr int kBins = kWindow / 2;
  static constexpr int kStepFrames = 8;
  using Spectrum = std::array<float, kBins>;
  struct Transform;
  static const Transform& SharedTransform();

  Spectrum NewestSpectrum() const;

  std::size_t frame_samples_;
  Decimator decimator_;
  SampleRing low_{kWindow};
  std::array<float, kStepFrames * kBins> past_{};  // Spectra, the oldest first.
  std::array<std::uint32_t, kFrames> bits_{};
  std::array<float, kFrames> powers_{};
};

}  // namespace stillroom::control
