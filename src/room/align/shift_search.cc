#include "room/align/shift_search.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "dsp/dot_product.h"
#include "dsp/fractional_delay.h"
#include "dsp/linear_prediction.h"
#include "dsp/state_visitor.h"
#include "kernels/cpu/flush_denormals.h"
#include "kernels/cpu/host_transforms.h"
#include "room/align/tuning.h"
#include "room/room_shape.h"

namespace stillroom::align {
namespace {

constexpr int kShortSize = 2 * Tuning::kShiftWindow, kLongSize = 6144;
constexpr int kKernelOutputs = 12;  // The decimator's length.
constexpr int kMostFactor = 6;
constexpr int kSlopeReach = 3;
constexpr int kFade = kSpliceFadeMs * Tuning::kShiftRateHz / 1000;
static_assert(2 * kMaxShiftMs * 9 + Tuning::kShiftWindow + Tuning::kMostScored +
                  2 * Tuning::kWhiteningOrder <=
              kLongSize);

template <int kSize>
struct alignas(64) Buffer : std::array<float, kSize + 2> {
  static const RealFft& Fft() {
    static const RealFft fft(kSize);
    return fft;
  }
};
using Short = Buffer<kShortSize>;
using Long = Buffer<kLongSize>;
using Window = std::array<float, Tuning::kShiftWindow>;

// sum += a b / size, or with b conjugated.
template <int kSize>
void AddSpectra(const float* a, const float* b, float conjugate, float* __restrict sum) {
  constexpr float kScale = 1.0F / kSize;
  for (int i = 0; i < kSize; i += 2) {
    const float re = b[i] * kScale, im = b[i + 1] * (conjugate * kScale);
    sum[i] += a[i] * re - a[i + 1] * im;
    sum[i + 1] += a[i] * im + a[i + 1] * re;
  }
}

void AddScaled(const float* from, float scale, int count, float* sum) {
  int i = 0;
  for (; i + 4 <= count; i += 4) StoreFour(LoadFour(sum + i) + scale * LoadFour(from + i), sum + i);
  for (; i < count; ++i) sum[i] += scale * from[i];
}

// Symmetric, and padded with zeros in front to whole runs of DotProduct.
std::vector<float> LowPass(int factor, int times) {
  std::vector<float> kernel = {1};
  const int half = kKernelOutputs / 2 * factor;
  const double cut = 0.85 / factor;
  for (int turn = 0; turn < times && factor > 1; ++turn) {
    std::vector<float> longer(kernel.size() + 2UL * half - 2);
    for (int tap = 1 - half; tap < half; ++tap) {
      const auto weight = static_cast<float>(cut * WindowedSinc(tap * cut, half * cut));
      for (std::size_t i = 0; i < kernel.size(); ++i)
        longer[i + tap + half - 1] += weight * kernel[i];
    }
    kernel = longer;
  }
  if (factor > 1) kernel.insert(kernel.begin(), 7 - (kernel.size() + 7) % 8, 0.0F);
  return kernel;
}

// Fills `low`, whose last sample is the filter's output at age 0. `read` takes an age and a block.
template <class Read>
void Decimate(std::span<const float> kernel, int factor, std::span<float> low, const Read& read) {
  if (factor == 1) return read(0, low);
  constexpr int kPiece = 256;
  std::array<float, (kPiece + 2 * kKernelOutputs + 2) * kMostFactor> block;
  const auto size = static_cast<int>(low.size()), taps = static_cast<int>(kernel.size());
  for (int first = 0; first < size; first += kPiece) {
    const int count = std::min(kPiece, size - first);
    read((size - first - count) * factor, std::span(block).first((count - 1) * factor + taps));
    for (int i = 0, at = 0; i < count; ++i, at += factor) {
      low[first + i] = DotProduct(kernel.data(), &block[at], taps);
    }
  }
}

}  // namespace

// One search, on the newest window of the error.
class ShiftSearch::Trial {
 public:
  Trial(ShiftSearch& search, const ReferenceLine& line, double delay, float gain, int frames)
      : search_(search), line_(line), delay_(delay + search.lag_samples_), gain_(gain) {
    Decimate(search.twice_, search.factor_, error_,
             [&](int age, std::span<float> block) { search.probe_.Read(age, block); });
    arrival_ = TransformPaths();
    ahead_ = std::min(search.reach_, static_cast<int>(delay) / search.factor_);
    Suppose(DateChange((frames + 1) * search.frame_samples_ / search.factor_) + arrival_);
  }

