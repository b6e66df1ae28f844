#include "files/audio/gap_finder.h"

#include <algorithm>
#include <cmath>

#include "files/audio/decoder.h"

namespace stillroom {
namespace {

constexpr double kGapLookAheadS = 0.5;
// Longer, so that one packet which is stamped early does not make the next seem late.
constexpr double kGapLookBackS = 1.5;
// These bound the memory and the work, whatever the packets' lengths.
constexpr std::size_t kMostPacketsAhead = 64, kMostPacketsBack = 3 * kMostPacketsAhead;
constexpr double kMostJitterS = 0.1;
constexpr double kLeastEvidenceS = 0.2;

}  // namespace

void GapFinder::Add(double start_s, double duration_s) {
  ahead_.push_back({audio_s_, start_s - audio_s_});
  audio_s_ += duration_s;
}

bool GapFinder::ready() const {
  return ended_ || ahead_.size() >= kMostPacketsAhead ||
         (!ahead_.empty() && audio_s_ - ahead_.front().at_s >= kGapLookAheadS);
}

double GapFinder::Next() {
  const double at_s = ahead_.front().at_s;
  const double floor_s = std::ranges::min(ahead_, {}, &Stamp::lateness_s).lateness_s - stepped_s_;
  ahead_.pop_front();
  double step_s = 0;
  if (!floors_.empty()) {
    step_s = floor_s - std::ranges::max(floors_, {}, &Stamp::lateness_s).lateness_s;
  }
  leapt_ = leapt_ || step_s < -kMostJitterS || step_s > kMostGapS;
  // Near the end, too little is left to show that a small step lasts.
  const bool sure = !ended_ || audio_s_ - at_s >= kLeastEvidenceS || step_s > kMostJitterS;
  if (step_s < kLeastGapS || !sure) step_s = 0;
  stepped_s_ += step_s;
  floors_.push_back({at_s, floor_s - step_s});
  while (floors_.size() > kMostPacketsBack || floors_.front().at_s < at_s - kGapLookBackS) {
    floors_.pop_front();
  }
  if (step_s == 0 || step_s > kMostGapS) return 0;
  ++gaps_;
  filled_s_ += step_s;
  return step_s;
}

std::vector<std::string> GapFinder::Oddities() const {
  std::vector<std::string> oddities;
  if (gaps_ > 0) {
    oddities.push_back("has " + std::to_string(gaps_) + (gaps_ == 1 ? " gap" : " gaps") +
                       " in its timestamps, of " + SecondsText(filled_s_) +
                       " in all; filled with silence");
  }
  if (leapt_) {
    oddities.emplace_back(
        "has timestamps that step back, or ahead by over an hour; the audio on both sides of such "
        "a step is kept, with nothing between");
  }
  return oddities;
}

}  // namespace stillroom
