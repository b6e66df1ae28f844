// Pins the signal features, on which every trained model depends. The reference works them out
// from the sound alone, in double precision and with its own numbers, so a change to the kernels or
// to their tuning fails here.
#include <gtest/gtest.h>

#include <array>
#include <complex>
#include <map>
#include <numbers>
#include <utility>

#include "engine/cpu_batch.h"
#include "engine_helpers.h"
#include "kernels/follow/gain.h"
#include "model_files.h"

namespace stillroom {
namespace {

using Bin = std::complex<double>;
constexpr double kTurn = 2 * std::numbers::pi, kLeastHeard = 1e-11;

// One bin of the 32 ms that end at `end`.
Bin ShortBin(const Signal& signal, int rate_hz, int end, int bin) {
  const int size = rate_hz * 32 / 1000, fall = size / 4;
  Bin sum;
  double energy = 0;
  for (int i = 0; i < size; ++i) {
    const double window = i < size - fall
                              ? std::pow(std::sin(kTurn / 4 * (i + 0.5) / (size - fall)), 2)
                              : std::sin(kTurn / 4 * (size - i - 0.5) / fall);
    energy += window * window;
    if (end - size + i >= 0)
      sum += std::polar(1.0, -kTurn * bin * i / size) * (window * signal[end - size + i]);
  }
  return sum * std::sqrt(16000.0 / rate_hz / energy);
}

struct HeardSignals {
  Signal far, mic, error, prediction;
  int rate_hz;
};

class ReferencePlace {
 public:
  ReferencePlace(int first_bin, int bins)
      : first_(first_bin), last_errors_(bins), last_echoes_(bins) {}

  std::array<double, 15> Step(const HeardSignals& heard, int end, double usual_gain) {
    double error = 0, echo = 0, input = 0, far = 0;
    Bin cross, advance, echo_advance;
    const double share = 1.0 / static_cast<double>(last_errors_.size());
    for (int k = 0; k < std::ssize(last_errors_); ++k) {
      const auto of = [&](const Signal& signal) {
        return ShortBin(signal, heard.rate_hz, end, first_ + k);
      };
      const Bin e = of(heard.error), d = of(heard.prediction) * usual_gain;
      const Bin turn = std::polar(1.0, kTurn * (first_ + k) * 10 / 32);
      error += share * std::norm(e);
      echo += share * std::norm(d);
      input += share * std::norm(of(heard.mic));
      far += share * std::norm(of(heard.far));
      cross += share * e * std::conj(d);
      advance += share * e * std::conj(std::exchange(last_errors_[k], e) * turn);
      echo_advance += share * d * std::conj(std::exchange(last_echoes_[k], d) * turn);
    }
    const auto sizes = [](double a, double b) {
      return std::sqrt((a + kLeastHeard) * (b + kLeastHeard));
    };
    cross /= sizes(error, echo);
    advance /= sizes(error, std::exchange(last_error_, error));
    echo_advance /= sizes(echo, std::exchange(last_echo_, echo));
    steady_ += (1 - std::exp(-10.0 / 80)) * (cross - steady_);
    slow_echo_ += (1 - std::exp(-10.0 / 80)) * (echo - slow_echo_);
    slow_far_ += (1 - std::exp(-10.0 / 250)) * (far - slow_far_);

    const auto octaves = [](double power) { return std::log2(power + kLeastHeard); };
    const auto over = [&](double& floor, double value, bool may_rise) {
      const double distance = value - floor;
      if (error > 3 * kLeastHeard)
        floor += distance < 0 ? 0.08 * distance : may_rise ? 0.01 + 0.001 * distance : 0;
      return distance;
    };
    const double level = octaves(error), envelope = octaves(echo + slow_echo_),
                 unit = std::log10(2) / 2;
    const bool stands_out = envelope > floors_[0] + 4;
    return {(level + 17) * unit,
            (octaves(far) + 17) * unit,
            (octaves(echo) - level) * unit,
            (octaves(input) - level) * 2 * unit,
            (octaves(slow_echo_) - level) * unit,
            (octaves(slow_far_) - level) * unit,
            cross.real(),
            cross.imag(),
            3 * std::norm(steady_),
            advance.real(),
            advance.imag(),
            (advance * std::conj(echo_advance)).real(),
            over(floors_[0], level, true) * 2 * unit - 1,
            over(floors_[1], level - envelope, stands_out) * unit - 0.5,
            over(floors_[2], level - octaves(far + slow_far_), far > slow_far_) * unit - 0.5};
  }