  std::optional<Shift> Decide(std::optional<double> expected) {
    if (!(unshifted_left_ > kTiny)) return {};
    const int factor = search_.factor_;
    if (expected >= -ahead_ * factor && expected <= search_.reach_ * factor) expected_ = expected;
    const Lags lags = Candidates();
    Outcome best = Best(lags);
    // A wrong date can hide a true shift, so the likeliest is dated even if it does not fit yet.
    std::optional<double> likeliest = expected_;
    for (const std::optional<double>& lag : lags) {
      if (!likeliest && lag && std::abs(*lag) > 1) likeliest = std::round(*lag * factor);
    }
    if (best.left < Tuning::kPromisingLeft * unshifted_left_) likeliest = best.later_samples;
    if (likeliest && age_ < Tuning::kShiftWindow - Tuning::kOlderReach - kFade) {
      DateSplice(*likeliest);
      best = Best(lags);
    }
    const float evidence = Evidence(unshifted_left_, best);
    if (best.later_samples == 0 || evidence < Tuning::kLeastEvidence ||
        Evidence(best.rival_left, best) < Tuning::kLeastLead) {
      return {};
    }
    const auto age = static_cast<int>(age_ * search_.factor_ + search_.kernel_.size() / 2);
    return Shift{.later_samples = best.later_samples,
                 .age_samples = age + search_.lag_samples_,
                 .left = best.left / unshifted_left_,
                 .evidence = evidence,
                 .gap = Gap(best.later_samples) > 0};
  }

 private:
  static constexpr float kTiny = 1e-16F;
  using Lags = std::array<std::optional<double>, Tuning::kShiftCandidates>;
  struct Outcome {
    double later_samples = 0;
    float left = 0, rival_left = 0;
  };

  // How much silence such a shift puts in.
  int Gap(double later_samples) const {
    return gap_ ? std::max(static_cast<int>(std::lround(later_samples / search_.factor_)), 0) : 0;
  }

  // Finds by least squares when the splice was made, and whether it put in silence. Moving it later
  // by a sample changes what is left by that sample's echo, so all dates are tried in one sweep.
  void DateSplice(double later_samples) {
    const int newest = std::max(age_ - Tuning::kNewerReach, arrival_ + Tuning::kLeastScored / 2);
    const int oldest = age_ + Tuning::kOlderReach;
    const int scored = std::min(oldest - arrival_, Tuning::kMostScored);
    const int end = Tuning::kShiftWindow - kSlopeReach, first = end - scored;
    const int gap = static_cast<int>(std::lround(later_samples / search_.factor_));
    const bool may_gap = gap > 0 && oldest - gap > arrival_ + Tuning::kLeastScored / 2;

    // What is left with a repeat or a skip, and with silence.
    std::array<Window, 2> left;
    const Window old_echo = EchoSince(oldest, 0);
    for (int kind = 0; kind <= int{may_gap}; ++kind) {
      left[kind] = EchoSince(oldest - kind * gap, later_samples);
      for (int i = 0; i < end; ++i) left[kind][i] = error_[i] + old_echo[i] - left[kind][i];
      Whiten(left[kind], scored + kSlopeReach);
    }
    struct Speaker {
      const float* path;
      Window old_far, new_far;
    };
    std::array<Speaker, kMaxLoudspeakers> speakers;
    for (int p = 0; p < search_.loudspeakers_; ++p) {
      Speaker& speaker = speakers[p];
      speaker.path = &search_.paths_[std::size_t{1} * p * Tuning::kShiftWindow];
      for (const bool shifted : {false, true}) {
        const auto far =
            std::span(shifted ? speaker.new_far : speaker.old_far).last(oldest + kFade);
        ReadFar(p, delay_ + (shifted ? later_samples : 0), far);
        Whiten(far, oldest);
      }
    }
    float least = INFINITY;
    int best_age = age_;
    for (int age = oldest; age >= newest; --age) {
      const int at = Tuning::kShiftWindow - age;
      for (int kind = 0; kind <= int{may_gap && age - gap > arrival_}; ++kind) {
        Window& rest = left[kind];
        if (age % Tuning::kDatingStep == 0) {
          const float energy = DotProduct(&rest[first], &rest[first], scored);
          if (energy < least) {
            least = energy;
            best_age = age;
            gap_ = kind == 1;
          }
        }
        const auto add_echo = [&](const float* path, int time, float sample) {
          const int from = std::max(first, time);
          if (from < end) AddScaled(&path[from - time], sample, end - from, &rest[from]);
        };
        for (const Speaker& speaker : std::span(speakers).first(search_.loudspeakers_)) {
          add_echo(speaker.path, at, (kind == 0 ? speaker.new_far[at] : 0) - speaker.old_far[at]);
          if (kind == 1) add_echo(speaker.path, at + gap, speaker.new_far[at + gap]);
        }
      }
    }
    Suppose(best_age);
  }

