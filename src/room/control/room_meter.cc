#include "room/control/room_meter.h"

#include <algorithm>
#include <cmath>

#include "dsp/dot_product.h"
#include "dsp/state_visitor.h"
#include "room/control/meter_tuning.h"
#include "room/control/tuning.h"

namespace stillroom::control {
namespace {

double RatioDb(double before, double after) {
  return 10 * std::log10(before / std::max(after, before / Tuning::kMostRatio));
}

bool HasConverged(const EchoPowers& sum) {
  return sum.input >= Tuning::kConvergedRatio * sum.error ||
         (sum.input >= Tuning::kNoisyConvergedRatio * sum.error &&
          sum.error <= Tuning::kNearNoiseRatio * sum.noise);
}

// From the microphones, once they have been delayed, to the output.
int OutputLagFrames(const RoomConfig& resolved) {
  const int frame = FrameSamples(resolved);
  return (LagSamples(resolved) - MicrophoneDelaySamples(resolved) + frame / 2) / frame;
}

}  // namespace

RoomMeter::RoomMeter(const RoomConfig& resolved)
    : frame_samples_(FrameSamples(resolved)),
      microphone_delay_ms_(resolved.microphone_delay_ms),
      tail_ms_(resolved.tail_ms),
      aligns_(resolved.align),
      lost_share_(resolved.suppress ? LeakTuning::kLostKeptShare
                                    : LeakTuning::kLostLinearKeptShare),
      leak_(resolved.sample_rate_hz, frame_samples_, OutputLagFrames(resolved)),
      search_frames_left_(resolved.align ? Tuning::kSearchFrames : 0) {}

void RoomMeter::CountInput(std::span<const float> mic, const FrameGaps& gaps, int invalid_samples) {
  counts_.invalid_samples += invalid_samples;
  counts_.clipping = !AllUnder(mic, Tuning::kClippedMagnitude);
  counts_.clipped_frames += counts_.clipping ? 1 : 0;
  counts_.lost_samples += gaps.lost_samples;
  counts_.lost_frames += gaps.lost_samples > 0 ? 1 : 0;
  counts_.missing_reference_frames += gaps.far_missing ? 1 : 0;
  counts_.missing_microphone_frames += gaps.mic_missing ? 1 : 0;
}

void RoomMeter::CountResult(const EngineOutput& result, int beam, bool measurable,
                            const align::Alignment& alignment) {
  ++counts_.frames;
  counts_.restarts += static_cast<std::int64_t>(result.room.restarts);

  const std::span<const BeamReport> heard =
      beam < 0 ? result.reports : result.reports.subspan(beam, 1);
  EchoPowers powers;
  counts_.near_speech = false;
  counts_.near_speech_probability = 0;
  for (const BeamReport& report : heard) {
    powers += {.far = report.far_power,
               .input = report.input_power,
               .error = report.error_power,
               .output = report.output_power,
               .noise = report.noise_power};
    if (report.near_speech > 0) counts_.near_speech = true;
    counts_.near_speech_probability =
        std::max<double>(counts_.near_speech_probability, report.near_speech_probability);
  }
  if (!heard.empty()) far_.Observe(heard.front().far_power);
  const bool far_sounds = !heard.empty() && far_.speaking();
  far_hold_frames_ = far_sounds ? Tuning::kFarHoldFrames : std::max(0, far_hold_frames_ - 1);
  counts_.far_speech = far_hold_frames_ > 0;
  if (alignment.found) {
    search_frames_left_ =
        counts_.near_speech ? std::min(search_frames_left_, Tuning::kRethinkFrames) : 0;
  }
  if (search_frames_left_ > 0 && (far_sounds || search_frames_left_ < Tuning::kSearchFrames)) {
    --search_frames_left_;
    counts_.near_speech = false;
  }
  counts_.double_talk = counts_.far_speech && counts_.near_speech;
  counts_.far_speech_frames += counts_.far_speech ? 1 : 0;
  counts_.near_speech_frames += counts_.near_speech ? 1 : 0;
  counts_.double_talk_frames += counts_.double_talk ? 1 : 0;

  counts_.shifts += alignment.shift_ms != 0 ? 1 : 0;
  counts_.mutes += alignment.muted && !counts_.muted ? 1 : 0;
  counts_.muted = alignment.muted;
  if (alignment.leaked) frames_to_converge_ = Tuning::kFramesAfterLeak;
  if (counts_.far_speech) frames_to_converge_ = std::max(frames_to_converge_ - 1, 0);

  const bool live = powers.input > Tuning::kMutedPower;
  const float kept_share = live ? powers.output / powers.input : 0;
  if (!result.beams.empty()) {
    const std::size_t frame = frame_samples_;
    leak_.AddOutput(beam < 0 ? result.beams : result.beams.subspan(beam * frame, frame),
                    kept_share);
  }
  CountLeak(kept_share, alignment);

  // A leak sets off the detector of near speech, so that must not keep it out of the figures.
  if (counts_.leaking) {
    if (live) echo_.Add(powers);
  } else if (counts_.near_speech) {
    echo_.Interrupt();
  } else if (counts_.far_speech && measurable && live) {
    echo_.Add(powers);
  }
}

void RoomMeter::CountLeak(float kept_share, const align::Alignment& alignment) {
  counts_.leaking = leak_.leaking();
  counts_.leaked_frames += counts_.leaking ? 1 : 0;
  if (kept_share < lost_share_) {
    if (counts_.far_speech) lost_frames_ = std::max(lost_frames_ - 1, 0);
  } else if (counts_.leaking && ++lost_frames_ >= LeakTuning::kLostFrames) {
    lost_frames_ = 0;
    counts_.leak_delay_ms = leak_.delay_frames() * kFrameMs;
    counts_.leak_cause = CauseOfLeak(counts_.leak_delay_ms, alignment);
  }
}

LeakCause RoomMeter::CauseOfLeak(double leak_delay_ms, const align::Alignment& alignment) const {
  if (leak_delay_ms < -LeakTuning::kDelayToleranceMs || alignment.microphones_lead) {
    return LeakCause::kReferenceLate;
  }
  const double into_filter_ms = leak_delay_ms - alignment.delay_ms;
  // An echo that starts in the filters' second half mostly rings on beyond them.
  if (into_filter_ms > -LeakTuning::kDelayToleranceMs && into_filter_ms < tail_ms_ / 2.0) {
    return LeakCause::kDistortion;
  }
  return aligns_ ? LeakCause::kDelayMissed : LeakCause::kDelayHeld;
}

void RoomMeter::CountSkipped(std::int64_t samples) {
  skipped_samples_ += std::min(samples, kMaxSamplePosition - skipped_samples_);
}

RoomStatistics RoomMeter::Read(const align::Alignment& alignment) const {
  RoomStatistics statistics = counts_;
  statistics.lost_samples += skipped_samples_;
  statistics.lost_frames += skipped_samples_ / frame_samples_;
  statistics.missing_reference_frames += skipped_samples_ / frame_samples_;

  if (const std::optional<EchoPowers> sum = echo_.Sum()) {
    if (sum->far > 0)
      statistics.echo_loss_db =
          RatioDb(sum->far / (alignment.reference_gain * alignment.reference_gain), sum->input);
    statistics.linear_erle_db = RatioDb(sum->input, sum->error);
    statistics.total_erle_db = RatioDb(sum->input, sum->output);
    statistics.converged = HasConverged(*sum) && frames_to_converge_ == 0;
  }

  statistics.delay_ms = alignment.delay_ms;
  statistics.delay_found = alignment.found;
  statistics.drift_ppm = alignment.drift_ppm;
  statistics.microphones_lead = alignment.microphones_lead;
  statistics.advised_microphone_delay_ms = microphone_delay_ms_;
  if (alignment.microphones_lead) {
    const double frames = std::ceil((Tuning::kAdvisedMarginMs - alignment.delay_ms) / kFrameMs);
    statistics.advised_microphone_delay_ms =
        std::min(microphone_delay_ms_ + static_cast<int>(frames) * kFrameMs, kMaxMicrophoneDelayMs);
  }
  return statistics;
}

void RoomMeter::Visit(const StateVisitor& state) {
  state.Whole("frames", counts_.frames, 0, kMaxSavedCount);
  state.Whole("invalid_samples", counts_.invalid_samples, 0, kMaxSavedCount);
  state.Whole("restarts", counts_.restarts, 0, kMaxSavedCount);
  state.Whole("far_speech_frames", counts_.far_speech_frames, 0, kMaxSavedCount);
  state.Whole("near_speech_frames", counts_.near_speech_frames, 0, kMaxSavedCount);
  state.Whole("double_talk_frames", counts_.double_talk_frames, 0, kMaxSavedCount);
  state.Whole("clipped_frames", counts_.clipped_frames, 0, kMaxSavedCount);
  state.Whole("lost_samples", counts_.lost_samples, 0, kMaxSavedCount);
  state.Whole("lost_frames", counts_.lost_frames, 0, kMaxSavedCount);
  state.Whole("missing_reference_frames", counts_.missing_reference_frames, 0, kMaxSavedCount);
  state.Whole("missing_microphone_frames", counts_.missing_microphone_frames, 0, kMaxSavedCount);
  state.Whole("shifts", counts_.shifts, 0, kMaxSavedCount);
  state.Whole("mutes", counts_.mutes, 0, kMaxSavedCount);
  state.Flag("muted", counts_.muted);
  state.Real("near_speech_probability", counts_.near_speech_probability, 0, 1);
  state.Whole("frames_to_converge", frames_to_converge_, 0, kMaxSavedFrames);
  state.Flag("far_speech", counts_.far_speech);
  state.Flag("near_speech", counts_.near_speech);
  state.Flag("double_talk", counts_.double_talk);
  state.Flag("clipping", counts_.clipping);
  state.Whole("skipped_samples", skipped_samples_, 0, kMaxSamplePosition);
  echo_.Visit(state.In("echo"));
  const StateVisitor leak = state.In("leak");
  leak_.Visit(leak);
  leak.Flag("leaking", counts_.leaking);
  leak.Whole("leaked_frames", counts_.leaked_frames, 0, kMaxSavedCount);
  leak.Whole("lost_frames", lost_frames_, 0, LeakTuning::kLostFrames);
  leak.Whole("cause", counts_.leak_cause, 0, static_cast<int>(LeakCause::kDistortion));
  leak.Real("delay_ms", counts_.leak_delay_ms, -kMaxSavedFrames, kMaxSavedFrames);
  far_.Visit(state.In("far"));
  state.Whole("far_hold_frames", far_hold_frames_, 0, kMaxSavedFrames);
  state.Whole("search_frames_left", search_frames_left_, 0, kMaxSavedFrames);
}

}  // namespace stillroom::control
