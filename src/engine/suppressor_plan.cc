#include "engine/suppressor_plan.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <numbers>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

#include "engine/spectra_plan.h"
#include "engine/suppressor_model.h"

namespace stillroom {
namespace {

// By EngineShape::suppression and noise_reduction.
constexpr std::array<float, 4> kFirmness = {0, -1, 0, 1};
constexpr std::array<float, 3> kNoiseFloors = {1, 0.316F, 0.003F};
constexpr float kLeastVersion1Floor =
    0.03F;  // Such a network heard too little noise to go further.
// The bands are evenly spaced in log(f + kBandKneeHz), up to kNetworkHz.
constexpr double kBandKneeHz = 1000;
constexpr double kNetworkHz = 8000;
// Noise is the least that was heard in this many frames: few talkers go on so long without a pause.
constexpr int kNoiseWindowFrames = 150;
// Comfort noise is read from a table, a prime number of places on in each frame.
constexpr int kNoisePlaces = 4093;
constexpr int kNoiseStride = 1543;

std::vector<double> BandCentresHz(int sample_rate_hz) {
  std::vector<double> centres;
  for (int band = 0; band < suppressor::kBands; ++band) {
    const double share = band / (suppressor::kBands - 1.0);
    centres.push_back(kBandKneeHz * (std::pow(1 + kNetworkHz / kBandKneeHz, share) - 1));
  }
  const double above_hz = sample_rate_hz / 2.0 - kNetworkHz;
  for (int wide = 1; above_hz > 0 && wide <= suppressor::kWideBands; ++wide) {
    centres.push_back(kNetworkHz + above_hz * wide / suppressor::kWideBands);
  }
  return centres;
}

// `weight` gives an entry. Each column's entries must start and end no sooner than the last one's.
template <class Weight>
suppressor::Banded BandedTable(int rows, int columns, Arena& arena, const Weight& weight) {
  const std::size_t width = Padded(columns);
  std::vector<float> weights(rows * width), reach(2 * width);
  int first = 0, end = 0;
  for (std::size_t column = 0; column < width; ++column) {
    bool any = false;
    for (int row = first; row < rows && column < static_cast<std::size_t>(columns); ++row) {
      const double entry = weight(row, static_cast<int>(column));
      if (entry == 0 && any) break;
      if (entry == 0) continue;
      weights[row * width + column] = static_cast<float>(entry);
      if (!std::exchange(any, true)) first = row;
      end = row + 1;
    }
    reach[column] = static_cast<float>(any ? first : end);
    reach[width + column] = static_cast<float>(end);
  }
  return {arena.Table(weights, rows), arena.Table(reach, 2)};
}

// Triangles that sum to one in each bin. Pooling takes each one's mean.
void PlanBands(int sample_rate_hz, int bins, Arena& arena, suppressor::Layout& layout) {
  const std::vector<double> centres = BandCentresHz(sample_rate_hz);
  const int bands = layout.bands = static_cast<int>(centres.size());
  const double top_hz = sample_rate_hz / 2.0;
  const auto triangle = [&](int band, int bin) {
    const double off_hz = top_hz * bin / (bins - 1) - centres[band];
    const int beside = band + (off_hz < 0 ? -1 : 1);
    if (beside < 0 || beside == bands) return 1.0;
    const double weight = 1 - off_hz / (centres[beside] - centres[band]);
    return weight > 1e-9 ? weight : 0;
  };
  std::vector<double> areas(bands);
  std::vector<float> places(2UL * bands);
  for (int band = 0; band < bands; ++band) {
    for (int bin = 0; bin < bins; ++bin) areas[band] += triangle(band, bin);
    places[band] = static_cast<float>(std::min(centres[band] / top_hz, 0.999));
    places[bands + band] = static_cast<float>(areas[band] / bins);
  }
  layout.band_places = arena.Table(places, 2);
  layout.spread = BandedTable(bands, bins, arena, triangle);
  layout.pool = BandedTable(bins, bands, arena, [&](int bin, int band) {
    return areas[band] > 0 ? triangle(band, bin) / areas[band] : 0;
  });
}

// The bins in each place, for so many places: one up to 2 kHz, and a few hundred above 16 kHz.
constexpr std::array<std::array<int, 2>, 10> kPlaceRuns = {
    {{1, 64}, {2, 32}, {4, 8}, {5, 8}, {7, 8}, {32, 3}, {48, 2}, {64, 1}, {96, 1}, {160, 1}}};

// Each band's mean of the places that its bins lie in.
suppressor::Banded PlacesToBands(const std::vector<int>& place_of, const suppressor::Layout& layout,
                                 Arena& arena) {
  const TableRows& pool = layout.pool.weights;
  std::vector<double> shares(std::size_t{suppressor::kPlaces} * layout.bands);
  for (std::size_t bin = 0; bin < place_of.size(); ++bin) {
    for (int band = 0; band < layout.bands; ++band) {
      shares[place_of[bin] * layout.bands + band] +=
          arena.tables()[pool.offset + bin * pool.stride + band];
    }
  }
  return BandedTable(suppressor::kPlaces, layout.bands, arena,
                     [&](int place, int band) { return shares[place * layout.bands + band]; });
}

void PlanPlaces(const Plan& plan, Arena& arena, suppressor::PlaceLayout& layout) {
  const int size = plan.spectra.errors.size, bins = plan.spectra.errors.bins, beams = plan.beams;
  std::vector<int> place_of, widths(suppressor::kPlaces);
  int place = 0;
  for (const auto& [width, places] : kPlaceRuns) {
    for (int k = 0; k < places; ++k) place_of.insert(place_of.end(), width, place++);
  }
  place_of.resize(bins - 1);
  place_of.push_back(place_of.back());  // The bin at half the rate opens no place of its own.
  for (const int of_bin : place_of) ++widths[of_bin];
  layout.pool = BandedTable(bins, suppressor::kPlaces, arena, [&](int bin, int to) {
    return place_of[bin] == to ? double{plan.suppressor.power_scale} / widths[to] : 0;
  });
  layout.spread = BandedTable(suppressor::kPlaces, bins, arena,
                              [&](int from, int bin) { return place_of[bin] == from ? 1.0 : 0.0; });
  layout.to_bands = PlacesToBands(place_of, plan.suppressor, arena);
  std::vector<float> turns(2UL * bins);
  for (int bin = 0; bin < bins; ++bin) {
    const double phase = 2 * std::numbers::pi * bin * plan.frame_samples / size;
    turns[bin] = static_cast<float>(std::cos(phase));
    turns[bins + bin] = static_cast<float>(std::sin(phase));
  }
  layout.turns = arena.Table(turns, 2);
  layout.last_spectra = arena.State(4 * beams, bins);
  arena.Place(layout.tracks, beams, suppressor::kPlaces);
  arena.Place(layout.bin_products, beams, bins);
  arena.Place(layout.taps, beams, suppressor::kFinePlaces);
  arena.Place(layout.chosen, beams, suppressor::kPlaces);
}

// Times the end of `analysis` and the transforms' gain, successive frames of it sum to one.
std::vector<float> SynthesisTaper(std::span<const float> analysis, int frame, int overlap) {
  const int length = frame + overlap;
  const int size = static_cast<int>(analysis.size());
  std::vector<float> window(length);
  for (int i = 0; i < length; ++i) {
    const int from_edge = std::min(i, length - 1 - i);
    const double edge = from_edge < overlap ? SineRise(from_edge, overlap) : 1;
    window[i] = static_cast<float>(edge * edge / analysis[size - length + i] / size);
  }
  return window;
}

// Two rows, of random phases. Through `taper`, they give a signal of unit mean square.
std::vector<float> NoiseTable(int bins, int beams, const std::vector<float>& taper, int frame) {
  const double energy = std::inner_product(taper.begin(), taper.end(), taper.begin(), 0.0);
  const double magnitude = std::sqrt(frame / (energy * 2 * (bins - 1)));
  const int width = kNoisePlaces + beams * suppressor::kNoiseOffset + Padded(bins);
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): every run is to be the same.
  std::vector<float> table(2UL * width);
  for (int i = 0; i < width; ++i) {
    const double phase = 2 * std::numbers::pi * std::ldexp(random(), -32);
    table[i] = static_cast<float>(magnitude * std::cos(phase));
    table[width + i] = static_cast<float>(magnitude * std::sin(phase));
  }
  return table;
}

}  // namespace

