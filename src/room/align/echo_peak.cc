#include "room/align/echo_peak.h"

#include <algorithm>
#include <cmath>

#include "dsp/dot_product.h"
#include "dsp/fractional_delay.h"
#include "room/align/tuning.h"

namespace stillroom::align {
namespace {

// Peaks are sought where all of these fit around them.
constexpr int kFirstPeakLag = Tuning::kOnsetReachLags + Tuning::kChanceLags;
constexpr int kEndMarginLags = static_cast<int>(EchoShape{}.size()) + kSincReach + 12;
static_assert(Tuning::kMatchReachLags + kSincReach + EchoShape{}.size() - Tuning::kShapeLeadLags <=
              kEndMarginLags);

float GreatestPower(std::span<const float> stretch) {
  std::array<float, 4> lanes{};
  std::size_t i = 0;
  for (; i + lanes.size() <= stretch.size(); i += lanes.size()) {
    for (std::size_t k = 0; k < lanes.size(); ++k) {
      const float power = stretch[i + k] * stretch[i + k];
      lanes[k] = power > lanes[k] ? power : lanes[k];
    }
  }
  float greatest = std::ranges::max(lanes);
  for (; i < stretch.size(); ++i) greatest = std::max(greatest, stretch[i] * stretch[i]);
  return greatest;
}

float StretchPower(std::span<const float> stretch) {
  return DotProduct(stretch.data(), stretch.data(), stretch.size()) /
         static_cast<float>(stretch.size());
}

}  // namespace

EchoPeak FindEchoPeak(std::span<const float> profile, int spread_lags) {
  const auto first_reaching = [&](int lag, float power) {
    while (profile[lag] * profile[lag] < power) ++lag;
    return lag;
  };
  const auto lags = static_cast<int>(profile.size());
  const float peak = GreatestPower(profile.first(lags - kEndMarginLags).subspan(kFirstPeakLag));
  const int lag = first_reaching(kFirstPeakLag, peak);
  const int earliest = lag - Tuning::kOnsetReachLags;
  const float chance =
      std::max(StretchPower(profile),
               StretchPower(profile.subspan(earliest - Tuning::kChanceLags, Tuning::kChanceLags)));
  const float arrival =
      std::min(peak, std::max(Tuning::kArrivalShare * peak, Tuning::kArrivalOverChance * chance));
  // Before the reflections' reach nothing of this peak is left, so a far weaker arrival shows.
  const int first = std::min(earliest, std::max(lag - spread_lags, kZeroLag));
  const float other = GreatestPower(profile.subspan(first, earliest - first));
  const bool preceded =
      other > std::max(Tuning::kOtherEchoShare * peak, Tuning::kLeastPeakToFloor * chance);
  const int onset = preceded ? first_reaching(first, std::max(Tuning::kArrivalShare * other,
                                                              Tuning::kArrivalOverChance * chance))
                             : first_reaching(earliest, arrival);
  const float rival =
      std::max(GreatestPower(profile.first(preceded ? first : earliest)),
               GreatestPower(profile.subspan(std::min(lag + Tuning::kReflectionLags, lags))));
  const bool alone = rival < Tuning::kRivalShare * peak && chance > 0;
  return {lag, onset, alone ? peak / chance : 0};
}

EchoShape ShapeAround(std::span<const float> profile, int peak_lag) {
  EchoShape shape;
  std::copy_n(&profile[peak_lag - Tuning::kShapeLeadLags], shape.size(), shape.begin());
  return shape;
}

ShapeMatch MatchShape(const EchoShape& shape, std::span<const float> profile, int near_lag) {
  constexpr int kReach = Tuning::kMatchReachLags + kSincReach;
  const float* first = &profile[near_lag - kReach - Tuning::kShapeLeadLags];
  std::array<float, 2 * kReach + 1> scores;
  for (std::size_t i = 0; i < scores.size(); ++i) {
    scores[i] = DotProduct(shape.data(), first + i, shape.size());
  }
  const auto best = static_cast<int>(
      std::max_element(scores.begin() + kSincReach, scores.end() - kSincReach) - scores.begin());
  float top = scores[best];
  double place = best;
  for (int step = -Tuning::kMatchSteps; step < Tuning::kMatchSteps; ++step) {
    const double at = best + static_cast<double>(step) / Tuning::kMatchSteps;
    const auto whole = static_cast<int>(at);
    const float score = Interpolate(&scores[whole], at - whole);
    if (score > top) {
      top = score;
      place = at;
    }
  }
  const float norm = std::sqrt(DotProduct(shape.data(), shape.data(), shape.size())) *
                     std::sqrt(DotProduct(first + best, first + best, shape.size()));
  return {near_lag - kReach + place, norm > 0 ? top / norm : 0};
}

}  // namespace stillroom::align
