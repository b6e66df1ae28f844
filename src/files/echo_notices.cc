#include "files/echo_notices.h"

#include <cmath>
#include <iomanip>
#include <sstream>

namespace stillroom {
namespace {

constexpr double kLeastPlayedS = 2;    // For a room to have found an echo.
constexpr double kLeastRemovedDb = 3;  // Half of the echo's power.
constexpr double kSameLengthShare = 0.03;

std::string DescribeSpan(double span_ms) {
  std::ostringstream text;
  const bool brief = span_ms < 1000;
  text << std::fixed
       << std::setprecision(!brief        ? 2
                            : span_ms < 2 ? 1
                                          : 0)
       << (brief ? span_ms : span_ms / 1000) << (brief ? " ms" : " s");
  return text.str();
}

std::string MoveNotice(const ReferenceOffset& offset) {
  const double range_ms = offset.most_delay_ms - offset.least_delay_ms;
  const std::string by = range_ms > kFrameMs ? "up to " : "";
  std::string text =
      offset.least_delay_ms < 0
          ? "the microphones lead the loudspeakers by " + by + DescribeSpan(-offset.least_delay_ms)
          : "the echo comes " + by + DescribeSpan(offset.most_delay_ms) + " after its reference";
  return text + "; moved the reference " + DescribeSpan(std::abs(offset.shift_ms)) +
         (offset.shift_ms < 0 ? " earlier" : " later") + " to line it up";
}

std::string MendNotice(const ReferenceMend& mend) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(1) << "at " << std::max(mend.at_s, 0.0) << " s ";
  if (std::abs(mend.step_ms - mend.shift_ms) > kPlacedDelayMs) {
    text << "the delay had wandered out of reach";
  } else {
    text << (mend.step_ms < 0 ? "--mic" : "--far") << " lost "
         << DescribeSpan(std::abs(mend.step_ms));
  }
  text << "; moved the reference " << DescribeSpan(std::abs(mend.shift_ms))
       << (mend.shift_ms < 0 ? " earlier" : " later") << " from there on";
  return text.str();
}

std::string LeadMend(long lead_ms, long advised_ms) {
  return lead_ms < advised_ms && advised_ms <= kMaxMicrophoneDelayMs
             ? "give --microphone-delay-ms " + std::to_string(advised_ms)
             : "cut " + DescribeSpan(static_cast<double>(lead_ms + kPlacedDelayMs)) +
                   " off the start of --far";
}

std::string BackwardsNotice(const ReferenceOffset& offset) {
  const long lead_ms = std::lround(-offset.least_delay_ms);
  return "no echo was found, but --far holds an echo of --mic, so the two seem swapped; exchange "
         "them. If they are right and the room has an echo, " +
         (lead_ms >= 0 ? LeadMend(lead_ms, lead_ms + kPlacedDelayMs)
                       : "put " + DescribeSpan(offset.least_delay_ms - kPlacedDelayMs) +
                             " of silence before --far");
}

// A header with too few channels, or too low a rate, stretches its file by a whole factor.
std::string LikelyCause(const Recording& recording, const RoomConfig& resolved) {
  const double mic_s = recording.sides().mic.duration_s.value_or(
      static_cast<double>(recording.mic_samples_read()) / recording.mic_format().sample_rate_hz);
  const double far_s = recording.sides().far.duration_s.value_or(recording.far_read_s());
  const double ratio = std::max(mic_s / far_s, far_s / mic_s), factor = std::round(ratio);
  if (factor >= 2 && factor <= 8 && std::abs(ratio / factor - 1) < kSameLengthShare) {
    return std::string(mic_s > far_s ? "--mic" : "--far") + " is " +
           std::to_string(std::lround(factor)) +
           " times as long as the other side, as when stereo is read as mono; check its channels "
           "and its rate";
  }
  if (!resolved.align)
    return "--far is the wrong reference, or its delay is off; try without --no-align";
  return "unless a headset was used, --far is likely the wrong reference; check that both are of "
         "one call, and start within " +
         std::to_string(kMaxOffsetMinutes) + " minutes of each other";
}

std::string LeakMend(const RoomStatistics& statistics) {
  switch (statistics.leak_cause) {
    case LeakCause::kDelayHeld:
      return "try without --no-align, or give a --delay-ms a little under that";
    case LeakCause::kDistortion:
      return "look for clipping and for the device's own processing, and do not give --no-suppress";
    default:
      return "a track may have lost time, or a second loudspeaker played it; --report shows when";
  }
}

}  // namespace

ReferenceOffset LineUpAndStart(Recording& recording, const RoomConfig& config,
                               const NoticeSink& notice) {
  ReferenceOffset offset = FindReferenceOffset(recording.sides(), config);
  recording.Start(config.sample_rate_hz, offset.shift_ms, offset.mends);
  if (offset.shift_ms != 0) notice(MoveNotice(offset));
  for (const ReferenceMend& mend : offset.mends) notice(MendNotice(mend));
  return offset;
}

void NoticeEchoLeft(const Recording& recording, const ReferenceOffset& offset,
                    const RoomStatistics& statistics, const RoomConfig& resolved,
                    const NoticeSink& notice) {
  using Echo = ReferenceOffset::Echo;
  if (recording.mic_samples_read() == 0) return;
  const bool removed = statistics.linear_erle_db > kLeastRemovedDb;
  if (recording.far_silent()) {
    notice("the loudspeakers are silent throughout, so no echo was removed; check --far");
  } else if (recording.sides_alike()) {
    notice("both sides are the same signal, so all of it is taken for echo; check --far and --mic");
  } else if (offset.echo == Echo::kBackwards && (statistics.microphones_lead || !removed)) {
    notice(BackwardsNotice(offset));
  } else if (statistics.microphones_lead) {
    const long lead_ms = std::lround(resolved.microphone_delay_ms - statistics.delay_ms);
    notice("the microphones lead the loudspeakers by " + std::to_string(lead_ms) +
           " ms, so the echo cannot be cancelled; " +
           LeadMend(lead_ms, statistics.advised_microphone_delay_ms));
  } else if (statistics.leak_cause != LeakCause::kNone) {
    notice(DescribeLeak(statistics) + "; " + LeakMend(statistics) + " (" +
           DescribeSpan(static_cast<double>(statistics.leaked_frames) * kFrameMs) +
           " leaked in all)");
  } else if (offset.echo != Echo::kFound && !statistics.delay_found && !removed &&
             recording.far_played_s() >= kLeastPlayedS) {
    notice("the loudspeakers played but no echo was found: " + LikelyCause(recording, resolved));
  }
}

}  // namespace stillroom