  void WhitePath(int speaker, std::span<float> path) const {
    std::copy_n(&search_.paths_[std::size_t{1} * speaker * Tuning::kShiftWindow],
                Tuning::kShiftWindow, path.begin());
    FilterNewest(whitener_, path.first(Tuning::kShiftWindow), Tuning::kShiftWindow);
  }

  // Takes the splice to be `age` old.
  void Suppose(int age) {
    age_ = age;
    scored_ = std::clamp(age - arrival_, Tuning::kLeastScored, Tuning::kMostScored);
    Window unshifted = EchoSince(age, 0);
    for (int i = 0; i < Tuning::kShiftWindow; ++i) heard_[i] = error_[i] + unshifted[i];
    const int length = std::max(scored_, 4 * Tuning::kLeastScored);
    Window windowed;
    for (int i = 0; i < length; ++i) {  // By Welch's parabola.
      const float x = (static_cast<float>(i) + 0.5F) / static_cast<float>(length);
      windowed[i] = heard_[Tuning::kShiftWindow - length + i] * x * (1 - x);
    }
    whitener_ = LinearPredictor<Tuning::kWhiteningOrder>(std::span(windowed).first(length),
                                                         Tuning::kWhiteFloor)
                    .filter;
    Whiten(heard_, scored_ + kSlopeReach);
    Whiten(unshifted, scored_ + kSlopeReach);
    power_ = Product(heard_, heard_);
    const float cross = std::max(Product(heard_, unshifted), 0.0F);
    unshifted_left_ = power_ - cross * cross / (Product(unshifted, unshifted) + kTiny);
  }

  // The log-likelihood ratio of `fit` against something that leaves `left`.
  float Evidence(float left, const Outcome& fit) const {
    return Tuning::kIndependence * static_cast<float>(scored_) / 2 * std::log(left / fit.left);
  }

  Outcome Best(const Lags& lags) const {
    Outcome best{.left = unshifted_left_};
    float rival_left = unshifted_left_;
    const auto consider = [&](double later_samples, float prior) {
      Outcome outcome = Try(later_samples);
      if (outcome.later_samples == 0) return;
      outcome.left *= std::exp(-2 * prior / (Tuning::kIndependence * static_cast<float>(scored_)));
      rival_left = std::min(rival_left, std::max(outcome.left, best.left));
      if (outcome.left < best.left) best = outcome;
    };
    if (expected_) consider(std::round(*expected_), Tuning::kRepeatEvidence);
    for (const std::optional<double>& lag : lags) {
      if (!lag) break;
      if (expected_ && std::abs(*lag - *expected_ / search_.factor_) < 1) continue;
      consider(std::round(*lag * search_.factor_), 0);
    }
    return {best.later_samples, best.left, rival_left};
  }

