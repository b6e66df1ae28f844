// Gives every pitch of every moment of a signal the same weight, and keeps its phase. The loud
// harmonics of a vowel then count no more than the hiss between them, and speech correlates like
// noise.
//
//   PrepareWhitening();  // Once, since it allocates.
//   Whiten(signal);
#pragma once

#include <cmath>
#include <span>

namespace stillroom::align {

// About the mean square that Whiten gives a signal which fills the band.
inline constexpr float kWhitePower = 256;

void PrepareWhitening();
// In place. The ends are faded, since square ends of two signals would correlate.
void Whiten(std::span<float> signal);

// Brings each bin of a RealFft's spectrum to unit size, unless its power is near `floor` or under.
template <int kSize>
void LevelBins(float* spectrum, float floor) {
  for (int i = 0; i < kSize; i += 2) {
    const float re = spectrum[i], im = spectrum[i + 1];
    const float scale = 1 / std::sqrt(re * re + im * im + floor);
    spectrum[i] = re * scale;
    spectrum[i + 1] = im * scale;
  }
  spectrum[kSize] = spectrum[kSize + 1] = 0;
}

}  // namespace stillroom::align
