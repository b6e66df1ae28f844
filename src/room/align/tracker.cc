#include "room/align/tracker.h"

#include <algorithm>
#include <cmath>

#include "dsp/state_visitor.h"
#include "room/align/tuning.h"

namespace stillroom::align {
namespace {

using Kind = Event::Kind;
using Reason = Event::Reason;
using enum Tracker::State;

// clang-format off
constexpr Tracker::State kNextState[5][5] = {
    // Verdict:     fits      proven   unusual   misfits   absent
    /* kNoEcho  */ {kNoEcho,  kKnown,  kNoEcho,  kNoEcho,  kNoEcho},
    /* kNewPath */ {kNewPath, kKnown,  kNewPath, kNewPath, kNewPath},
    /* kKnown   */ {kKnown,   kKnown,  kKnown,   kShifted, kMuted},
    /* kShifted */ {kKnown,   kKnown,  kKnown,   kShifted, kMuted},
    /* kMuted   */ {kKnown,   kKnown,  kKnown,   kShifted, kMuted}};
// clang-format on

int OneMore(int frames) { return std::min(frames + 1, kMaxSavedFrames); }

}  // namespace

void Tracker::Enter(State state) {
  if (state == kMuted && state_ != kMuted) requests_.listen_afresh = true;
  if (state != kMuted && state_ == kMuted) lead_.reset();
  if (state == kKnown) late_ = false;
  state_ = state;
}

bool Tracker::restless() const { return false_alarms_ > Tuning::kRestlessAlarms; }

std::optional<double> Tracker::expected_shift() const {
  return recent_shifts_ > Tuning::kRecentShift ? std::optional(last_shift_) : std::nullopt;
}

// An error that has long been unusual, while the prediction fits, is a talker's and dates nothing.
int Tracker::splice_frames() const {
  const bool talker = state_ == kKnown && doubtful_frames_ > Tuning::kTalkerFrames;
  return talker ? Tuning::kMisfitLagFrames + 1 : doubtful_frames_;
}

bool Tracker::holds() const {
  // Where shifts come often, a sudden error is likely to be one before the fit can say so.
  const bool sudden = doubtful_frames_ > 0 && doubtful_frames_ <= Tuning::kTalkerFrames;
  return state_ == kMuted || (sudden && recent_shifts_ > 1) ||
         (state_ == kShifted && sounding_frames_ <= Tuning::kShiftFrames && !restless());
}

bool Tracker::at_ease() const {
  return state_ == kKnown && landmark_ && judge_.best_share() < Tuning::kThoroughShare;
}

Event Tracker::Observe(const std::optional<Fit>& known_fit, const FarEnd& far, double delay) {
  if (far.plays) unsighted_frames_ = OneMore(unsighted_frames_);
  if (!known_fit) return {};
  const Fit& fit = *known_fit;
  const Verdict verdict = judge_.Observe(fit, far);
  // A talker may have kept the error unusual for long, so a misfit is dated from its own start.
  if (state_ == kKnown && verdict >= Verdict::kMisfits) {
    doubtful_frames_ = std::min(doubtful_frames_, Tuning::kMisfitLagFrames);
    sounding_frames_ = 0;
  }
  // Filters can prove themselves on tones, whose delay is never found.
  if (found_) Enter(kNextState[static_cast<int>(state_)][static_cast<int>(verdict)]);
  if (far.plays && proven()) frames_since_keep_ = OneMore(*frames_since_keep_);
  if (verdict == Verdict::kProven &&
      frames_since_keep_.value_or(kMaxSavedFrames) >= Tuning::kKeepEveryFrames) {
    requests_.keep_filters = true;
    frames_since_keep_ = 0;
  }

  const bool sounds = judge_.Sounds(fit), doubt = verdict >= Verdict::kUnusual;
  doubtful_frames_ = doubt ? OneMore(doubtful_frames_) : 0;
  sounding_frames_ = !doubt ? 0 : sounds ? OneMore(sounding_frames_) : sounding_frames_;
  // An error that stays unusual is a talker's, and then only the fit can hint at a shift.
  const bool talker = state_ == kKnown && doubtful_frames_ > Tuning::kTalkerFrames;
  suspects_shift_ =
      doubt && sounds && state_ != kNoEcho && (!talker || fit.misfit > Tuning::kHintMisfit);
  if (talker) sounding_frames_ = 0;
  const bool alarm = sounds && state_ >= kShifted && sounding_frames_ <= Tuning::kShiftFrames;
  false_alarms_ = std::clamp(false_alarms_ + (alarm ? 1 : -Tuning::kAlarmsForgiven), 0.0F,
                             2 * Tuning::kRestlessAlarms);
  recent_shifts_ *= Tuning::kShiftsDecay;

  if (state_ == kMuted && sounding_frames_ > Tuning::kMostLostFrames && !far.lull) Enter(kNewPath);
  const Event event = Review(fit, sounds);
  return event ? event : Trim(far, delay);
}

// A moved loudspeaker can pass for a small shift, by its direct sound, and a second loudspeaker or
// a far reflection for a large one. So the prediction must fit afterwards.
Event Tracker::Review(const Fit& fit, bool sounds) {
  if (!probation_ || !sounds || fit.weight < Tuning::kTellingWeight) return {};
  probation_->gain_sum += std::clamp(fit.gain, 0.0F, 1.0F);
  if (++probation_->frames < Tuning::kProbationFrames) return {};
  const Probation ended = *std::exchange(probation_, std::nullopt);
  // Where shifts come often, it is likelier that one more has been missed.
  if (ended.gain_sum >= Tuning::kProbationFit * Tuning::kProbationFrames || recent_shifts_ > 1) {
    return {};
  }
  if (std::abs(last_shift_) < placement_.Samples(Tuning::kMovedLoudspeakerMs)) {
    return Forget(0, Reason::kRefuted);
  }
  Event undone = Observe(Shift{-last_shift_, INT32_MAX});
  undone.reason = Reason::kRefuted;
  probation_.reset();
  return undone;
}

bool Tracker::Believes(const Shift& shift) const {
  const double size_ms = std::abs(shift.later_samples) / placement_.samples_per_ms;
  const bool thorough = judge_.best_share() < Tuning::kThoroughShare;
  if (size_ms < Tuning::kLeastShiftMs && !thorough) return false;  // It is the filters' own error.
  if (shift.left <= Tuning::kWaryLeft) return true;
  if (shift.left > Tuning::kMostLeft) return false;
  // A true shift also leaves much under a talker, or in filters that have much to learn. So that is
  // believed if the fit has spoken for it, in a room where it seldom errs...
  const bool misfits =
      state_ > kKnown || (state_ == kKnown && doubtful_frames_ > Tuning::kTalkerFrames);
  if (misfits && thorough && !restless()) return true;
  // ...or if it is a small step, and one of many or plain to see.
  const bool plain =
      judge_.best_share() > Tuning::kVouchingShare && shift.evidence > Tuning::kPlainEvidence;
  return size_ms < Tuning::kMovedLoudspeakerMs && (recent_shifts_ > 1 || plain);
}

Event Tracker::Observe(const Shift& shift) {
  if (!Believes(shift)) return {};
  judge_.Acquit();
  if (state_ > kKnown) Enter(kKnown);
  doubtful_frames_ = sounding_frames_ = unsighted_frames_ = 0;
  false_alarms_ = std::max(false_alarms_ - Tuning::kRestlessAlarms, 0.0F);
  recent_shifts_ += 1;
  last_shift_ = shift.later_samples;
  probation_ = Probation{};
  candidate_.reset();
  lead_.reset();
  requests_.listen_afresh = true;
  return {Kind::kShift, Reason::kSplice, shift.later_samples, gain_, shift.age_samples, shift.gap};
}

void Tracker::ObserveOnset() {
  if (state_ != kNoEcho && state_ != kMuted) return;
  if (candidate_ && unsighted_frames_ < Tuning::kShapeFrames)
    return;  // It is about to be confirmed.
  candidate_.reset();
  requests_.listen_afresh = true;
  if (state_ == kNoEcho && unsighted_frames_ > Tuning::kLateEchoFrames) late_ = true;
}

Event Tracker::Observe(const Correlation& correlation, double delay) {
  if (!correlation.sighting) {
    Miss(correlation.telling);
    return {};
  }
  const Sighting& sighting = *correlation.sighting;
  unsighted_frames_ = 0;
  // No delay would serve an echo that leads, so good filters are kept: a call's timeline may be
  // about to move. If it is far louder than the echo was, it is the near talker, heard at the far
  // end.
  if (proven() && found_ && sighting.peak < -placement_.Samples(Tuning::kLeadMs)) {
    const bool talker =
        landmark_ && sighting.path_gain > Tuning::kTalkerGain * landmark_->path_gain;
    if (!talker && !judge_.cancelling() && (lead_ || Confirm(sighting, correlation.frames))) {
      lead_ = sighting.onset;
    }
    return {};
  }

  const bool extreme = sighting.path_gain < Tuning::kLeastPathGain * gain_ ||
                       sighting.path_gain > Tuning::kMostPathGain * gain_;
  const bool talker_may_inflate = proven() && !judge_.doing_their_best();
  extreme_sightings_ =
      extreme && !judge_.cancelling() && !talker_may_inflate ? extreme_sightings_ + 1 : 0;
  if (found_ && extreme_sightings_ >= Tuning::kSightingsToRescale) {
    return Place(sighting, delay, Reason::kExtremeGain);
  }
  if (const std::optional<Event> event = Recognise(correlation, delay)) return *event;
  if (state_ != kMuted) return Check(correlation, delay);
  return Confirm(sighting, correlation.frames) ? Place(sighting, delay, Reason::kNewPath) : Event{};
}

void Tracker::Miss(bool telling) {
  if (state_ == kMuted && !telling && sounding_frames_ > Tuning::kToneLostFrames) Enter(kNewPath);
  if (state_ == kNewPath && telling && !proven() && unsighted_frames_ > Tuning::kEndedEchoFrames) {
    Enter(kNoEcho);
    late_ = true;
  }
}

// For an echo that the filters have lost: has it kept its shape? With no answer, it is for the
// caller to judge the sighting.
std::optional<Event> Tracker::Recognise(const Correlation& correlation, double delay) {
  if (!landmark_ || (state_ != kMuted && (state_ != kNewPath || judge_.cancelling()))) return {};
  if (correlation.frames < Tuning::kShapeFrames && !candidate_) return Event{};
  const Sighting& sighting = *correlation.sighting;
  if (!sighting.landmark) return {};
  const double moved = std::round(*sighting.landmark - delay - landmark_->past_delay);
  if (delay + moved < 0 || delay + moved > placement_.longest_delay) return {};
  candidate_.reset();
  if (std::abs(moved) < placement_.Samples(Tuning::kLeastJumpMs)) {
    Note(sighting, delay);
    if (state_ == kMuted && sounding_frames_ > Tuning::kToneLostFrames) Enter(kNewPath);
    return Event{};
  }
  Note(sighting, delay + moved);
  judge_.Acquit();
  Enter(kKnown);
  doubtful_frames_ = sounding_frames_ = 0;
  probation_.reset();
  return Event{Kind::kRecall, Reason::kJump, moved, gain_};
}

// Is the delay right for this sighting?
Event Tracker::Check(const Correlation& correlation, double delay) {
  const Sighting& sighting = *correlation.sighting;
  const double headroom = sighting.onset - delay;
  const double spare = trim_waited_frames_ ? Tuning::kPatientTailShare : Tuning::kSpareTailShare;
  // While a talker hides what the filters remove, their record speaks for an echo that they span.
  const bool spanned = sighting.peak >= delay && sighting.peak < delay + placement_.tail;
  const bool vouched = judge_.cancelling() || (spanned && state_ >= kKnown &&
                                               judge_.best_share() < Tuning::kVouchingShare);
  const bool misplaced = !vouched && placement_.Misplaces(headroom, spare);
  if (state_ == kNoEcho || misplaced) {
    if (Confirm(sighting, correlation.frames)) {
      const bool late = late_ && !judge_.cancelling();
      return Place(sighting, delay,
                   late     ? Reason::kLateEcho
                   : found_ ? Reason::kHeadroom
                            : Reason::kFirstEcho);
    }
    // Where a slide is free, the filters gain from the earliest one, and a small one is soon
    // undone.
    if (found_ || placement_.slides_restart || !misplaced || headroom < 0 ||
        headroom > Tuning::kPatientTailShare * placement_.tail) {
      return {};
    }
    const double later = placement_.Slide(headroom, delay);
    headroom_ -= later;  // The guess is still all that can be reported.
    return {later != 0 ? Kind::kSlide : Kind::kNone, Reason::kFirstEcho, later, gain_};
  }

  // The filters vouch for the delay, so a peak far from it is wrong. But they cannot vouch for the
  // absence of a weaker echo before them, unless they leave next to nothing.
  if (sighting.peak < delay || headroom > Tuning::kSlideTailShare * placement_.tail) return {};
  if (headroom < 0) {
    if (headroom > -placement_.Samples(Tuning::kReflectionMs) || at_ease() ||
        correlation.frames < 2 * Tuning::kShapeFrames) {
      return {};
    }
    Note(sighting, delay);
    return Slide(delay, Reason::kEarlierEcho);
  }
  // Music and a moving far talker make peaks of their own, but seldom the same one twice.
  if (std::abs(headroom - headroom_) > placement_.Samples(Tuning::kSameEchoMs) &&
      !Confirm(sighting, correlation.frames)) {
    return {};
  }
  candidate_.reset();
  Note(sighting, delay);
  if (state_ == kKnown && judge_.doing_their_best() && correlation.frames >= Tuning::kShapeFrames) {
    landmark_ = {sighting.peak - delay, sighting.path_gain};
    requests_.note_landmark = true;
  }
  return {};
}

// A delay is accepted when two separate stretches of audio agree on it. Where there is no echo to
// lose, one very clear peak will do, if it is sharp: a tone's is not.
bool Tracker::Confirm(const Sighting& sighting, int frames) {
  const auto same = [&](double one, double other) {
    return std::abs(one - other) <= placement_.Samples(Tuning::kSameEchoMs);
  };
  const bool sure = state_ == kNoEcho && same(sighting.peak, sighting.onset) &&
                    sighting.peak_to_floor > Tuning::kCertainPeakToFloor && sighting.peak >= 0;
  const bool again =
      candidate_ && frames < Tuning::kCandidateLifeFrames &&
      (same(sighting.peak, candidate_->peak) || same(sighting.onset, candidate_->onset));
  candidate_.reset();
  if (sure || again) return true;
  candidate_ = {sighting.peak, sighting.onset};
  requests_.listen_afresh = true;
  return false;
}

// The filters are kept if they have had the echo's start within them, and it is the same echo.
Event Tracker::Place(const Sighting& sighting, double delay, Reason reason) {
  const bool first = !std::exchange(found_, true);
  if (state_ == kNoEcho) Enter(kNewPath);
  Note(sighting, delay);
  trim_waited_frames_.reset();
  late_ = false;
  if (first && extreme_sightings_ >= 2) reason = Reason::kExtremeGain;
  if (reason == Reason::kExtremeGain) {
    gain_ = std::clamp(sighting.path_gain, 1 / kMostRescale, kMostRescale);
    extreme_sightings_ = 0;
  }
  const double later = placement_.Move(headroom_, delay);
  if (reason != Reason::kFirstEcho && reason != Reason::kHeadroom) return Forget(later, reason);
  if (sighting.peak < delay || headroom_ >= Tuning::kSlideTailShare * placement_.tail) {
    return later != 0 ? Forget(later, reason) : Event{};
  }
  const double excess = headroom_ - placement_.wanted_headroom;
  if (std::abs(excess) < placement_.Samples(Tuning::kSameEchoMs) &&
      !placement_.Misplaces(headroom_, Tuning::kSpareTailShare)) {
    return {};
  }
  if (!first || !placement_.slides_restart || excess < 0 ||
      excess > Tuning::kPatientTailShare * placement_.tail) {
    return Slide(delay, reason);
  }
  trim_waited_frames_ = 0;
  return {};
}

Event Tracker::Trim(const FarEnd& far, double delay) {
  if (!trim_waited_frames_ || (proven() && !judge_.doing_their_best())) return {};
  const double tails = placement_.Samples(++*trim_waited_frames_ * kFrameMs) / placement_.tail;
  if (tails < (far.lull ? Tuning::kLearningTails : Tuning::kConvergedTails)) return {};
  trim_waited_frames_.reset();
  return Slide(delay, Reason::kHeadroom);
}

Event Tracker::Slide(double delay, Reason reason) {
  const double later = placement_.Slide(headroom_, delay);
  if (later == 0) return {};
  headroom_ -= later;
  if (landmark_) landmark_->past_delay -= later;
  judge_.Acquit();
  return {Kind::kSlide, reason, later, gain_};
}

Event Tracker::Forget(double later_samples, Reason reason) {
  LoseFilters();
  headroom_ -= later_samples;
  return {Kind::kForget, reason, later_samples, gain_};
}

void Tracker::LoseFilters() {
  judge_ = {};
  state_ = found_ ? kNewPath : kNoEcho;
  doubtful_frames_ = sounding_frames_ = 0;
  false_alarms_ = 0;
  requests_.keep_filters = false;
  frames_since_keep_.reset();
  landmark_.reset();
  probation_.reset();
}

void Tracker::Note(const Sighting& sighting, double delay) {
  headroom_ = sighting.onset - delay;
  lead_.reset();
  if (sighting.peak < -placement_.Samples(Tuning::kLeadMs)) lead_ = sighting.onset;
}

void Tracker::Visit(const StateVisitor& state) {
  const double reach = 10 * placement_.longest_delay;  // Ample, and it fits an int.
  const auto visit_count = [&](const char* name, std::optional<int>& frames) {
    if (state.Has(name, frames)) state.Whole(name, *frames, 0, kMaxSavedFrames);
  };
  judge_.Visit(state.In("judge"));
  state.Whole("state", state_, 0, static_cast<int>(kMuted));
  state.Flag("found", found_);
  if (state.Has("lead", lead_)) state.Real("lead", *lead_, -reach, reach);
  state.Real("headroom", headroom_, -reach, reach);
  state.Real("gain", gain_, 1 / kMostRescale, kMostRescale);
  state.Whole("doubtful_frames", doubtful_frames_, 0, kMaxSavedFrames);
  state.Whole("sounding_frames", sounding_frames_, 0, kMaxSavedFrames);
  state.Whole("unsighted_frames", unsighted_frames_, 0, kMaxSavedFrames);
  state.Flag("late", late_);
  state.Whole("extreme_sightings", extreme_sightings_, 0, kMaxSavedFrames);
  state.Real("false_alarms", false_alarms_, 0, 2 * Tuning::kRestlessAlarms);
  state.Real("recent_shifts", recent_shifts_, 0, kMaxSavedFrames);
  state.Real("last_shift", last_shift_, -reach, reach);
  visit_count("frames_since_keep", frames_since_keep_);
  visit_count("trim_waited_frames", trim_waited_frames_);
  if (state.Has("candidate", candidate_)) {
    state.Real("candidate.peak", candidate_->peak, -reach, reach);
    state.Real("candidate.onset", candidate_->onset, -reach, reach);
  }
  if (state.Has("landmark", landmark_)) {
    state.Real("landmark.past_delay", landmark_->past_delay, -reach, reach);
    state.Real("landmark.path_gain", landmark_->path_gain, 0, kMaxSavedPower);
  }
  if (state.Has("probation", probation_)) {
    state.Whole("probation.frames", probation_->frames, 0, Tuning::kProbationFrames);
    state.Real("probation.gain_sum", probation_->gain_sum, 0, Tuning::kProbationFrames);
  }
}

void Tracker::VisitEvent(const StateVisitor& state, Event& event) const {
  state.Whole("kind", event.kind, 0, static_cast<int>(Kind::kForget));
  state.Whole("reason", event.reason, 0, static_cast<int>(Reason::kExtremeGain));
  state.Real("later_samples", event.later_samples, -placement_.longest_delay,
             placement_.longest_delay);
  state.Real("gain", event.gain, 1 / kMostRescale, kMostRescale);
  state.Whole("age_samples", event.age_samples, 0, INT32_MAX);
  state.Flag("gap", event.gap);
  state.Require(event.kind != Kind::kSlide || std::fmod(event.later_samples, placement_.step) == 0,
                "later_samples", "is not a slide that the engine can make");
}

}  // namespace stillroom::align
