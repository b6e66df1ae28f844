#include "room/control/leak_meter.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "dsp/dot_product.h"
#include "dsp/state_visitor.h"
#include "room/control/meter_tuning.h"

namespace stillroom::control {
namespace {

using FourPrints = std::uint32_t __attribute__((vector_size(16)));
using FourCounts = std::int32_t __attribute__((vector_size(16)));

// The number of bits in which each of four prints differs from `other`, by adding ever wider
// fields.
FourFloats DifferingBits(const std::uint32_t* four, std::uint32_t other) {
  FourPrints x;
  std::memcpy(&x, four, sizeof x);
  x ^= other;
  x -= x >> 1 & 0x5555'5555;
  x = (x & 0x3333'3333) + (x >> 2 & 0x3333'3333);
  x = (x + (x >> 4)) & 0x0F0F'0F0F;
  x += x >> 8;
  x = (x + (x >> 16)) & 0x3F;
  return __builtin_convertvector(reinterpret_cast<FourCounts>(x), FourFloats);
}

// Adds `evidence(lag)` to each four scores, and returns the highest.
template <class Evidence>
float AddEvidence(std::span<float> scores, const Evidence& evidence) {
  const FourFloats none{}, most = none + LeakTuning::kMostScore;
  FourFloats best{};
  for (std::size_t lag = 0; lag < scores.size(); lag += 4) {
    const FourFloats step = evidence(lag);
    FourFloats score = LoadFour(&scores[lag]) + step;
    score = score > none ? score : none;
    score = score < most ? score : most;
    StoreFour(score, &scores[lag]);
    best = score > best ? score : best;
  }
  return std::max({best[0], best[1], best[2], best[3]});
}

}  // namespace

LeakMeter::LeakMeter(int sample_rate_hz, int frame_samples, int latency_frames)
    : latency_frames_(latency_frames),
      reference_(sample_rate_hz, frame_samples),
      output_(sample_rate_hz, frame_samples) {}

void LeakMeter::AddReference(std::span<const float> planar) {
  const float energy = DotProduct(planar.data(), planar.data(), planar.size());
  const bool silent = energy < LeakTuning::kLeastReferencePower * static_cast<float>(planar.size());
  silent_frames_ = silent ? std::min(silent_frames_ + 1, kLags) : 0;
  if (resting()) return;
  const float power = reference_.Add(planar);
  reference_peak_ = std::max(power, LeakTuning::kReferencePeakDecay * reference_peak_);
  if (silent || power < LeakTuning::kLeastReferenceShare * reference_peak_) {
    reference_.DisregardNewest();
  }
}

void LeakMeter::AddOutput(std::span<const float> planar, float kept_share) {
  hold_frames_ = std::max(hold_frames_ - 1, 0);
  if (resting()) return;
  output_.Add(planar);
  if (!(kept_share > LeakTuning::kLeastKeptShare)) output_.DisregardNewest();
  // The windows of neighbouring frames overlap so far that every second one says as much.
  compare_due_ = !compare_due_;
  if (compare_due_) Compare();
}

void LeakMeter::Compare() {
  const FourFloats none{}, most = none + LeakTuning::kMostEvidence;
  const FourFloats removed = none + (LeakTuning::kAgreeingBits - LeakTuning::kRemovedBits);
  const auto evidence = [&](FourFloats played, FourFloats kept, FourFloats differing,
                            FourCounts clearly_later) {
    const auto may_be_echo = clearly_later | (kept <= LeakTuning::kMostEarlyEchoGain * played);
    FourFloats agreement = LeakTuning::kAgreeingBits - differing;
    agreement = agreement < most ? agreement : most;
    const FourFloats heard = (kept > 0) & may_be_echo ? agreement : removed;
    return played > 0 ? heard : none;
  };
  const float played = reference_.powers()[0], kept = output_.powers()[0];
  const int clearly_later = latency_frames_ + LeakTuning::kClearlyLaterFrames;
  const float late = AddEvidence(late_scores_, [&](std::size_t lag) {
    return evidence(LoadFour(&reference_.powers()[lag]), none + kept,
                    DifferingBits(&reference_.bits()[lag], output_.bits()[0]),
                    FourCounts{0, 1, 2, 3} + static_cast<int>(lag) >= clearly_later);
  });
  const float early = played == 0 ? 0 : AddEvidence(early_scores_, [&](std::size_t lag) {
    return evidence(none + played, LoadFour(&output_.powers()[lag]),
                    DifferingBits(&output_.bits()[lag], reference_.bits()[0]), FourCounts{});
  });
  if (kept == 0 || std::max(late, early) < LeakTuning::kLeakScore) return;

  // Music that repeats matches at several delays. The first is the nearest.
  const auto lag_of = [](const auto& scores, float score) {
    return static_cast<int>(std::ranges::find(scores, score) - scores.begin());
  };
  const int lag = late >= early ? lag_of(late_scores_, late) : -lag_of(early_scores_, early);
  if (lag >= 0 && reference_.powers()[lag] == 0) return;  // Its echo is not due in this frame.
  lag_frames_ = lag;
  hold_frames_ = LeakTuning::kHoldFrames;
}

void LeakMeter::Visit(const StateVisitor& state) {
  reference_.Visit(state.In("reference"));
  output_.Visit(state.In("output"));
  state.List<float>("late_scores", late_scores_, 0, LeakTuning::kMostScore);
  state.List<float>("early_scores", early_scores_, 0, LeakTuning::kMostScore);
  state.Real("reference_peak", reference_peak_, 0, kMaxSavedPower);
  state.Whole("silent_frames", silent_frames_, 0, kLags);
  state.Flag("compare_due", compare_due_);
  state.Whole("hold_frames", hold_frames_, 0, kMaxSavedFrames);
  state.Whole("lag_frames", lag_frames_, -kLags, kLags);
}

}  // namespace stillroom::control