  const float* PathSpectrum(std::size_t speaker) const {
    return &search_.spectra_[speaker * kShortSize];
  }

  // Over the scored stretch, which ends short of the window for the slope's sake.
  float Product(const Window& a, const Window& b) const {
    const int first = Tuning::kShiftWindow - kSlopeReach - scored_;
    return DotProduct(&a[first], &b[first], scored_);
  }

  void Whiten(std::span<float> signal, int newest) const {
    FilterNewest(whitener_, signal, newest);
  }

  // How long ago the error began: the maximum-likelihood step of its variance, if that is plain.
  int DateChange(int guess) const {
    const int reach = guess + Tuning::kDatingReach;
    if (reach >= Tuning::kShiftWindow) return guess;
    std::array<float, Tuning::kShiftWindow + 1>
        energy;  // Of the newest so many samples' differences.
    energy[0] = kTiny;
    for (int age = 1; age <= reach; ++age) {
      const float step =
          error_[Tuning::kShiftWindow - age] - error_[Tuning::kShiftWindow - age - 1];
      energy[age] = energy[age - 1] + step * step;
    }
    int best = guess;
    float least_cost = INFINITY;
    for (int age = 2 * Tuning::kOnsetStep; age <= reach - 3 * Tuning::kOnsetStep;
         age += Tuning::kOnsetStep) {
      const auto after = static_cast<float>(age), before = static_cast<float>(reach - age);
      const float loud = energy[age] / after,
                  quiet = (energy[reach] - energy[age] + kTiny) / before;
      const float cost = after * std::log(loud) + before * std::log(quiet);
      if (loud < Tuning::kOnsetRatio * quiet || cost >= least_cost) continue;
      least_cost = cost;
      best = age;
    }
    return best;
  }

  // Returns the first arrival.
  int TransformPaths() {
    Short time{}, spectrum;
    float strongest = 0;
    for (const float tap : search_.paths_) strongest = std::max(strongest, tap * tap);
    int arrival = Tuning::kShiftWindow;
    for (std::size_t p = 0; p < static_cast<std::size_t>(search_.loudspeakers_); ++p) {
      std::copy_n(&search_.paths_[p * Tuning::kShiftWindow], Tuning::kShiftWindow, time.begin());
      for (int tap = 0; tap < arrival; ++tap) {
        if (time[tap] * time[tap] >= Tuning::kPathArrivalShare * strongest) arrival = tap;
      }
      Short::Fft().Forward(time.data(), spectrum.data());
      std::copy_n(spectrum.begin(), kShortSize, &search_.spectra_[p * kShortSize]);
    }
    return arrival;
  }

  void ReadFar(int speaker, double delay, std::span<float> low) const {
    Decimate(search_.kernel_, search_.factor_, low, [&](int age, std::span<float> block) {
      line_.ReadOne(speaker, delay + age, 0, gain_, block);
    });
  }

  // h * (u x_s). The step u is a ramp, since the click of a sharp one would outweigh whitened
  // speech.
  Window EchoSince(int age, double later_samples) const {
    Short time{}, spectrum, sum{};
    const int played = std::clamp(age + kFade / 2, kFade, Tuning::kShiftWindow);
    for (int p = 0; p < search_.loudspeakers_; ++p) {
      const std::span<float> far = std::span(time).subspan(Tuning::kShiftWindow - played, played);
      ReadFar(p, delay_ + later_samples, far);
      for (int i = 0; i < kFade; ++i) far[i] *= (static_cast<float>(i) + 0.5F) / kFade;
      Short::Fft().Forward(time.data(), spectrum.data());
      AddSpectra<kShortSize>(spectrum.data(), PathSpectrum(p), 1, sum.data());
    }
    Short::Fft().Inverse(sum.data(), time.data());
    Window echo;
    std::copy_n(time.begin(), Tuning::kShiftWindow, echo.begin());
    return echo;
  }

