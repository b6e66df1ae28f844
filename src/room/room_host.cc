#include "room/room_host.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/dot_product.h"
#include "dsp/interleave.h"
#include "dsp/state_visitor.h"
#include "room/beams/beam_design.h"
#include "room/config_checks.h"

namespace stillroom {
namespace {

constexpr float kSilentMagnitude = 1e-4F;  // Three steps of 16-bit audio.

// A bit for the age of each input frame that has a part in the beams' present one. A delay that is
// not of whole frames gives out parts of two, and the beams' filters reach further back.
std::uint64_t LeavingFrames(const RoomConfig& resolved) {
  constexpr int kMostSmearFrames = 8;
  static_assert(kMaxMicrophoneDelayMs / kFrameMs + kMostSmearFrames < 63);
  const int frame = FrameSamples(resolved), delay_ms = resolved.microphone_delay_ms;
  const int taps = resolved.beams.count > 0 ? beams::BeamFilterSize(resolved).taps : 1;
  const int smear = std::min((taps + frame - 2) / frame, kMostSmearFrames);
  const int frames = (delay_ms % kFrameMs == 0 ? 1 : 2) + smear;
  return ((std::uint64_t{1} << frames) - 1) << (delay_ms / kFrameMs);
}

bool RemoveOffsets(std::span<float> planar, std::span<OffsetRemover> channels, bool always) {
  bool any = false;
  const std::size_t samples = planar.size() / channels.size();
  for (std::size_t c = 0; c < channels.size(); ++c) {
    any |= channels[c].Process(planar.subspan(c * samples, samples), always);
  }
  return any;
}

// No audio makes an engine fail this, but the state in a forged snapshot can.
bool IsSound(const EngineOutput& result) {
  float size = DotProduct(result.beams.data(), result.beams.data(), result.beams.size());
  for (const BeamReport& report : result.reports) {
    for (const float power :
         {report.input_power, report.error_power, report.residual_echo_power, report.slope_product,
          report.slope_power, report.output_power, report.noise_power, report.gain, report.fit,
          report.fit_weight, report.skew, report.near_speech_probability,
          report.usual_echo_power}) {
      size += std::abs(power);
    }
  }
  return size < kMaxSavedPower;
}

FrameTrace TraceOf(const BeamReport& report, const align::Alignment& alignment, unsigned flags) {
  const auto flag = [&](unsigned bit) { return (flags & bit) != 0 ? 1.0F : 0.0F; };
  FrameTrace trace{.delay_ms = static_cast<float>(alignment.delay_ms),
                   .shift_ms = static_cast<float>(alignment.shift_ms),
                   .drift_ppm = static_cast<float>(alignment.drift_ppm),
                   .gain = report.gain,
                   .fit = report.fit,
                   .fit_weight = report.fit_weight,
                   .far_power = report.far_power,
                   .input_power = report.input_power,
                   .error_power = report.error_power,
                   .misalignment_power = report.residual_echo_power,
                   .noise_power = report.noise_power,
                   .output_power = report.output_power,
                   .near_speech_probability = report.near_speech_probability,
                   .near_speech = report.near_speech,
                   .delay_found = alignment.found ? 1.0F : 0.0F,
                   .echo_lost = flag(kEchoLost),
                   .searching = alignment.searching ? 1.0F : 0.0F,
                   .held = flag(kHold),
                   .settled = flag(kSettled | kConverged),
                   .resting = flag(kResting),
                   .tracker_state = static_cast<float>(alignment.state),
                   .event = static_cast<float>(alignment.event.kind),
                   .event_reason = static_cast<float>(alignment.event.reason),
                   .event_ms = static_cast<float>(alignment.event_ms)};
  static_assert(kReportedBands == FrameTrace::kBands);
  std::ranges::copy(report.band_gains, trace.band_gains.begin());
  return trace;
}

}  // namespace

RoomHost::RoomHost(const RoomConfig& resolved)
    : frame_samples_(FrameSamples(resolved)),
      loudspeakers_(resolved.loudspeakers),
      microphones_(resolved.microphones),
      formed_beams_(resolved.beams.count),
      far_offsets_(loudspeakers_),
      microphone_offsets_(microphones_),
      microphone_lines_(microphones_, DelayLine(MicrophoneDelaySamples(resolved))),
      leaving_frames_(LeavingFrames(resolved)),
      aligner_(resolved),
      output_(frame_samples_ * OutputChannels(resolved)),
      meter_(resolved) {
  if (formed_beams_ == 0) return;
  vote_.emplace(resolved.sample_rate_hz, formed_beams_);
  if (!resolved.beams.output_all) fader_.emplace(formed_beams_);
}

std::size_t RoomHost::BufferBytes(const RoomConfig& resolved) {
  const std::size_t frame = FrameSamples(resolved);
  const std::size_t delay = MicrophoneDelaySamples(resolved);
  return align::Aligner::Bytes(resolved) + sizeof(control::RoomMeter) +
         sizeof(float) * (frame * OutputChannels(resolved) + delay * resolved.microphones);
}

void RoomHost::Prepare(std::span<const float> far, std::span<const float> mic, FrameGaps gaps,
                       const EngineInput& input) {
  if (gaps.lost_samples > 0) gaps.far_missing = true;
  int invalid = DeinterleaveValid(mic, microphones_, kMaxSampleMagnitude, input.mic);
  if (gaps.far_missing && far.empty()) {
    std::ranges::fill(input.far, 0.0F);
  } else {
    invalid += DeinterleaveValid(far, loudspeakers_, kMaxSampleMagnitude, input.far);
  }
  meter_.CountReference(input.far);
  meter_.CountInput(input.mic, gaps, invalid);
  // A path may pass DC, so what is done to one side must be done to the other.
  const bool always = std::exchange(offset_heard_, false);
  // Silence has no offset, and must stay silence for the room to rest.
  if (meter_.heard_far_end() && !gaps.far_missing && !AllUnder(input.far, kSilentMagnitude)) {
    offset_heard_ |= RemoveOffsets(input.far, far_offsets_, always);
  }
  // So has a microphone that is muted.
  const bool silent = AllUnder(input.mic, align::Aligner::kMutedMagnitude);
  const bool missing = gaps.lost_samples > 0 || gaps.mic_missing;
  if (meter_.heard_far_end() && !missing && !silent) {
    offset_heard_ |= RemoveOffsets(input.mic, microphone_offsets_, always);
  }
  const bool deaf = DelayMicrophones(input.mic, missing);
  aligner_.Align(input, gaps.far_missing, deaf);
  if (deaf && formed_beams_ > 0) *input.flags |= kSmeared;
  if (aligner_.disturbed()) workload_.Disturb();
  if ((*input.flags & kResting) != 0) workload_.Rest();
  if (sounding_) *input.flags |= kSounding;
  flags_ = *input.flags |= workload_.Flags();
  measurable_ = (flags_ & (kDeaf | kBlind)) == 0;
}

bool RoomHost::DelayMicrophones(std::span<float> mic, bool lost) {
  for (std::size_t m = 0; m < microphones_; ++m) {
    microphone_lines_[m].Process(mic.subspan(m * frame_samples_, frame_samples_));
  }
  lost_frames_ = lost_frames_ << 1U | (lost ? 1U : 0U);
  return (lost_frames_ & leaving_frames_) != 0;
}

void RoomHost::Skip(std::int64_t samples) {
  aligner_.Skip(samples);
  meter_.CountSkipped(samples);
}

bool RoomHost::Finish(const EngineOutput& result) {
  if (!IsSound(result)) {
    std::ranges::fill(output_, 0.0F);
    aligner_.LoseFilters();
    meter_.CountResult({}, /*beam=*/-1, /*measurable=*/false, aligner_.alignment());
    return false;
  }
  if (aligner_.steady()) workload_.Observe(result, aligner_.far_plays());
  aligner_.Observe(result);
  sounding_ = std::ranges::any_of(result.reports, [](auto& beam) { return beam.sounding > 0; });
  if (vote_) vote_->Count(result);
  const align::Alignment alignment = aligner_.alignment();
  meter_.CountResult(result, ChosenBeam(), measurable_, alignment);
  trace_ = TraceOf(result.reports[std::max(ChosenBeam(), 0)], alignment, flags_);
  trace_.leaking = meter_.leaking() ? 1 : 0;
  if (fader_) {
    fader_->Mix(result.beams, ChosenBeam(), output_);
  } else {
    Interleave(result.beams, output_.size() / frame_samples_, output_);
  }
  return true;
}

void RoomHost::Steer(std::optional<int> beam) {
  if (beam) {
    if (!vote_) throw ConfigError("beam", "the room has no beams to steer; set beams.design");
    RequireRange("beam", *beam, 0, formed_beams_ - 1);
  }
  steered_ = beam;
}

RoomStatistics RoomHost::Statistics() const {
  RoomStatistics statistics = meter_.Read(aligner_.alignment());
  statistics.beam = ChosenBeam();
  return statistics;
}

void RoomHost::Visit(const StateVisitor& state) {
  state.Each("far_offsets", far_offsets_);
  state.Each("microphone_offsets", microphone_offsets_);
  state.Flag("offset_heard", offset_heard_);
  state.Flag("sounding", sounding_);
  state.Each("microphone_lines", microphone_lines_);
  state.Whole("lost_frames", lost_frames_, INT64_MIN, INT64_MAX);
  aligner_.Visit(state.In("aligner"));
  workload_.Visit(state.In("aligner.workload"));
  meter_.Visit(state.In("meter"));
  if (fader_) fader_->Visit(state.In("fader"));
  if (!vote_) return;
  vote_->Visit(state.In("vote"));
  if (state.Has("steered", steered_)) state.Whole("steered", *steered_, 0, formed_beams_ - 1);
}

}  // namespace stillroom