void PlanSuppressor(const EngineShape& shape, Arena& arena, Plan& plan) {
  namespace s = suppressor;
  assert(shape.suppressor_lag_samples <= plan.frame_samples);
  const int size = plan.spectra.errors.size, bins = plan.spectra.errors.bins;
  const int beams = plan.beams, frame = plan.frame_samples;
  s::Layout& layout = plan.suppressor;
  layout.network = SuppressorModel::Or(shape.model).network();
  layout.lag_samples = shape.suppressor_lag_samples;
  layout.power_scale = static_cast<float>(2 * kNetworkHz / shape.sample_rate_hz);
  layout.firmness = kFirmness.at(shape.suppression);
  layout.noise_floor = kNoiseFloors.at(shape.noise_reduction);
  if (layout.network.features == s::FeatureSet::kBandLevels) {
    layout.noise_floor = std::max(layout.noise_floor, kLeastVersion1Floor);
  }
  PlanBands(shape.sample_rate_hz, bins, arena, layout);
  const int bands = layout.bands;

  if (layout.lag_samples > 0) {
    const std::vector<float> taper = SynthesisTaper(
        arena.tables().subspan(plan.spectra.window.offset, size), frame, layout.lag_samples);
    layout.synthesis = arena.NewTransform(beams, size);
    layout.synthesis_window = arena.Table(taper);
    layout.overlap = arena.State(beams, frame);
    layout.noise = arena.Table(NoiseTable(bins, beams, taper, frame), 2);
    layout.noise_place = arena.NewCycle(kNoisePlaces, kNoiseStride);
    layout.band_outputs = arena.Scratch(beams * s::kBandOutputs, bands);
    layout.band_gains = arena.Scratch(beams, bands);
    layout.comfort = arena.Scratch(beams, bands);
    layout.squares = arena.Scratch(beams, frame);
    layout.energy = arena.Scratch(beams, 1);
  }
  layout.noise_window = arena.NewCycle(kNoiseWindowFrames);
  arena.Place(layout.tracks, beams, bands);
  arena.Place(layout.values, beams);
  layout.memory = arena.State(beams, layout.network.memory_floats);
  arena.Place(layout.bins, beams, bins);
  arena.Place(layout.powers, beams, bands);
  arena.Place(layout.terms, beams, bands);
  arena.Place(layout.sums, beams, 1);
  PlanPlaces(plan, arena, layout.places);
  layout.activations = arena.Scratch(beams, layout.network.activation_floats);
}

void StartSuppressor(const Plan& plan, std::span<float> state) {
  const auto& rows = plan.suppressor.tracks;
  for (std::size_t beam = 0; beam < static_cast<std::size_t>(plan.beams); ++beam) {
    // Until it is viewed.
    std::fill_n(&state[rows.Offset(beam, suppressor::kMisalignmentGain)], rows.stride, 1);
  }
}

}  // namespace stillroom