  // The lags, best first, at which the whole prediction is most like what was heard.
  Lags Candidates() const {
    const int lags = ahead_ + search_.reach_ + 1, end = kLongSize - kSlopeReach;
    const int needed = lags + scored_ + kSlopeReach;
    Long time{}, spectrum, other, sum{};
    for (int p = 0; p < search_.loudspeakers_; ++p) {
      time.fill(0);
      WhitePath(p, time);
      // A late tap has had less of the spliced signal, and one later than the splice's age none.
      for (int tap = 0; tap < Tuning::kShiftWindow; ++tap) {
        time[tap] *=
            std::clamp(static_cast<float>(age_ - tap) / static_cast<float>(scored_), 0.0F, 1.0F);
      }
      Long::Fft().Forward(time.data(), other.data());
      std::fill_n(time.begin(), Tuning::kShiftWindow, 0.0F);
      ReadFar(p, std::round(delay_) - ahead_ * search_.factor_,
              std::span(time).first(kLongSize).last(needed + Tuning::kShiftWindow));
      Long::Fft().Forward(time.data(), spectrum.data());
      AddSpectra<kLongSize>(spectrum.data(), other.data(), 1, sum.data());
    }
    time.fill(0);
    std::copy_n(&heard_[Tuning::kShiftWindow - kSlopeReach - scored_], scored_, time.begin());
    Long::Fft().Forward(time.data(), other.data());
    spectrum.fill(0);
    AddSpectra<kLongSize>(sum.data(), other.data(), -1, spectrum.data());
    Long& predicted = other;
    Long& cross = time;
    Long::Fft().Inverse(sum.data(), predicted.data());
    Long::Fft().Inverse(spectrum.data(), cross.data());

    // Place n is for a shift of n - ahead_. A quiet stretch must not correlate by its rounding.
    Long& likeness = sum;
    const int newest = end - scored_;
    double energy = DotProduct(&predicted[newest], &predicted[newest], scored_);
    const float floor = 0.05F * power_;
    for (int n = 0; n < lags; ++n) {
      likeness[n] = cross[newest - n] * kLongSize /
                    std::sqrt((std::abs(static_cast<float>(energy)) + floor) * power_);
      energy += predicted[newest - n - 1] * predicted[newest - n - 1] -
                predicted[end - n - 1] * predicted[end - n - 1];
    }
    likeness[lags] = 0;
    return Peaks(std::span(likeness).first(lags + 1));
  }

  Lags Peaks(std::span<float> likeness) const {
    Lags lags;
    float least = Tuning::kLeastCorrelation;
    const auto size = static_cast<int>(likeness.size());
    for (std::optional<double>& lag : lags) {
      const auto top = static_cast<int>(std::ranges::max_element(likeness) - likeness.begin());
      if (!(likeness[top] > least)) break;
      if (top != ahead_) least = std::max(least, Tuning::kCandidateShare * likeness[top]);
      const float before = likeness[std::max(top - 1, 0)], after = likeness[top + 1];
      const float part = (after - before) / (2 * (2 * likeness[top] - before - after) + kTiny);
      lag = std::max(top + std::clamp<double>(part, -0.5, 0.5), 0.0) - ahead_;
      std::fill(&likeness[std::max(top - 2, 0)], &likeness[std::min(top + 2, size - 1)] + 1, 0.0F);
    }
    return lags;
  }

  // Least squares on the shifted echo and its slope, which gives the part of a sample.
  Outcome Try(double later_samples) const {
    Window echo = EchoSince(age_ - Gap(later_samples), later_samples), slope;
    Whiten(echo, scored_ + 2 * kSlopeReach);
    for (int i = Tuning::kShiftWindow - kSlopeReach - scored_;
         i < Tuning::kShiftWindow - kSlopeReach; ++i) {
      slope[i] = 0.86F * (echo[i + 1] - echo[i - 1]) - 0.27F * (echo[i + 2] - echo[i - 2]) +
                 0.065F * (echo[i + 3] - echo[i - 3]);
    }
    const float cross = Product(heard_, echo), gain = cross / (Product(echo, echo) + kTiny);
    if (!(gain > Tuning::kLeastShiftGain && gain < Tuning::kMostShiftGain))
      return {.left = unshifted_left_};
    const float steepness = Product(slope, slope) + kTiny;
    const float along = Product(heard_, slope) - gain * Product(echo, slope);
    const float left = std::max(power_ - gain * cross - along * along / steepness, 1e-3F * power_);
    const auto factor = static_cast<float>(search_.factor_);
    const double exact = later_samples - std::clamp(along / steepness / gain, -0.5F, 0.5F) * factor;
    const double off = (exact - std::round(exact)) * gain / factor;
    const bool whole = off * off * steepness < Tuning::kFractionShare * left;
    return {whole ? std::round(exact) : exact, left};
  }

