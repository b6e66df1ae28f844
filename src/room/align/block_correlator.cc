#include "room/align/block_correlator.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "dsp/dot_product.h"
#include "dsp/state_visitor.h"
#include "kernels/cpu/flush_denormals.h"
#include "kernels/cpu/host_transforms.h"
#include "room/align/tuning.h"
#include "room/align/whitening.h"

namespace stillroom::align {
namespace {

constexpr int kBlockFftSize = BlockCorrelator::kMostHeard + BlockCorrelator::kLags;
constexpr float kSilentBlockPower = 1e-14F;
// This share of a white block's energy is added to every window's, so that a lag at which only a
// few samples of sound overlap counts for little.
constexpr double kLeastOverlapShare = 0.1;

const RealFft& BlockFft() {
  static const RealFft fft(kBlockFftSize);
  return fft;
}

float BlockPower(std::span<const float> block) {
  return DotProduct(block.data(), block.data(), block.size()) / static_cast<float>(block.size());
}

}  // namespace

BlockCorrelator::BlockCorrelator() {
  BlockFft();  // Planning allocates.
  PrepareWhitening();
}

bool BlockCorrelator::Hear(std::span<const float> heard) {
  assert(!heard.empty() && std::ssize(heard) <= kMostHeard);
  if (!(BlockPower(heard) > kSilentBlockPower)) return false;
  const FlushDenormals flush;
  heard_samples_ = static_cast<int>(heard.size());
  Row time{};
  const std::span white(time.data(), heard.size());
  std::ranges::copy(heard, white.begin());
  Whiten(white);
  const float scale = 1 / std::sqrt(BlockPower(white) + kSilentBlockPower);
  for (float& sample : white) sample *= scale;
  BlockFft().Forward(time.data(), heard_.data());
  return true;
}

void BlockCorrelator::Score(std::span<const float> played, std::span<float, kLags> scores) const {
  assert(std::ssize(played) == heard_samples_ + kLags);
  std::ranges::fill(scores, 0.0F);
  if (!(BlockPower(played) > kSilentBlockPower)) return;
  const FlushDenormals flush;
  Row time{}, cross;
  std::ranges::copy(played, time.begin());
  Whiten(std::span(time.data(), played.size()));
  double energy = DotProduct(time.data(), time.data(), heard_samples_) +
                  kLeastOverlapShare * kWhitePower * heard_samples_;
  for (int j = 0; j < kLags; ++j) {
    scores[j] = static_cast<float>(energy);
    energy += time[j + heard_samples_] * time[j + heard_samples_] - time[j] * time[j];
  }
  BlockFft().Forward(time.data(), cross.data());
  for (std::size_t i = 0; i < cross.size(); i += 2) {
    const float re = cross[i] / kBlockFftSize, im = cross[i + 1] / kBlockFftSize;
    cross[i] = re * heard_[i] + im * heard_[i + 1];
    cross[i + 1] = im * heard_[i] - re * heard_[i + 1];
  }
  BlockFft().Inverse(cross.data(), time.data());
  for (int j = 0; j < kLags; ++j) scores[j] = time[j] * time[j] / scores[j];
}

void BlockCorrelator::Visit(const StateVisitor& state) {
  state.Whole("heard_samples", heard_samples_, 1, kMostHeard);
  state.List<float>("heard", heard_, -kMostHeard, kMostHeard);
}

void NearestPeak::Offer(std::span<const float> scores, std::int64_t longest_delay,
                        std::int64_t step) {
  // Tones score well at every lag, and so raise the mean.
  const auto peak = std::ranges::max_element(scores);
  const float offered = *peak / std::max(SumOf(scores) / static_cast<float>(scores.size()), 1.0F);
  if (!(offered > (likely() ? Tuning::kFurtherRatio : 1) * score)) return;
  score = offered;
  delay = longest_delay - (peak - scores.begin()) * step;
}

bool NearestPeak::likely() const { return score >= Tuning::kLikelyScore; }
bool NearestPeak::certain() const { return score >= Tuning::kCertainScore; }

}  // namespace stillroom::align
