#include "files/offset/echo_probe.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "dsp/dot_product.h"
#include "room/align/whitening.h"

namespace stillroom {
namespace {

constexpr int kLagsPerMillisecond = kLowRateHz / 1000;
constexpr int kWindowLags = align::BlockCorrelator::kLags;
constexpr double kMostDrift = 500e-6;

// Evidence starts afresh after this, before drift has smeared it by more than a peak's width.
constexpr std::size_t kMostBlocksAdded = 8;
constexpr int kPeakHalfWidth = 2;
// A clear peak stands this far over what chance gives on average, and over every rival: the peaks
// away from its own path, which a repeating signal raises, and its flanks, which a tone raises.
constexpr float kLeastPeakOverChance = 5, kLeastPeakOverRival = 2.5F;
constexpr int kPathLags = 300 * kLagsPerMillisecond;
constexpr int kFlankFromLags = 10 * kLagsPerMillisecond, kFlankToLags = 40 * kLagsPerMillisecond;
// The direct sound may come this long before a stronger reflection, or a nearer loudspeaker's.
constexpr int kOnsetLags = 30 * kLagsPerMillisecond;
constexpr float kOnsetShare = 0.6F;
// In silence, each stride is this share of the silence so far.
constexpr int kSilenceStrideDivisor = 8;
// A search far off listens to so many blocks, since a near talker may spoil one.
constexpr int kFarOffBlocks = 3;
// A step is dated by parts of this length, each tried at this many lags either side of a delay. A
// part that holds no echo still fits the best of those by about the next, as a squared correlation.
constexpr int kStepPart = 512, kStepLags = 8 * kLagsPerMillisecond;
constexpr float kChanceFit = 0.04F;
constexpr std::int64_t kLongestStepSearch = 64 * kLowRateHz;

float SumAround(const std::vector<float>& profile, int lag) {
  return SumOf(std::span(profile).subspan(lag - kPeakHalfWidth, 2 * kPeakHalfWidth + 1));
}

}  // namespace

bool WithinDrift(const EchoSighting& one, const EchoSighting& other, double slack_ms) {
  return std::abs(one.delay - other.delay) <=
         slack_ms * kLagsPerMillisecond +
             kMostDrift * static_cast<double>(std::abs(one.start - other.start));
}

std::optional<EchoSighting> EchoProbe::Find(std::int64_t start, std::int64_t expected_delay,
                                            int blocks) {
  const std::int64_t longest_delay = expected_delay - kEarlySpan + kLags;
  std::int64_t evidence_start = start, silent_since = start;
  profiles_.clear();
  for (position_ = start; blocks > 0;) {
    const std::int64_t far_start = position_ - longest_delay;
    far_.Read(far_start, played_);
    const bool playing = LowBandPower(played_) > kLowBandSilencePower;
    if (playing && !first_played_) first_played_ = std::max<std::int64_t>(far_start, 0);
    mic_.Read(position_, heard_);
    ended_ = far_.EndsBefore(far_start) || mic_.EndsBefore(position_);
    if (ended_) break;
    position_ += kBlock;
    // An echo may be much fainter than its reference.
    if (!playing || LowBandPower(heard_) < kLowBandSilencePower / 1e4F) {
      position_ += (position_ - silent_since) / kSilenceStrideDivisor / kBlock * kBlock;
      continue;
    }
    silent_since = position_;
    --blocks;
    if (profiles_.size() == kMostBlocksAdded) profiles_.clear();
    if (profiles_.empty()) evidence_start = position_ - kBlock;
    AddBlock();
    if (const std::optional<double> peak = ClearPeak()) {
      const float played = LowBandPower(std::span(played_).subspan(std::lround(*peak), kBlock));
      return EchoSighting{evidence_start, position_, static_cast<double>(longest_delay) - *peak,
                          LowBandPower(heard_) / (played + kLowBandSilencePower)};
    }
  }
  return std::nullopt;
}

std::optional<EchoSighting> EchoProbe::FindFarOff(std::int64_t start, std::int64_t end,
                                                  std::int64_t expected_delay, std::int64_t reach) {
  const std::span<float> played = std::span(played_).first(kBlock + kWindowLags);
  std::array<float, kWindowLags> scores;
  const std::int64_t stride = std::max<std::int64_t>((end - start) / kFarOffBlocks, kBlock);
  for (std::int64_t at = start; at < end; at += stride) {
    if (mic_.Ends(at + 2L * kBlock)) break;
    mic_.Read(at, heard_);
    if (!correlator_.Hear(heard_)) continue;
    far_.Read(at - expected_delay - reach - 2L * kWindowLags, played);  // The rest is then history.
    align::NearestPeak best;
    for (int n = 0; n <= 2 * (reach / kWindowLags) && !best.certain(); ++n) {
      const std::int64_t longest = expected_delay + (align::Outwards(n) + 1L) * kWindowLags;
      far_.Read(at - longest, played);
      correlator_.Score(played, scores);
      best.Offer(scores, longest, /*step=*/1);
    }
    if (!best.likely()) continue;
    if (const auto sighting = Find(at, best.delay, kMostBlocksAdded)) return sighting;
  }
  return std::nullopt;
}

// The maximum-likelihood change point: up to it the first delay fits, and better than the second.
std::int64_t EchoProbe::Step(const EchoSighting& before, const EchoSighting& after) {
  std::vector<float> first, second;
  const std::int64_t end = std::min(after.end, before.end + kLongestStepSearch);
  for (std::int64_t at = before.start; at < end; at += kBlock) AddFits(at, before.delay, first);
  for (std::int64_t at = before.start; at < end; at += kBlock) AddFits(at, after.delay, second);
  float sum = 0, most = 0;
  std::int64_t parts = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    sum += first[i] - std::max(second[i], kChanceFit);
    if (sum > most) parts = static_cast<std::int64_t>(i) + 1;
    most = std::max(most, sum);
  }
  return parts > 0 ? before.start + parts * kStepPart : before.end;
}

