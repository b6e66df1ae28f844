// The tracker on scripted evidence: no audio, no engine and no budget.
#include "room/align/tracker.h"

#include <gtest/gtest.h>

namespace stillroom::align {
namespace {

using State = Tracker::State;
using Kind = Event::Kind;
using Reason = Event::Reason;

constexpr double kMs = 16;  // Samples.
constexpr Fit kUnlearnt{.input = 1e-3F, .error = 1e-3F, .noise = 1e-8F};
constexpr Fit kCancelled{1e-3F, 1e-6F, 1e-8F, 1e-3F, /*gain=*/1, /*weight=*/1e3F, /*absence=*/-8};
constexpr Fit kHalfCancelled{1e-3F, 2e-4F, 1e-8F, 8e-4F, 1, 50, -8};
constexpr Fit kUnderTalker{2e-3F, 1e-3F, 1e-8F, 1e-3F, 1, 20, -4};
constexpr Fit kMisfitting{1e-3F, 8e-4F, 1e-8F, 1e-3F, 0.6F, 100, 0, /*misfit=*/18};
constexpr Fit kUnheard{1e-3F, 2e-3F, 1e-8F, 1e-3F, 0, 100, 4, 18};
constexpr Fit kSilenced{1e-9F, 1e-3F, 1e-8F, 1e-3F, 0, 100, 4, 18};

// Plays the aligner's part: it carries out each event, and keeps them.
class ScriptedEcho : public testing::Test {
 protected:
  Event Take(const Event& event) {
    delay_ += event.later_samples;
    if (event) events_.push_back(event);
    keeps_ += tracker_.TakeRequests().keep_filters ? 1 : 0;
    return event;
  }
  void Frames(int count, const Fit& fit) {
    while (count-- > 0) Take(tracker_.Observe(fit, {.plays = true}, delay_));
  }
  Event Sight(double peak_ms, Sighting sighting = {.peak_to_floor = 50},
              double onset_early_ms = 0) {
    sighting.peak = peak_ms * kMs;
    sighting.onset = (peak_ms - onset_early_ms) * kMs;
    return Take(tracker_.Observe(Correlation{true, /*frames=*/100, sighting}, delay_));
  }
  void SightNothing(bool telling = true) { Take(tracker_.Observe({telling, 100}, delay_)); }
  Event Offer(double later_ms, float left) {
    return Take(tracker_.Observe({later_ms * kMs, 0, left}));
  }
  // An echo at 200 ms, with its landmark.
  void Learn(const Fit& fit = kCancelled) {
    Sight(200);
    Sight(200);
    Frames(200, fit);
    Sight(200);
    ASSERT_EQ(tracker_.state(), State::kKnown);
    events_.clear();
  }
  static void Expect(const Event& event, Kind kind, Reason reason, double later_ms) {
    EXPECT_EQ(event.kind, kind);
    EXPECT_EQ(event.reason, reason);
    EXPECT_NEAR(event.later_samples / kMs, later_ms, 3.1);
  }

