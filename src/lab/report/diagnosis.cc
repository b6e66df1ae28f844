#include "lab/report/diagnosis.h"

#include <algorithm>
#include <cmath>

#include "lab/report/drawing/page.h"

namespace stillroom {
namespace {

constexpr float kDitherPeak = 1.0F / 32768;  // One step of 16 bits.
// -60 dBFS. A reference under this is taken for line noise, unless its echo is found.
constexpr float kLineNoisePeak = 1e-3F;
// A stray peak does no harm: a filter recovers from it at once.
constexpr double kHarmfulClippedShare = 0.005;
// Resampling a clipped signal overshoots by less. Higher peaks are floats that were never cut.
constexpr float kUnclippedPeak = 1.5F;
constexpr double kLeastTrialS = 3;       // To find the delay, and to learn something.
constexpr double kWorkingFilterDb = 10;  // As for RoomStatistics::converged.
constexpr double kWorthMendingDb = 3;    // Half of the echo's power.
constexpr double kWeakFilterDb = 6;      // With less, the suppressor does most of the work.
// Files are called swapped if that trial wins by this much. Where the microphones truly lead it
// does not win, though on a poor device it may draw.
constexpr double kTellingApartDb = 1;
// Trials differ by a few dB through the pace of their learning alone.
constexpr double kWorthLongerTailDb = 5;
// Every room rings on past any tail. What this much leaves is no trouble to the suppressor.
constexpr double kAmpleFilterDb = 30;
constexpr int kLeadMarginMs = 20;  // As the room advises, for the delay to wander in.

using Findings = std::vector<Finding>;

std::string Decibels(double value) { return Fixed(value, 0) + " dB"; }

std::string TrialGain(const TrialResult& mended, const TrialResult& given) {
  return "the linear filter removed " + Decibels(mended.removed_db) + " in place of " +
         Decibels(given.removed_db) + ".";
}

void CheckSilentChannels(const std::vector<float>& peaks, const std::string& kind,
                         const std::string& flag, Findings& findings) {
  std::string silent;
  for (std::size_t channel = 0; channel < peaks.size(); ++channel) {
    if (peaks[channel] <= kDitherPeak) silent += (silent.empty() ? "" : ", ") + Fixed(channel, 0);
  }
  if (silent.empty()) return;
  findings.push_back({Symptom::kSilentChannel, "A " + kind + " is silent",
                      "Counting from 0, these channels of " + flag + " hold nothing: " + silent +
                          ". Check how they were recorded, or leave them out."});
}

void CheckClipping(const RoomRecord& record, Findings& findings) {
  const HistoryStretch& whole = record.history().whole();
  if (whole.clipped <= kHarmfulClippedShare * whole.frames) return;
  if (std::ranges::max(record.mic_peaks()) > kUnclippedPeak) return;
  findings.push_back({Symptom::kClipping, "The microphones clip",
                      "They reach full scale in " + Fixed(100 * whole.clipped / whole.frames) +
                          "% of the frames. No linear filter can predict a clipped echo. Lower "
                          "the microphones' gain or the loudspeakers' volume, and record again."});
}

std::string LeadMend(int delay_ms) {
  return delay_ms <= kMaxMicrophoneDelayMs
             ? "Give --microphone-delay-ms " + std::to_string(delay_ms) + "."
             : "Cut " + std::to_string(delay_ms) + " ms off the start of --far.";
}

// Either mistake puts the echo ahead of its reference. But a room's response has no short causal
// inverse, so the filter does better in the direction in which the sound really went.
std::optional<Finding> CheckOrder(const RoomRecord& record, const TrialResult& given) {
  const RoomHistory& history = record.history();
  const bool reported = history.last().microphones_lead || given.statistics.microphones_lead;
  if (!reported && given.removed_db >= kWorkingFilterDb) return {};
  const TrialSample& sample = record.trial_sample();
  const TrialResult swapped = sample.Try({.exchange_sides = true, .microphone_delay_ms = 0});

  const int held_ms = record.config().microphone_delay_ms;
  double lead_ms = held_ms - std::min(history.last().delay_ms, given.statistics.delay_ms);
  if (!reported) {  // The room itself looks only 250 ms ahead.
    if (!swapped.statistics.delay_found || swapped.statistics.microphones_lead) return {};
    lead_ms = swapped.statistics.delay_ms;
  }
  const int mend_ms =
      static_cast<int>(std::ceil((std::max(lead_ms, 0.0) + kLeadMarginMs) / kFrameMs)) * kFrameMs;
  const TrialResult held = sample.Try({.microphone_delay_ms = mend_ms});
  const double worth_db = given.removed_db + kWorthMendingDb;
  if (!reported && std::max(swapped.removed_db, held.removed_db) < worth_db) return {};

  if (swapped.removed_db > std::max(held.removed_db, given.removed_db) + kTellingApartDb) {
    return Finding{Symptom::kSwappedFiles, "The files seem to be swapped",
                   "--far holds an echo of --mic. Exchange them: in a trial that way round, " +
                       TrialGain(swapped, given)};
  }
  std::string advice = "The echo comes about " + Fixed(lead_ms, 0) +
                       " ms before its reference, so it cannot be cancelled. " + LeadMend(mend_ms);
  if (held.removed_db >= worth_db) advice += " In a trial of that, " + TrialGain(held, given);
  if (held.removed_db < swapped.removed_db + kWorthMendingDb) {
    return Finding{
        Symptom::kMicrophonesLead, "The microphones lead, or the files are swapped",
        "Trials could not tell which, so first check that --far is what was played. " + advice};
  }
  return Finding{Symptom::kMicrophonesLead, "The microphones lead the loudspeakers", advice};
}

std::optional<Finding> CheckHeldDelay(const RoomConfig& config, const TrialResult& given) {
  const double found_ms = given.statistics.delay_ms;
  if (config.align || !given.statistics.delay_found) return {};
  if (found_ms > config.delay_ms - 1 && found_ms < config.delay_ms + config.tail_ms / 2.0)
    return {};
  return Finding{Symptom::kWrongHeldDelay, "The delay is held at the wrong value",
                 "It is held at " + std::to_string(config.delay_ms) +
                     " ms, but the echo starts at " + Fixed(found_ms, 0) +
                     " ms. Leave out --no-align, or set --delay-ms a little under that."};
}

std::optional<Finding> CheckTail(const RoomRecord& record, const TrialResult& given) {
  const int tail_ms = record.config().tail_ms;
  if (tail_ms == kMaxTailMs || given.removed_db >= kAmpleFilterDb) return {};
  const int longer_ms = std::clamp(2 * tail_ms, RoomConfig{}.tail_ms, kMaxTailMs);
  const TrialResult longer = record.trial_sample().Try({.tail_ms = longer_ms});
  if (longer.removed_db < given.removed_db + kWorthLongerTailDb) return {};
  return Finding{Symptom::kShortTail, "The tail is too short",
                 "The echo outlasts the filter's " + std::to_string(tail_ms) +
                     " ms. Give --tail-ms " + std::to_string(longer_ms) + ": in a trial of that, " +
                     TrialGain(longer, given)};
}

std::optional<Finding> CheckByTrials(const RoomRecord& record) {
  if (record.trial_sample().seconds() < kLeastTrialS) {
    return Finding{Symptom::kTooLittleAudio, "There is too little audio to judge",
                   "The checks for swapped files, leading microphones and a short tail need " +
                       Fixed(kLeastTrialS, 0) + " s in which the loudspeakers play."};
  }
  const TrialResult given = record.trial_sample().Try({});
  if (auto finding = CheckOrder(record, given)) return finding;
  if (auto finding = CheckHeldDelay(record.config(), given)) return finding;
  const double run_db = record.history().whole().linear_erle_db.value();
  const double best_db = std::fmax(given.removed_db, run_db);
  if (!given.statistics.delay_found && !record.history().last().delay_found &&
      best_db < kWorthMendingDb) {
    return Finding{Symptom::kNoEcho, "No echo was found",
                   "That is right for a headset. Otherwise check that the files are of one call, "
                   "and that they start within ten minutes of each other."};
  }
  if (auto finding = CheckTail(record, given)) return finding;
  if (best_db >= kWeakFilterDb) return {};
  return Finding{Symptom::kWeakFilter, "The linear filter removes little",
                 "It removes about " + Decibels(best_db) +
                     ". The usual causes are a faint echo, noise, constant double talk, a "
                     "distorting loudspeaker, or processing in the device ahead of the recording."};
}

// The trials hear only a recording's start, so they miss an echo that is lost later.
std::optional<Finding> CheckLeak(const RoomRecord& record) {
  const RoomStatistics& last = record.history().last();
  if (last.leak_cause == LeakCause::kNone) return {};
  const double leaked_s = record.history().whole().leaked * kFrameMs / 1000;
  return Finding{Symptom::kLostEcho, "The echo was lost",
                 "For " + Fixed(leaked_s, 1) + " s in all, " + DescribeLeak(last) +
                     ". The strip named Leak, under \"Who talks\", shows when."};
}

}  // namespace

std::vector<Finding> Diagnose(const RoomRecord& record) {
  if (record.seconds() == 0) {
    return {{Symptom::kTooLittleAudio, "There is no audio", "--mic holds no samples."}};
  }
  Findings findings;
  const bool echo_found = record.history().last().delay_found;
  if (std::ranges::max(record.far_peaks()) <= (echo_found ? kDitherPeak : kLineNoisePeak)) {
    findings.push_back({Symptom::kSilentReference, "The reference is silent",
                        "--far never rises over -60 dBFS, so no echo could be removed. It must "
                        "hold what the loudspeakers played."});
  } else if (record.sides_alike()) {
    findings.push_back({Symptom::kSameFile, "Both sides are the same signal",
                        "--far must hold what the loudspeakers played, and --mic what the "
                        "microphones heard."});
  } else {
    if (const auto finding = CheckByTrials(record)) findings.push_back(*finding);
    const bool explained = !findings.empty() && findings.front().is_mistake();
    if (const auto leak = CheckLeak(record); leak && !explained) {
      std::erase_if(findings, [](const Finding& one) { return one.symptom == Symptom::kNoEcho; });
      findings.insert(findings.begin(), *leak);
    }
    CheckSilentChannels(record.far_peaks(), "loudspeaker", "--far", findings);
  }
  CheckSilentChannels(record.mic_peaks(), "microphone", "--mic", findings);
  CheckClipping(record, findings);
  return findings;
}

}  // namespace stillroom