 private:
  int first_;
  std::vector<Bin> last_errors_, last_echoes_;
  double last_error_ = 0, last_echo_ = 0, slow_echo_ = 0, slow_far_ = 0;
  Bin steady_;
  std::array<double, 3> floors_{};
};

TEST(SignalFeatures, AreTheseFunctionsOfTheFourSignals) {
  const SuppressorModel idle(IdleModel());
  for (const int rate_hz : {16000, 48000}) {
    const EngineShape shape{.sample_rate_hz = rate_hz, .tail_ms = 20, .model = &idle};
    const int frame = shape.frame_samples(), frames = rate_hz == 16000 ? 80 : 24;
    const Signals far = CorrelatedNoise(1, frames * frame, 1);
    HeardSignals heard{far[0], SparseEcho(far, 200, 2), {}, {}, rate_hz};
    std::map<int, ReferencePlace> places = {{3, {3, 1}},    {63, {63, 1}},   {70, {76, 2}},
                                            {97, {132, 4}}, {105, {165, 5}}, {118, {242, 7}}};
    if (rate_hz == 48000) places.insert({123, {352, 48}});
    CpuBatch batch(shape, 1, UsableSimdTargets().front());
    batch.Open(0, {});
    const Plan& plan = batch.blueprint().plan();
    for (int end = frame; end <= frames * frame; end += frame) {
      FeedFrame(batch, 0, far, {heard.mic}, end - frame);
      batch.Submit();
      const RoomMemory room = batch.Memory(0);
      const float* prediction = ShortEnd(plan, room, 0, kEchoSignal);
      heard.prediction.insert(heard.prediction.end(), prediction - frame, prediction);
      heard.error.insert(heard.error.end(), room.output, room.output + frame);
      const float* inputs = room.Row(plan.suppressor.activations);
      for (auto& [place, reference] : places) {
        const auto features =
            reference.Step(heard, end, follow::Values(plan, room, 0)[follow::kUsualGain]);
        for (int k = 0; k < 15; ++k) {
          ASSERT_NEAR(inputs[k * 128 + place], std::clamp(features[k], -3.9, 3.9), 0.005)
              << "feature " << k << " of place " << place << " at sample " << end << " of "
              << rate_hz;
        }
      }
    }
    EXPECT_GT(MeanPower(heard.prediction), 0.01 * MeanPower(heard.mic));
  }
}

TEST(SignalFeatures, EndWithWhatIsKnownOfTheReference) {
  const SuppressorModel idle(IdleModel());
  CpuBatch batch({.tail_ms = 20, .model = &idle}, 1, UsableSimdTargets().front());
  batch.Open(0, {});
  const auto after = [&](int frames, unsigned flags) {
    for (int n = 0; n < frames; ++n) {
      const EngineInput input = batch.Feed(0);
      std::ranges::copy(CorrelatedNoise(1, 160, n)[0], input.far.begin());
      *input.flags = flags;
      batch.Submit();
    }
    const float* last = batch.Memory(0).Row(batch.blueprint().plan().suppressor.activations) + 2044;
    return std::array{last[0], last[1], last[2], std::round(last[3] * 100) / 100};
  };
  EXPECT_EQ(after(50, kFarAhead), (std::array<float, 4>{2, 0, 0, 0.5F}));
  EXPECT_EQ(after(1, kDelayKnown | kFarAhead), (std::array<float, 4>{0, 2, 0, 0}));
  EXPECT_EQ(after(1, kDelayKnown | kBlind), (std::array<float, 4>{0, 0, 2, 0}));
}

}  // namespace
}  // namespace stillroom