  ShiftSearch& search_;
  const ReferenceLine& line_;
  double delay_;
  float gain_;
  int arrival_, ahead_, scored_, age_;
  bool gap_ = false;  // A growth of the delay put in silence, and did not repeat anything.
  std::optional<double> expected_;
  Window error_;
  Window heard_;  // e + h * (u x_0): the echo of what was played since the splice, whitened.
  std::array<float, Tuning::kWhiteningOrder> whitener_;
  float power_, unshifted_left_;
};

ShiftSearch::ShiftSearch(const RoomConfig& resolved)
    : loudspeakers_(resolved.loudspeakers),
      frame_samples_(FrameSamples(resolved)),
      path_samples_(EnginePathSamples(ShapeOf(resolved))),
      lag_samples_(EngineLagSamples(ShapeOf(resolved))),
      factor_(resolved.sample_rate_hz / Tuning::kShiftRateHz),
      reach_(kMaxShiftMs * resolved.sample_rate_hz / 1000 / factor_ + 2),
      kernel_(LowPass(factor_, 1)),
      twice_(LowPass(factor_, 2)),
      probe_(std::size_t{1} * Tuning::kShiftWindow * factor_ + twice_.size()),
      paths_(std::size_t{1} * loudspeakers_ * Tuning::kShiftWindow),
      spectra_(std::size_t{1} * loudspeakers_ * kShortSize) {
  Short::Fft();  // Planning allocates.
  Long::Fft();
}

std::size_t ShiftSearch::Bytes(const RoomConfig& resolved) {
  return sizeof(float) * Tuning::kShiftWindow *
         (3 * resolved.loudspeakers + resolved.sample_rate_hz / Tuning::kShiftRateHz);
}

int ShiftSearch::ReachSamples(const RoomConfig& resolved) {
  const int low = Tuning::kShiftWindow + Tuning::kMostScored + 4 * kKernelOutputs;
  return kMaxShiftMs * resolved.sample_rate_hz / 1000 + EngineLagSamples(ShapeOf(resolved)) +
         low * (resolved.sample_rate_hz / Tuning::kShiftRateHz);
}

void ShiftSearch::SetPaths(std::span<const float> past) {
  for (std::size_t p = 0; p < static_cast<std::size_t>(loudspeakers_); ++p) {
    const float* path = &past[p * past.size() / loudspeakers_];
    const auto read = [&](int age, std::span<float> block) {
      int tap = (Tuning::kShiftWindow - 1) * factor_ - age + 1 - static_cast<int>(block.size());
      for (float& value : block) {
        value = tap >= 0 && tap < path_samples_ ? path[tap] * static_cast<float>(factor_) : 0;
        ++tap;
      }
    };
    Decimate(kernel_, factor_,
             std::span(paths_).subspan(p * Tuning::kShiftWindow, Tuning::kShiftWindow), read);
  }
}

std::optional<Shift> ShiftSearch::Find(const ReferenceLine& line, double delay, float gain,
                                       int frames, std::optional<double> expected) {
  const FlushDenormals flush;
  return Trial(*this, line, delay, gain, frames).Decide(expected);
}

void ShiftSearch::Visit(const StateVisitor& state) {
  probe_.Visit(state.In("probe"));
  state.List<float>("paths", paths_, -kMaxSavedSample, kMaxSavedSample);
}

}  // namespace stillroom::align
