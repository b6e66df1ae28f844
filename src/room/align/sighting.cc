#include "room/align/sighting.h"

#include <algorithm>

#include "room/align/tuning.h"

namespace stillroom::align {

Reading ReadProfiles(const EchoCorrelator& correlator, const std::optional<Landmark>& known,
                     int tail_samples) {
  const auto samples = [&](double lag) { return (lag - kZeroLag) * correlator.samples_per_lag(); };
  // No onset is worth pushing the clearest echo to the filters' far end.
  const int spread_lags = tail_samples / 2 / correlator.samples_per_lag();
  EchoPeak best;
  int best_pair = 0, onset_lag = kProfileLags;
  std::optional<double> landmark;
  // Pairs are judged apart, so that a dead or inverted channel does no harm.
  for (int pair = 0; pair < correlator.pairs(); ++pair) {
    const EchoPeak peak = FindEchoPeak(correlator.Profile(pair), spread_lags);
    if (peak.peak_to_floor < Tuning::kLeastPeakToFloor) continue;
    onset_lag = std::min(onset_lag, peak.onset_lag);
    if (peak.peak_to_floor > best.peak_to_floor) {
      best = peak;
      best_pair = pair;
    }
    if (!known || known->pair != pair) continue;
    const ShapeMatch match = MatchShape(known->shape, correlator.Profile(pair), peak.lag);
    if (match.likeness >= Tuning::kLeastLikeness) landmark = samples(match.peak_lag);
  }
  if (best.peak_to_floor == 0) return {};
  if (best.lag - onset_lag > spread_lags)
    onset_lag = std::max(best.onset_lag, best.lag - spread_lags);
  return {Sighting{samples(best.lag), samples(onset_lag), best.peak_to_floor,
                   correlator.PathGain(best_pair, best.lag), landmark},
          {best_pair, ShapeAround(correlator.Profile(best_pair), best.lag)}};
}

}  // namespace stillroom::align
