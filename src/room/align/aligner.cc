#include "room/align/aligner.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dsp/dot_product.h"
#include "dsp/state_visitor.h"
#include "room/align/tuning.h"
#include "room/room_shape.h"

namespace stillroom::align {
namespace {

int SamplesIn(int ms, int sample_rate_hz) { return ms * sample_rate_hz / 1000; }

float MeanSquare(std::span<const float> frame) {
  return DotProduct(frame.data(), frame.data(), frame.size()) / static_cast<float>(frame.size());
}

int LineReach(const RoomConfig& config) {
  const int rate_hz = config.sample_rate_hz;
  const int frames = 2 * FrameSamples(config);
  if (!config.align) return SamplesIn(config.delay_ms, rate_hz) + frames;
  return SamplesIn(kMaxBulkDelayMs, rate_hz) +
         std::max(ShiftSearch::ReachSamples(config), EnginePastSamples(ShapeOf(config)));
}

}  // namespace

Aligner::Aligner(const RoomConfig& resolved)
    : sample_rate_hz_(resolved.sample_rate_hz),
      frame_samples_(FrameSamples(resolved)),
      tail_frames_((resolved.tail_ms + kFrameMs - 1) / kFrameMs),
      past_frames_(EnginePastSamples(ShapeOf(resolved)) / frame_samples_),
      line_(resolved.loudspeakers, frame_samples_, LineReach(resolved)),
      tracker_(resolved),
      drift_(sample_rate_hz_),
      delay_(SamplesIn(resolved.delay_ms, sample_rate_hz_)) {
  if (!resolved.align) return;
  correlator_.emplace(resolved);
  shifts_.emplace(resolved);
}

std::size_t Aligner::Bytes(const RoomConfig& resolved) {
  return ReferenceLine::Bytes(resolved.loudspeakers, FrameSamples(resolved), LineReach(resolved)) +
         (resolved.align ? EchoCorrelator::Bytes(resolved) + ShiftSearch::Bytes(resolved) : 0);
}

void Aligner::Realign(EngineBatch& engine, int slot) {
  if (std::exchange(paths_due_, false) && shifts_) {
    if (const auto paths = engine.ReadPaths(slot); !paths.empty()) shifts_->SetPaths(paths);
    paths_age_frames_ = 0;
  }
  if (!event_) return;
  const Event event = std::exchange(event_, {});
  const std::span<float> past = engine.Past();
  const double growth = drift_.drift_ppm() * 1e-6;
  // After a shift the engine's past is what was really played: the old delay up to the splice.
  const bool spliced = event.kind == Event::Kind::kShift;
  if (spliced) line_.Read(delay_, growth, gain_, past);
  const double longest = SamplesIn(kMaxBulkDelayMs, sample_rate_hz_);
  delay_ = std::clamp(delay_ + event.later_samples, 0.0, longest);  // A Skip may have moved it.
  gain_ = event.gain;
  const int samples = past_frames_ * frame_samples_;
  for (int p = 0; p * samples < std::ssize(past); ++p) {
    const std::span<float> own = past.subspan(std::size_t{1} * p * samples, samples);
    if (spliced) {
      Splice(event, p, own);
    } else {
      line_.ReadOne(p, delay_, growth, gain_, own);
    }
  }
  if (event.kind == Event::Kind::kSlide) {
    engine.Realign(slot, {Realignment::kShift, static_cast<int>(event.later_samples)});
  } else {
    const bool recalled = event.kind == Event::Kind::kRecall;
    engine.Realign(slot, {spliced    ? Realignment::kSplice
                          : recalled ? Realignment::kRecall
                                     : Realignment::kForget});
    drift_.LoseLateness();
  }
  paths_due_ = !spliced;
  carried_out_ = event.kind;
  if (line_.Missing(delay_, (tail_frames_ - 1) * frame_samples_)) frames_to_hold_ = tail_frames_;
}

// Puts the new delay's signal over the end of the old one's, as the buffer did.
void Aligner::Splice(const Event& shift, int speaker, std::span<float> past) const {
  std::array<float, Decimator::kMaxBlockSamples> old;
  const int fade = shift.gap ? 0 : SamplesIn(kSpliceFadeMs, sample_rate_hz_);
  const auto since =
      std::min<std::ptrdiff_t>(std::int64_t{shift.age_samples} + fade / 2, std::ssize(past));
  const std::span<float> changed = past.last(since);
  const auto faded = std::min<std::ptrdiff_t>(fade, since);
  std::copy_n(changed.begin(), faded, old.begin());
  line_.ReadOne(speaker, delay_, drift_.drift_ppm() * 1e-6, gain_, changed);
  for (std::ptrdiff_t i = 0; i < faded; ++i) {
    changed[i] =
        std::lerp(old[i], changed[i], static_cast<float>(i + 1) / static_cast<float>(fade));
  }
  const auto silent = static_cast<std::ptrdiff_t>(shift.gap ? shift.later_samples : 0);
  std::fill_n(changed.begin(), std::clamp<std::ptrdiff_t>(silent, 0, since), 0.0F);
}

void Aligner::Align(const EngineInput& input, bool far_missing, bool mic_missing) {
  given_.Observe(gain_ * gain_ * MeanSquare(input.far));
  if (far_missing) given_.Interrupt();
  line_.Write(input.far, far_missing);
  if (correlator_) correlator_->Record(input.far, input.mic, far_missing);
  const double growth = FollowDrift(frame_samples_);
  line_.Read(delay_, growth, gain_, input.far);

  // The echo starts up to a frame after the bulk delay.
  const bool blind = line_.Missing(delay_, 2 * frame_samples_);
  held_ = blind || frames_to_hold_ > 0;
  frames_to_hold_ = blind ? tail_frames_ : std::max(frames_to_hold_ - 1, 0);
  const Event::Kind change = std::exchange(carried_out_, Event::Kind::kNone);
  disturbed_ = change != Event::Kind::kNone || held_;
  if (disturbed_) aligned_.Interrupt();
  aligned_.Observe(MeanSquare(input.far));
  unsigned flags = EchoFlags();
  const bool zeroed = !mic_missing && AllUnder(input.mic, kMutedMagnitude);
  if (!zeroed && !mic_missing) zeroed_frames_ = 0;
  if (zeroed && aligned_.speaking())
    zeroed_frames_ = std::min(zeroed_frames_ + 1, Tuning::kMuteFrames);
  if (mic_missing || zeroed) flags |= kDeaf;
  held_ = held_ || mic_missing || zeroed;
  if (blind) flags |= kBlind;
  // Lost echo is only a hold of its own while both signals are known.
  if (tracker_.holds() && !held_) flags |= kEchoLost;
  if (held_ || tracker_.holds()) flags |= kHold;
  if (std::exchange(keep_due_, false)) {
    flags |= kKeep;
    paths_due_ = true;
  }
  if (change == Event::Kind::kRecall || change == Event::Kind::kForget) flags |= kRealigned;
  if (tracker_.found() &&
      tracker_.headroom() >= SamplesIn(Tuning::kSpareHeadroomMs, sample_rate_hz_))
    flags |= kSpareTaps;
  if (input.flags != nullptr) *input.flags |= flags;
}

unsigned Aligner::EchoFlags() const {
  const bool known = !correlator_ || tracker_.found();
  const int reach_frames = known ? DelayFrames() + 1 : kMaxDelayMs / kFrameMs;
  const int early_frames = DelayFrames() - given_.frames_since_onset();
  unsigned flags = known ? kDelayKnown : 0U;
  if (resting()) flags |= kResting;
  if (given_.silent_frames() > reach_frames + past_frames_) flags |= kEcholess;
  if (correlator_ && early_frames >= -1 && early_frames <= kMaxShiftMs / kFrameMs)
    flags |= kFarAhead;
  return flags;
}

void Aligner::Observe(const EngineOutput& output) {
  searching_ = leaked_ = false;
  const Fit fit = MeasureFit(output.reports);
  const FarEnd far{aligned_.playing(), aligned_.lull(), (EchoFlags() & kFarAhead) != 0};
  event_ = tracker_.Observe(held_ ? std::nullopt : std::optional(fit), far, delay_);
  if (correlator_) Measure(output, fit);
  Serve(nullptr);
}

void Aligner::Measure(const EngineOutput& output, const Fit& fit) {
  if (!output.paths.empty()) shifts_->SetPaths(output.paths);
  shifts_->Record(output.probe);
  pace_.Advance();
  paths_age_frames_ = std::min(paths_age_frames_ + 1, kMaxSavedFrames);
  const bool long_in_doubt = tracker_.sounding_frames() > Tuning::kLeakFrames;
  if (!held_) {
    if (steady() && (tracker_.proven() || tracker_.found())) drift_.Observe(output.reports);
    searching_ = !event_ && pace_.TakeShiftSearch(tracker_);
    if (searching_) SearchForShift();
    // Filters that are still learning soon differ from the copy that a search uses.
    if ((searching_ || tracker_.state() == Tracker::State::kNewPath) && !tracker_.holds() &&
        paths_age_frames_ >= Tuning::kEagerFrames && (searching_ || aligned_.playing())) {
      paths_due_ = true;
    }
  }
  // Neither what leaks through a mute nor the last echo of a silent far end is worth correlating.
  const bool muted = !held_ && !steady() && tracker_.judge().Faint(fit);
  const bool ended = (resting() && tracker_.judge().cancelling()) ||
                     given_.frames_since_playing() > kMaxDelayMs / kFrameMs;
  if (!event_ && !muted && !ended) Correlate();
  leaked_ = event_ && long_in_doubt;
}

void Aligner::SearchForShift() {
  const std::optional<Shift> shift =
      shifts_->Find(line_, delay_, gain_, tracker_.splice_frames(), tracker_.expected_shift());
  if (shift) event_ = tracker_.Observe(*shift);
  if (event_) pace_.Reward();
}

void Aligner::Correlate() {
  if (correlator_->onset()) tracker_.ObserveOnset();
  Serve(nullptr);
  const int frames = correlator_->frames_heard();
  if (frames < Tuning::kLeastEvidenceFrames || !pace_.CorrelationDue(tracker_)) return;
  const bool nearby = steady() && tracker_.state() != Tracker::State::kNoEcho &&
                      delay_ < SamplesIn(Tuning::kDistantMs, sample_rate_hz_);
  const bool telling = correlator_->Correlate(!nearby);
  const Reading reading =
      telling ? ReadProfiles(*correlator_, landmark_, tail_frames_ * frame_samples_) : Reading{};
  pace_.Correlated(reading.sighting.has_value());
  event_ = tracker_.Observe(Correlation{telling, frames, reading.sighting}, delay_);
  Serve(&reading.landmark);
}

void Aligner::Serve(const Landmark* sighted) {
  const Tracker::Requests requests = tracker_.TakeRequests();
  keep_due_ = keep_due_ || requests.keep_filters;
  if (requests.note_landmark) landmark_ = *sighted;
  if (event_.kind == Event::Kind::kForget) {
    landmark_.reset();
    keep_due_ = false;
  }
  if (!requests.listen_afresh) return;
  correlator_->Restart();
  if (!event_) pace_.Hurry();
}

void Aligner::Skip(std::int64_t samples) {
  if (samples <= 0) return;
  line_.Skip(samples);
  if (correlator_) correlator_->Skip(samples);
  FollowDrift(static_cast<double>(samples));
  given_.Interrupt();
  frames_to_hold_ = tail_frames_;  // The engine's own past now has a seam in it.
}

void Aligner::LoseFilters() {
  tracker_.LoseFilters();
  drift_.LoseLateness();
  keep_due_ = false;
  frames_to_hold_ = tail_frames_;
}

double Aligner::FollowDrift(double samples) {
  if (!correlator_) return 0;
  const double before = delay_;
  const double wanted = drift_.Advance(samples);
  if (drift_.engaged()) {
    const double most = Tuning::kMaxGrowthPpm * 1e-6 * samples;
    const double longest = SamplesIn(kMaxBulkDelayMs, sample_rate_hz_);
    delay_ = std::clamp(delay_ + std::clamp(wanted, -most, most), 0.0, longest);
  } else {
    const double most = Tuning::kSettlePpm * 1e-6 * samples;
    delay_ = std::clamp(std::round(delay_), delay_ - most, delay_ + most);
  }
  return (delay_ - before) / samples;
}

Alignment Aligner::alignment() const {
  const bool muted =
      zeroed_frames_ == Tuning::kMuteFrames || (tracker_.state() == Tracker::State::kMuted &&
                                                tracker_.doubtful_frames() > Tuning::kMuteFrames);
  if (!correlator_) return {.delay_ms = delay_ * 1000 / sample_rate_hz_, .muted = muted};
  const bool echo_moved = event_.kind == Event::Kind::kShift || event_.kind == Event::Kind::kRecall;
  // The onset is sought ahead of the peak, where a talker or the band's edge can feign one.
  const double onset =
      tracker_.lead().value_or(std::max(delay_ + event_.later_samples + tracker_.headroom(), 0.0));
  return {.found = tracker_.found(),
          .delay_ms = onset * 1000 / sample_rate_hz_,
          .drift_ppm = drift_.drift_ppm(),
          .microphones_lead = tracker_.lead().has_value(),
          .reference_gain = gain_,
          .muted = muted,
          .searching = searching_,
          .shift_ms = echo_moved ? event_.later_samples * 1000 / sample_rate_hz_ : 0,
          .leaked = leaked_,
          .state = tracker_.state(),
          .event = event_,
          .event_ms = event_.later_samples * 1000 / sample_rate_hz_};
}

void Aligner::Visit(const StateVisitor& state) {
  line_.Visit(state.In("line"));
  state.Whole("frames_to_hold", frames_to_hold_, 0, tail_frames_);
  given_.Visit(state.In("far.given"));
  aligned_.Visit(state.In("far.aligned"));
  state.Whole("zeroed_frames", zeroed_frames_, 0, Tuning::kMuteFrames);
  tracker_.Visit(state.In("tracker"));
  state.Flag("keep_due", keep_due_);
  // With no correlator the delay is never found, and the rest never changes.
  state.Require(correlator_ || (!tracker_.found() && tracker_.state() == Tracker::State::kNoEcho),
                "tracker.found", "is set in a room that does not align");
  if (!correlator_) return;
  correlator_->Visit(state.In("search.correlator"));
  if (state.Has("landmark", landmark_)) {
    state.Whole("landmark.pair", landmark_->pair, 0, correlator_->pairs() - 1);
    state.List<float>("landmark.shape", landmark_->shape, -kMaxProfileValue, kMaxProfileValue);
  }
  shifts_->Visit(state.In("shifts"));
  state.Flag("paths_due", paths_due_);
  state.Whole("paths_age_frames", paths_age_frames_, 0, kMaxSavedFrames);
  pace_.Visit(state.In("pace"));
  drift_.Visit(state.In("drift"));
  state.Real("delay", delay_, 0, SamplesIn(kMaxBulkDelayMs, sample_rate_hz_));
  state.Real("gain", gain_, 1 / kMostRescale, kMostRescale);
  tracker_.VisitEvent(state.In("event"), event_);
}

}  // namespace stillroom::align
