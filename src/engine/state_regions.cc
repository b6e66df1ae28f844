// These names and dimensions are the snapshot format: see docs/reference/snapshots.md before
// changing any.
#include "engine/state_regions.h"

#include <utility>

namespace stillroom {
namespace {

template <class Field>
struct FieldName {
  Field field;
  const char* name;
};
// Every field of an engine's state needs a name in snapshots.
template <auto kEnd>
using FieldNames = const FieldName<decltype(kEnd)> (&)[kFieldCount<kEnd>];

constexpr FieldName<BeamValue> kBeamValueNames[] = {
    {kLastEcho, "last_echo"},     {kResidualEchoPower, "echo_left_power"},
    {kHeldFrames, "held_frames"}, {kHasKept, "has_kept"},
    {kFadingEcho, "fading_echo"}, {kOwnsResponses, "owns_responses"},
};
constexpr FieldName<fdaf::Energy> kEnergyNames[] = {
    {fdaf::kInputEnergy, "input_energy"},
    {fdaf::kMainEnergy, "main_energy"},
    {fdaf::kCrossEnergy, "cross_energy"},
    {fdaf::kBeyondEnergy, "beyond_energy"},
};
constexpr FieldName<fdaf::Transfer> kTransferNames[] = {
    {fdaf::kEvidence, "evidence"},
    {fdaf::kAdoptedShare, "adopted_share"},
    {fdaf::kShadowFromMain, "shadow_from_main"},
    {fdaf::kShadowFromZero, "shadow_from_zero"},
};
constexpr FieldName<subband::BandValue> kBandValueNames[] = {
    {subband::kPower, "power"},
    {subband::kPeakPower, "peak_power"},
    {subband::kUsualPower, "usual_power"},
    {subband::kMaturity, "maturity"},
    {subband::kLevel, "level"},
    {subband::kTurnReal, "turn_real"},
    {subband::kTurnImaginary, "turn_imaginary"},
    {subband::kTurnPower, "turn_power"},
    {subband::kEnergy, "energy"},
    {subband::kPhi, "phi"},
    {subband::kAge, "age"},
    {subband::kDrift, "drift"},
};
constexpr FieldName<subband::FilterValue> kFilterValueNames[] = {
    {subband::kMisalignment, "misalignment"},
    {subband::kTapPower, "tap_power"},
    {subband::kShadowEvidence, "shadow_evidence"},
    {subband::kHarm, "harm"},
    {subband::kTransfers, "transfers"},
    {subband::kErrorPower, "error_power"},
    {subband::kMeanInput, "mean_input"},
    {subband::kMeanError, "mean_error"},
    {subband::kMeanShadowError, "mean_shadow_error"},
    {subband::kMeanExposure, "mean_exposure"},
    {subband::kSlowEcho, "slow_echo"},
    {subband::kSlowLevel, "slow_level"},
    {subband::kNovelty, "novelty"},
};
constexpr FieldName<subband::WatchValue> kWatchValueNames[] = {
    {subband::kChanged, "changed"}, {subband::kAlarmFrames, "alarm_frames"}};
constexpr FieldName<follow::Value> kGainValueNames[] = {
    {follow::kGain, "gain"},
    {follow::kLastGain, "last_gain"},
    {follow::kLearningGain, "learning_gain"},
    {follow::kLastLearningGain, "last_learning_gain"},
    {follow::kUsualGain, "usual_gain"},
    {follow::kEstimate, "estimate"},
    {follow::kVariance, "variance"},
    {follow::kWander, "wander"},
    {follow::kEvidence, "evidence"},
    {follow::kEchoToError, "echo_to_error"},
    {follow::kStaleFrames, "stale_frames"},
    {follow::kDoubleTalk, "double_talk"},
};
constexpr FieldName<suppressor::Track> kTrackNames[] = {
    {suppressor::kMisalignmentGain, "misalignment_gain"},
    {suppressor::kEchoTail, "echo_tail"},
    {suppressor::kFarTail, "far_tail"},
    {suppressor::kFarPeak, "far_peak"},
    {suppressor::kCoherence, "coherence"},
    {suppressor::kLeakage, "leakage"},
    {suppressor::kCoupling, "coupling"},
    {suppressor::kHeard, "heard"},
    {suppressor::kNoise, "noise"},
    {suppressor::kLeastHeard, "least_heard"},
    {suppressor::kMeanHeard, "mean_heard"},
    {suppressor::kLeastResidual, "least_residual"},
    {suppressor::kComfort, "comfort"},
};
constexpr FieldName<suppressor::Value> kSuppressorValueNames[] = {
    {suppressor::kFrames, "frames"},
    {suppressor::kDeafFrames, "deaf_frames"},
    {suppressor::kLoudestFar, "loudest_far"},
    {suppressor::kPlayedTime, "played_time"},
    {suppressor::kUnknownTime, "unknown_time"},
    {suppressor::kSpeechFrames, "speech_frames"},
    {suppressor::kUnalignedTime, "unaligned_time"},
    {suppressor::kQuietFrames, "quiet_frames"},
};
constexpr FieldName<suppressor::PlaceTrack> kPlaceTrackNames[] = {
    {suppressor::kLastErrorPower, "last_error_power"},
    {suppressor::kLastEchoPower, "last_echo_power"},
    {suppressor::kSlowEcho, "slow_echo"},
    {suppressor::kSlowFar, "slow_far"},
    {suppressor::kSteadyReal, "steady_real"},
    {suppressor::kSteadyImaginary, "steady_imaginary"},
    {suppressor::kNoiseFloor, "noise_floor"},
    {suppressor::kLeakageFloor, "leakage_floor"},
    {suppressor::kCouplingFloor, "coupling_floor"},
    {suppressor::kEchoPeak, "echo_peak"},
};

// Each call passes over a part that the plan does not have.
class RegionList {
 public:
  void Add(const std::string& name, const StateRows& rows, int width) {
    Append(name, StateRegion::kRows, {rows.count, width}, rows.offset, rows.stride);
  }
  void Add(const std::string& name, const StateTiles& tiles, int bins) {
    Append(name, StateRegion::kTiles, {tiles.groups, tiles.rows, 2, bins}, tiles.offset,
           2 * tiles.rows * tiles.width);
  }
  void Add(const std::string& name, const History& history) {
    Append(name, StateRegion::kHistory,
           {history.rows.count, history.newest.length * history.frame_samples}, history.rows.offset,
           history.rows.stride, history.frame_samples);
  }
  template <auto kEnd>
  void AddColumns(const std::string& prefix, const StateRecords<kEnd>& rows,
                  FieldNames<kEnd> names) {
    for (const auto& [field, name] : names) {
      const std::size_t offset = rows.offset + static_cast<std::size_t>(field);
      Add(prefix + name, StateRows{offset, rows.count, rows.stride}, 1);
    }
  }
  template <auto kEnd>
  void AddRows(const std::string& prefix, const StateFields<kEnd>& rows, FieldNames<kEnd> names,
               int width) {
    constexpr int kFields = kFieldCount<kEnd>;
    for (const auto& [field, name] : names) {
      Add(prefix + name,
          StateRows{rows.Offset(0, field), rows.count / kFields, rows.stride * kFields}, width);
    }
  }