void EchoProbe::AddFits(std::int64_t start, double delay, std::vector<float>& fits) {
  const std::span<float> played = std::span(played_).first(kBlock + 2 * kStepLags);
  far_.Read(start - std::llround(delay) - kStepLags, played);
  mic_.Read(start, heard_);
  align::Whiten(played);
  align::Whiten(heard_);
  for (int at = 0; at < kBlock; at += kStepPart) {
    float most = 0;
    for (int lag = 0; lag < 2 * kStepLags; ++lag) {
      most = std::max(most, std::abs(DotProduct(&heard_[at], &played[at + lag], kStepPart)));
    }
    const float heard = DotProduct(&heard_[at], &heard_[at], kStepPart);
    const float* source = &played[at + kStepLags];
    fits.push_back(most * most / (heard * DotProduct(source, source, kStepPart) + 1));
  }
}

void EchoProbe::AddBlock() {
  std::vector<float>& profile = profiles_.emplace_back(kLags);
  if (!correlator_.Hear(heard_)) return;
  static_assert(kLags % kWindowLags == 0);
  for (int first = 0; first < kLags; first += kWindowLags) {
    correlator_.Score(std::span(played_).subspan(first, kBlock + kWindowLags),
                      std::span(profile).subspan(first).first<kWindowLags>());
  }
}

std::optional<double> EchoProbe::ClearPeak() const {
  if (profiles_.size() < 2) return std::nullopt;
  std::vector<float> profile(kLags), smooth(kLags);
  for (const std::vector<float>& block : profiles_) {
    std::ranges::transform(profile, block, profile.begin(), std::plus());
  }
  for (int j = kPeakHalfWidth; j < kLags - kPeakHalfWidth; ++j) smooth[j] = SumAround(profile, j);
  const auto most = [&](int from, int to) {
    from = std::clamp(from, 0, kLags - 1);
    return std::max_element(smooth.begin() + from,
                            smooth.begin() + std::clamp(to, from + 1, kLags));
  };
  auto peak = static_cast<int>(most(0, kLags) - smooth.begin());
  if (peak < kFlankToLags || peak >= kLags - kFlankToLags) return std::nullopt;
  const float height = smooth[peak];
  const float flank = std::min(*most(peak - kFlankToLags, peak - kFlankFromLags),
                               *most(peak + kFlankFromLags, peak + kFlankToLags));
  const float rival = std::max({flank, *most(0, peak - kPathLags), *most(peak + kPathLags, kLags)});
  // In one block, two clicks or two syllables may be alike by chance. So the best is left out.
  float best_block = 0;
  for (const std::vector<float>& block : profiles_)
    best_block = std::max(best_block, SumAround(block, peak));
  const auto chance = static_cast<float>((2 * kPeakHalfWidth + 1) * (profiles_.size() - 1));
  if (height - best_block < kLeastPeakOverChance * chance || height < kLeastPeakOverRival * rival) {
    return std::nullopt;
  }
  int onset = peak + kOnsetLags;
  while (smooth[onset] < kOnsetShare * height) --onset;
  peak = static_cast<int>(
      std::max_element(&profile[onset - 2 * kPeakHalfWidth], &profile[onset + kPeakHalfWidth + 1]) -
      profile.data());
  double moment = 0;
  for (int j = -kPeakHalfWidth; j <= kPeakHalfWidth; ++j) moment += j * double{profile[peak + j]};
  return peak + moment / smooth[peak];
}

}  // namespace stillroom
