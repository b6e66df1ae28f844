// Correlates one block of a microphone with any stretch of the reference. Calls and recordings both
// use it to look for an echo far from where they expected it.
//
// Both signals are at 4 kHz and are whitened, which makes this a generalised cross-correlation
// (Knapp and Carter, 1976). Each lag's square is divided by what chance would give there:
//
//   score[j] = (sum of y[n] x[n + j])^2 / (mean(y^2) sum of x[n + j]^2).
//
// Unrelated signals score about 1. The class has no policy, and never allocates.
//
//   if (correlator.Hear(heard)) correlator.Score(played, scores);
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "dsp/saved_state.h"

namespace stillroom::align {

class BlockCorrelator {
 public:
  static constexpr int kMostHeard = 4096, kLags = 4096;

  BlockCorrelator();

  // Takes up to kMostHeard samples. Returns false if they are silent.
  bool Hear(std::span<const float> heard);
  int heard_samples() const { return heard_samples_; }
  // `played` is kLags longer than what was heard. In scores[j], its sample j meets the first sample
  // that was heard, so the delay falls as j rises.
  void Score(std::span<const float> played, std::span<float, kLags> scores) const;

  void Visit(const StateVisitor& state);

 private:
  struct alignas(64) Row : std::array<float, kMostHeard + kLags + 2> {};

  Row heard_{};  // The spectrum of the whitened block, scaled to a mean square of 1.
  int heard_samples_ = 0;
};

// The best peak of a search that goes outwards from where the echo was expected.
//
//   for (int n = 0; n < windows && !best.certain(); ++n) {
//     correlator.Score(Played(Outwards(n)), scores);
//     best.Offer(scores, longest_delay, /*step=*/1);
//   }
struct NearestPeak {
  // scores[j] is for the delay `longest_delay - j * step`.
  void Offer(std::span<const float> scores, std::int64_t longest_delay, std::int64_t step);
  bool likely() const;   // Two voices come to this by chance now and then.
  bool certain() const;  // Never to this.

  float score = 0;
  std::int64_t delay = 0;
};

// 0, 1, -1, 2, -2...
inline int Outwards(int n) { return n % 2 == 1 ? (n + 1) / 2 : -n / 2; }

}  // namespace stillroom::align