  std::vector<StateRegion> regions;

 private:
  void Append(const std::string& name, StateRegion::Form form, const std::vector<int>& sizes,
              std::size_t offset, std::size_t stride, std::size_t frame_samples = 0) {
    if (std::ranges::count(sizes, 0) > 0) return;
    regions.push_back({name, form, {sizes.begin(), sizes.end()}, offset, stride, frame_samples});
  }
};

}  // namespace

std::vector<StateRegion> StateRegions(const Plan& plan) {
  RegionList list;
  list.Add("beamformer.microphones", plan.beamformer.microphones);
  list.Add("beamformer.weights", plan.beamformer.weights, 2 * plan.beamformer.analysis.bins);

  const ConvolverLayout& convolver = plan.convolver;
  const int bins = convolver.bins;
  list.Add("convolver.far", convolver.far);
  list.Add("convolver.far_spectra", convolver.far_spectra, bins);
  list.Add("convolver.filters", convolver.filters, bins);
  list.Add("convolver.past_echo", convolver.past_echo, convolver.block_samples);
  list.Add("convolver.head.far_spectra", convolver.head.far_spectra, convolver.head.cut.bins);
  list.Add("convolver.head.filters", convolver.head.filters, convolver.head.cut.bins);
  list.AddColumns("convolver.", convolver.beam_values, kBeamValueNames);

  const fdaf::Layout& fdaf = plan.fdaf;
  list.Add("fdaf.cross_power", fdaf.cross_power, bins);
  list.Add("fdaf.inputs", fdaf.inputs);
  list.Add("fdaf.errors", fdaf.errors);
  list.Add("fdaf.shadows", fdaf.shadows, bins);
  list.Add("fdaf.misalignment", fdaf.misalignment, bins);
  list.Add("fdaf.error_power", fdaf.error_power, bins);
  list.Add("fdaf.path_power", fdaf.path_power, bins);
  list.AddColumns("fdaf.contest.", fdaf.mean_energies, kEnergyNames);
  list.AddColumns("fdaf.contest.", fdaf.transfer, kTransferNames);

  const subband::Layout& subband = plan.subband;
  const subband::GainLayout& gain = subband.gain;
  const int bands = subband.bank.bands;
  list.Add("subband.beams", subband.bank.beams);
  list.Add("subband.gain.far", gain.far, bands);
  list.AddRows("subband.gain.", gain.values, kBandValueNames, bands);
  list.Add("subband.gain.forward", gain.forward, gain.frls_bands);
  list.Add("subband.gain.backward", gain.backward, gain.frls_bands);
  list.Add("subband.gain.moments", gain.moments, gain.frls_bands);
  list.Add("subband.gain.last_gain", gain.last_gain, bands);
  list.Add("subband.filters.mains", subband.filters.mains, bands);
  list.Add("subband.filters.shadows", subband.filters.shadows, bands);
  list.AddRows("subband.filters.", subband.filters.values, kFilterValueNames, bands);
  list.AddColumns("subband.watch.", subband.filters.watch, kWatchValueNames);
  list.Add("subband.responses", subband.refresh.responses,
           convolver.partitions * convolver.block_samples);
  list.Add("subband.classic.far", subband.classic.far, bands);
  list.Add("subband.classic.steps", subband.classic.steps, 2 * subband.bank.period);

  list.Add("spectra.signals", plan.spectra.signals);
  list.Add("follow.bin_variance", plan.follow.variance, plan.follow.bins);
  list.AddColumns("follow.", plan.follow.values, kGainValueNames);

  const suppressor::Layout& last = plan.suppressor;
  list.Add("suppressor.overlap", last.overlap, plan.frame_samples);
  list.AddRows("suppressor.bands.", last.tracks, kTrackNames, last.bands);
  list.AddColumns("suppressor.", last.values, kSuppressorValueNames);
  list.Add("suppressor.places.last_spectra", last.places.last_spectra, plan.spectra.errors.bins);
  list.AddRows("suppressor.places.", last.places.tracks, kPlaceTrackNames, suppressor::kPlaces);
  list.Add(kNetworkMemory, last.memory, last.network.memory_floats);

  const realign::KeptLayout& kept = plan.realign.kept;
  list.Add("kept.filters", kept.filters, kept.width);
  list.Add("kept.misalignment", kept.misalignment, kept.width);
  list.Add("kept.tap_power", kept.tap_power, kept.width);
  return std::move(list.regions);
}

}  // namespace stillroom