  Tracker tracker_{Resolve({.engine = Engine::kSubband, .tail_ms = 300})};
  double delay_ = 0;
  std::vector<Event> events_;
  int keeps_ = 0;
};

TEST_F(ScriptedEcho, IsFoundByTwoSightingsThatAgree) {
  EXPECT_FALSE(Sight(500));
  EXPECT_FALSE(Sight(200));
  EXPECT_EQ(tracker_.state(), State::kNoEcho);
  Expect(Sight(201), Kind::kForget, Reason::kFirstEcho, 195);
  EXPECT_EQ(tracker_.state(), State::kNewPath);
}

TEST_F(ScriptedEcho, IsFoundByOneVeryClearPeakOnlyIfThatIsSharp) {
  EXPECT_FALSE(Sight(700, {.peak_to_floor = 500}, /*onset_early_ms=*/20));
  Expect(Sight(200, {.peak_to_floor = 500}), Kind::kForget, Reason::kFirstEcho, 194);
}

TEST_F(ScriptedEcho, KeepsWhatTheFiltersHadLearntOfAnEchoWithinThem) {
  Sight(70);
  Expect(Sight(70), Kind::kSlide, Reason::kFirstEcho, 64);
}

TEST_F(ScriptedEcho, ThatBeginsAfterAHeadsetIsLearntAfreshEvenAtTheRightDelay) {
  Frames(300, kUnlearnt);
  tracker_.ObserveOnset();
  Sight(6);
  Expect(Sight(6), Kind::kForget, Reason::kLateEcho, 0);
}

TEST_F(ScriptedEcho, ThatEndsBeforeItIsLearntIsNoEchoAgain) {
  Sight(200);
  Sight(200);
  Frames(300, kUnlearnt);
  SightNothing();
  EXPECT_EQ(tracker_.state(), State::kNoEcho);
  EXPECT_TRUE(tracker_.found());
}

TEST_F(ScriptedEcho, UnderATalkerStaysKnownAndIsNeitherHeldNorKept) {
  Learn();
  Frames(1, kUnderTalker);
  keeps_ = 0;
  Frames(200, kUnderTalker);
  EXPECT_EQ(tracker_.state(), State::kKnown);
  EXPECT_FALSE(tracker_.holds());
  EXPECT_EQ(keeps_, 0);
  EXPECT_FALSE(tracker_.suspects_shift());
  Frames(10, kCancelled);
  Frames(1, kUnderTalker);
  EXPECT_TRUE(tracker_.suspects_shift()) << "a talker's first frames are like a shift's";
  EXPECT_FALSE(Offer(8, /*left=*/0.7F)) << "the fit has not spoken for it";
  EXPECT_TRUE(events_.empty());
}

TEST_F(ScriptedEcho, ThatMisfitsHoldsTheFiltersOnlyWhileAShiftMayBeFound) {
  Learn();
  Frames(2, kMisfitting);
  EXPECT_EQ(tracker_.state(), State::kShifted);
  EXPECT_TRUE(tracker_.holds() && tracker_.suspects_shift());
  Expect(Offer(8, 0.7F), Kind::kShift, Reason::kSplice, 8);
  EXPECT_EQ(tracker_.state(), State::kKnown);
  Frames(100, kCancelled);
  Frames(20, kMisfitting);
  EXPECT_FALSE(tracker_.holds());
}

TEST_F(ScriptedEcho, IsFollowedThroughShiftsBeforeTheFiltersHaveProvedThemselves) {
  Sight(200);
  Sight(200);
  Frames(10, kHalfCancelled);
  Frames(1, kUnheard);
  EXPECT_TRUE(tracker_.suspects_shift());
  Expect(Offer(5, 0.3F), Kind::kShift, Reason::kSplice, 5);
  EXPECT_EQ(tracker_.state(), State::kNewPath);
}

TEST_F(ScriptedEcho, TakesNoTinyShiftWhileTheFiltersLeaveMuch) {
  Learn(kHalfCancelled);
  EXPECT_FALSE(Offer(0.1, 0.2F));
  Frames(300, kCancelled);
  EXPECT_TRUE(Offer(0.1, 0.2F));
}

TEST_F(ScriptedEcho, RefutesAShiftThatDoesNotFitAfterwards) {
  Learn();
  Offer(80, 0.1F);
  Frames(20, kMisfitting);
  Expect(events_.back(), Kind::kShift, Reason::kRefuted, -80);
  Frames(2000, kCancelled);
  Offer(2, 0.1F);
  Frames(20, kMisfitting);
  Expect(events_.back(), Kind::kForget, Reason::kRefuted, 0);
}

TEST_F(ScriptedEcho, ThatIsMutedHoldsTheFiltersForAsLongAsThatLasts) {
  Learn();
  for (int minute = 0; minute < 10; ++minute) {
    Frames(6000, kSilenced);
    SightNothing(/*telling=*/false);
    ASSERT_TRUE(tracker_.state() == State::kMuted && tracker_.holds());
  }
  Frames(3, kCancelled);
  EXPECT_EQ(tracker_.state(), State::kKnown);
  EXPECT_TRUE(events_.empty());
}

TEST_F(ScriptedEcho, WithItsOldShapeElsewhereRecallsTheFilters) {
  Learn();
  Frames(30, kUnheard);
  Expect(Sight(900, {.peak_to_floor = 50, .landmark = 900 * kMs}), Kind::kRecall, Reason::kJump,
         700);
  EXPECT_EQ(tracker_.state(), State::kKnown);
}

TEST_F(ScriptedEcho, WithANewShapeIsLearntAfreshOnceThatIsConfirmed) {
  Learn();
  Frames(30, kUnheard);
  EXPECT_FALSE(Sight(900));
  Expect(Sight(900), Kind::kForget, Reason::kNewPath, 700);
  EXPECT_FALSE(tracker_.proven());
}

TEST_F(ScriptedEcho, ThatLeadsIsReportedAndCostsNoFilters) {
  Learn();
  Frames(100, kUnheard);
  for (int sighting = 0; sighting < 5; ++sighting) EXPECT_FALSE(Sight(-100));
  EXPECT_TRUE(tracker_.lead() && tracker_.holds());
  Frames(3, kCancelled);
  EXPECT_FALSE(tracker_.lead());
  EXPECT_NEAR(tracker_.headroom() / kMs, 6, 1);
}

TEST_F(ScriptedEcho, OutsideTheFiltersIsTakenWhateverTheirRecord) {
  Learn();
  Frames(100, kUnlearnt);
  EXPECT_FALSE(Sight(40));
  Expect(Sight(40), Kind::kForget, Reason::kHeadroom, -160);
}

TEST_F(ScriptedEcho, OfAToneThatNoLongerFitsIsLearntAgain) {
  Learn();
  Frames(150, kUnheard);
  SightNothing(/*telling=*/false);
  EXPECT_EQ(tracker_.state(), State::kNewPath);
}

TEST_F(ScriptedEcho, IsCoveredFromAnEarlierLoudspeakerOn) {
  Learn({1e-3F, 4e-5F, 1e-8F, 1e-3F, 1, 50, -8});  // The filters remove 14 dB.
  Expect(Sight(200, {.peak_to_floor = 50}, /*onset_early_ms=*/60), Kind::kSlide,
         Reason::kEarlierEcho, -60);
}

TEST_F(ScriptedEcho, IsNotMovedForAnEarlierPeakWhenNothingIsLeft) {
  Learn();
  EXPECT_FALSE(Sight(200, {.peak_to_floor = 50}, /*onset_early_ms=*/60));
}

TEST_F(ScriptedEcho, OfAnExtremeGainRescalesTheReference) {
  Sight(200, {.peak_to_floor = 50, .path_gain = 100});
  const Event event = Sight(200, {.peak_to_floor = 50, .path_gain = 100});
  Expect(event, Kind::kForget, Reason::kExtremeGain, 194);
  EXPECT_EQ(event.gain, 100);
}

}  // namespace
}  // namespace stillroom::align
