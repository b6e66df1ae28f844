#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/engine_batch.h"
#include "lab/measures.h"
#include "lab/synthetic.h"
#include "room/align/aligner.h"
#include "room_helpers.h"

namespace stillroom {
namespace {

constexpr int kAlignedHz = 16000;
const RoomConfig kAlignedRoom = {.tail_ms = 100, .suppress = false};

Signal Talk(double seconds, unsigned seed, int rate_hz = kAlignedHz) {
  return SpeechLike(static_cast<std::size_t>(seconds * rate_hz), rate_hz, seed);
}

// Through a path that starts within 6 ms of `delay_ms`, which may be negative, and over noise.
Signal EchoOf(const Signal& far, double delay_ms, unsigned path = 1, int rate_hz = kAlignedHz) {
  const Signal heard = Propagate({far}, {{RandomEchoPath(rate_hz * 60 / 1000, path)}})[0];
  const auto delay = std::lround(delay_ms * rate_hz / 1000);
  Signal mic = WhiteNoise(far.size(), -80, path + 100);
  AddTo(mic, std::span(heard).subspan(std::max(-delay, 0L)), std::max(delay, 0L));
  return mic;
}

Signal Spliced(Signal before, const Signal& after, double at_s) {
  const auto at = static_cast<std::ptrdiff_t>(at_s * kAlignedHz);
  std::copy(after.begin() + at, after.end(), before.begin() + at);
  return before;
}

// By a windowed sinc in double precision, which shares nothing with the room's own.
Signal Drifted(const Signal& signal, double ppm) {
  constexpr int kReach = 24;
  Signal drifted(signal.size());
  for (int n = 0; n < std::ssize(signal); ++n) {
    const double time = n * (1 - ppm * 1e-6) + 1e-7;
    const auto whole = static_cast<int>(time);
    const int end = std::min<int>(whole + kReach + 1, std::ssize(signal));
    const double sine = std::sin(std::numbers::pi * (time - whole));
    double sum = 0;
    for (int k = std::max(whole - kReach + 1, 0); k < end; ++k) {
      const double x = time - k, window = 1 - x * x / (kReach * kReach);
      sum += signal[k] * ((whole - k) % 2 == 0 ? sine : -sine) / (std::numbers::pi * x) * window *
             window;
    }
    drifted[n] = static_cast<float>(sum);
  }
  return drifted;
}

struct AlignedRun {
  AlignedRun(const RoomConfig& config, const Signal& far, const Signal& heard)
      : room(config), mic(heard), out(ProcessWhole(room, far, mic)), end(room.Statistics()) {}

  double Erle(const TimeWindow& window) const {
    const RoomConfig& config = room.config();
    return ErleDb(Excerpt(mic, window, config.sample_rate_hz, config.microphones),
                  Excerpt(out, window, config.sample_rate_hz, config.microphones));
  }

  Room room;
  Signal mic, out;
  RoomStatistics end;
};

class Aligning : public EngineFormTest {};
INSTANTIATE_TEST_SUITE_P(Engines, Aligning, EveryEngineForm());

TEST_P(Aligning, FindsAnyDelayWhateverTheGuess) {
  const Signal far = Talk(5, 1);
  for (const auto& [guess_ms, delay_ms] : {std::pair{0, 12}, {0, 990}, {700, 150}, {0, 1990}}) {
    RoomConfig config = WithEngine(kAlignedRoom);
    config.delay_ms = guess_ms;
    const AlignedRun run(config, far, EchoOf(far, delay_ms));
    EXPECT_NEAR(run.end.delay_ms, delay_ms + 3, 4);
    EXPECT_GT(run.Erle({4, 5}), 20) << delay_ms;
    EXPECT_EQ(run.end.drift_ppm, 0);
  }
}

TEST_P(Aligning, RecallsItsFiltersAfterAJump) {
  const Signal far = Talk(6, 2);
  for (const double after_ms : {120.0, 201.3, 640.0}) {
    const AlignedRun run(WithEngine(kAlignedRoom), far,
                         Spliced(EchoOf(far, 200), EchoOf(far, after_ms), 4));
    EXPECT_GT(run.Erle({4.8, 5.3}), 20) << after_ms;
  }
}

TEST_P(Aligning, FollowsDriftEitherWay) {
  const Signal far = Talk(12, 3), mic = EchoOf(far, 100);
  const double steady_db = AlignedRun(WithEngine(kAlignedRoom), far, mic).Erle({10, 11.9});
  for (const double ppm : {-300, 300}) {
    const AlignedRun run(WithEngine(kAlignedRoom), far, Drifted(mic, ppm));
    EXPECT_NEAR(run.end.drift_ppm, ppm, 5);
    EXPECT_GT(run.Erle({10, 11.9}), std::min(steady_db - 5, 30.0)) << ppm;
  }
}

TEST(Alignment, FindsTheDelayAtEveryRate) {
  for (const int rate_hz : kSampleRatesHz) {
    const Signal far = Talk(1.5, 4, rate_hz);
    const AlignedRun run({.sample_rate_hz = rate_hz, .tail_ms = 100}, far,
                         EchoOf(far, 400, 1, rate_hz));
    EXPECT_NEAR(run.end.delay_ms, 403, 4) << rate_hz;
  }
}

TEST(Alignment, LearnsANewPathAtANewDelay) {
  const Signal far = Talk(7, 5);
  const AlignedRun run(kAlignedRoom, far, Spliced(EchoOf(far, 50), EchoOf(far, 500, 2), 3));
  EXPECT_GT(run.Erle({6, 7}), 20);
}

TEST(Alignment, LocksUnderATalker) {
  const Signal far = Talk(3, 6);
  Signal mic = EchoOf(far, 300);
  AddTo(mic, Talk(3, 7));
  EXPECT_NEAR(AlignedRun(kAlignedRoom, far, mic).end.delay_ms, 303, 4);
}

TEST(Alignment, NeverLocksOnAHeadset) {
  for (unsigned seed = 10; seed < 16; ++seed) {
    EXPECT_FALSE(AlignedRun(kAlignedRoom, Talk(5, seed), Talk(5, seed + 50)).end.delay_found);
  }
}

TEST(Alignment, LearnsAnEchoThatFollowsAHeadsetAsFastAsANewRoomsWhateverPeakCameBefore) {
  const Signal far = Talk(9, 6), echo = EchoOf(far, 20), quiet = WhiteNoise(far.size(), -80, 3);
  const double plain_db = AlignedRun(kAlignedRoom, far, Spliced(quiet, echo, 7)).Erle({8, 9});
  EXPECT_GT(plain_db, 20);
  for (const double blip_s : {0.1, 0.15, 0.2, 0.5}) {
    // A leading echo is never taken on one sighting, so only the longer ones lock.
    const Signal mic = Spliced(Spliced(EchoOf(far, -80, 2), quiet, blip_s), echo, 7);
    EXPECT_GT(AlignedRun(kAlignedRoom, far, mic).Erle({8, 9}), plain_db - 3) << blip_s;
  }
}

TEST(Alignment, HoldsThroughRepeatingSoundUnderATalker) {
  const Signal speech = Talk(8, 8);
  for (const int period : {16, 100, 4000}) {
    Signal repeating = WhiteNoise(speech.size(), kSpeechLevelDb, 9);
    for (int n = period; n < std::ssize(speech); ++n) repeating[n] = repeating[n - period];
    const Signal far = Spliced(speech, repeating, 3);
    Signal mic = EchoOf(far, 300);
    AddTo(mic, Talk(4, 9), 4 * kAlignedHz);
    EXPECT_NEAR(AlignedRun(kAlignedRoom, far, mic).end.delay_ms, 303, 4) << period;
  }
}

TEST(Alignment, SeesMicrophonesThatLead) {
  const Signal far = Talk(3, 11);
  const AlignedRun run(kAlignedRoom, far, EchoOf(far, -240));
  EXPECT_TRUE(run.end.microphones_lead);
  EXPECT_NEAR(run.end.delay_ms, -237, 4);
}

TEST(Alignment, PrecedesTheEarliestLoudspeakerDespiteDeadAndOpposedChannels) {
  const Signal left = Talk(3, 12), right = Talk(3, 13), dead(left.size());
  Signal mic = EchoOf(left, 330);
  AddTo(mic, EchoOf(right, 300));
  Signal opposed = mic;
  for (float& sample : opposed) sample = -sample;
  const AlignedRun run({.loudspeakers = 3, .microphones = 3, .tail_ms = 200},
                       Interleaved({dead, left, right}), Interleaved({dead, mic, opposed}));
  EXPECT_NEAR(run.end.delay_ms, 303, 4);
}

TEST_P(Aligning, CoversAWeakerLoudspeakerThatIsHeardFirst) {
  const Signal far = Talk(6, 16);
  for (const double sooner_ms : {45, 90}) {
    Signal mic = EchoOf(far, 300);
    AddTo(mic, AtLevel(EchoOf(far, 300 - sooner_ms, 2), kSpeechLevelDb - 9));
    const AlignedRun run(WithEngine({.tail_ms = 200, .suppress = false}), far, mic);
    EXPECT_NEAR(run.end.delay_ms, 303 - sooner_ms, 4);
    EXPECT_GT(run.Erle({5, 6}), 20) << sooner_ms;
  }
}

TEST_P(Aligning, FollowsStepsThreeTimesASecondFromTheStart) {
  if (!GetParam().delayless) GTEST_SKIP() << "the classic form does not keep up";
  const Signal far = Talk(6, 17);
  Signal played, mic = WhiteNoise(far.size(), -80, 1);
  for (std::size_t at = 0; at < far.size(); at += 4800) {
    played.insert(played.end(), far.begin() + at, far.begin() + at + 4800);
    played.resize(played.size() + 85);
  }
  AddTo(mic, EchoOf(played, 200));
  EXPECT_GT(AlignedRun(WithEngine(kAlignedRoom), far, mic).Erle({3, 6}), 8);
}

TEST_P(Aligning, LetsNoHissingMicrophoneSlowTheOthers) {
  const Signal far = Talk(8, 18), clean = Spliced(EchoOf(far, 30), EchoOf(far, 30, 2), 4);
  RoomConfig config = WithEngine(kAlignedRoom);
  config.microphones = 2;
  const auto removed_db = [&](double hiss_db, const TimeWindow& window) {
    Signal other = EchoOf(far, 30, 3);
    AddTo(other, WhiteNoise(far.size(), hiss_db, 7));
    const Signal out = Channel(ProcessWhole(config, far, Interleaved({clean, other})), 2, 0);
    return ErleDb(Excerpt(clean, window, kAlignedHz), Excerpt(out, window, kAlignedHz));
  };
  for (const TimeWindow window : {TimeWindow{2, 4}, {6, 8}}) {
    EXPECT_GT(removed_db(-25, window), std::min(removed_db(-80, window) - 3, 40.0))
        << window.start_s;
  }
}

TEST_P(Aligning, RescalesAVeryQuietOrVeryLoudReference) {
  const Signal far = Talk(4, 14), mic = EchoOf(far, 40);
  for (const double off_db : {-40, 40}) {
    const AlignedRun run(WithEngine(kAlignedRoom), AtLevel(far, kSpeechLevelDb + off_db), mic);
    EXPECT_GT(run.Erle({3, 4}), 20) << off_db;
  }
}

TEST(Alignment, CancelsAgainWithinASecondOfAMinuteWithoutReference) {
  const Signal far = Talk(72, 15), mic = Drifted(EchoOf(far, 150), 100);
  const auto part = [](const Signal& signal, const TimeWindow& window) {
    return Excerpt(signal, window, kAlignedHz);
  };
  Room room(kAlignedRoom);
  Signal out;
  room.Process(part(far, {0, 10}), part(mic, {0, 10}), out);
  room.ProcessWithoutReference(part(mic, {10, 70}), out);
  room.Process(part(far, {70, 72}), part(mic, {70, 72}), out);
  EXPECT_GT(ErleDb(part(mic, {71, 71.5}), part(out, {71, 71.5})), 25);
}

TEST(Alignment, DelaysTheMarkOfAGapWithItsSamples) {
  align::Aligner aligner(Resolve({.tail_ms = 50, .delay_ms = 100, .align = false}));
  Signal far(160), mic(160, 0.01F);
  for (int frame = 0; frame < 30; ++frame) {
    std::ranges::fill(far, static_cast<float>(frame + 1));
    unsigned flags = 0;
    aligner.Align({far, mic, &flags}, /*far_missing=*/frame == 3, /*mic_missing=*/false);
    EXPECT_EQ(far[0], std::max(frame - 9, 0));
    EXPECT_EQ((flags & kBlind) != 0, frame == 13 || frame == 14) << frame;
    EXPECT_EQ((flags & kHold) != 0, frame >= 13 && frame <= 19) << frame;
  }
}

}  // namespace
}  // namespace stillroom
