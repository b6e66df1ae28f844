// The measurer of leaks alone, and the statistics that a room draws from it, on real speech.
#include <gmock/gmock.h>

#include <random>

#include "dsp/state_visitor.h"
#include "lab/measures.h"
#include "lab/recordings.h"
#include "lab/synthetic.h"
#include "room/control/leak_meter.h"
#include "room_helpers.h"

namespace stillroom {
namespace {

constexpr std::size_t kLeakFrame = 160, kLeakSecond = 16000;

const Signal& LeakReader() {
  static const Signal speech = DebianSpeech(Talker::kReader);
  return speech;
}

// Two other voices, one after the other, for as long as the reader.
Signal OtherVoices() {
  Signal speech(LeakReader().size());
  AddTo(speech, DebianSpeech(Talker::kSentences), 0);
  AddTo(speech, DebianSpeech(Talker::kCards), 11 * kLeakSecond);
  return speech;
}

Signal Later(const Signal& signal, int delay_ms, float gain = 1) {
  Signal later(signal.size());
  const std::ptrdiff_t delay = 16 * std::ptrdiff_t{delay_ms}, size = std::ssize(signal);
  for (auto i = std::max<std::ptrdiff_t>(delay, 0); i < std::min(size, size + delay); ++i) {
    later[i] = gain * signal[i - delay];
  }
  return later;
}

// Through a room that rings for 150 ms, with its noise.
Signal EchoOf(const Signal& far, int delay_ms, unsigned seed = 1) {
  const double seconds = static_cast<double>(far.size()) / kLeakSecond;
  return Later(
      SyntheticEcho({.seconds = seconds, .path_ms = 150, .seed = seed, .sounds = {far}}).mic,
      delay_ms, 0.5F);
}

struct LeakRun {
  // Of the frames, but for so many seconds at the start and at the end.
  double Share(double start_s = 0, double end_s = 0) const {
    const auto first = leaking.begin() + std::lround(100 * start_s);
    const auto last = leaking.end() - std::lround(100 * end_s);
    return static_cast<double>(std::count(first, last, true)) / static_cast<double>(last - first);
  }
  std::vector<bool> leaking;
  int delay_ms = 0;
};

LeakRun MeasureLeak(const Signal& far, const Signal& out, float kept_share = 1,
                    bool hand_over = false) {
  control::LeakMeter meter(16000, kLeakFrame, 0);
  LeakRun run;
  for (std::size_t at = 0; at + kLeakFrame <= far.size(); at += kLeakFrame) {
    meter.AddReference(std::span(far).subspan(at, kLeakFrame));
    meter.AddOutput(std::span(out).subspan(at, kLeakFrame), kept_share);
    run.leaking.push_back(meter.leaking());
    if (!hand_over || run.leaking.size() % 333 != 0) continue;
    const SavedState saved = StateVisitor::Save([&](auto& state) { meter.Visit(state); });
    meter = control::LeakMeter(16000, kLeakFrame, 0);
    StateVisitor::Restore(saved, [&](auto& state) { meter.Visit(state); });
  }
  run.delay_ms = 10 * meter.delay_frames();
  return run;
}

TEST(LeakMeter, FindsAnEchoAtAnyDelayWithinTenSecondsEitherWay) {
  std::mt19937 random(1);
  for (unsigned seed = 1; seed <= 6; ++seed) {
    const int delay_ms =
        (seed % 2 == 0 ? 1 : -1) * static_cast<int>(seed < 3 ? 9900 : random() % 9900);
    SCOPED_TRACE(delay_ms);
    const LeakRun run = MeasureLeak(LeakReader(), EchoOf(LeakReader(), delay_ms, seed));
    EXPECT_GT(run.Share(std::abs(delay_ms) / 1000.0, std::max(-delay_ms, 0) / 1000.0), 0.6);
    EXPECT_NEAR(run.delay_ms, delay_ms + 10, 25);  // The path starts within 15 ms.
  }
}

TEST(LeakMeter, FindsAnEchoThatNoLinearFilterCould) {
  Signal out = EchoOf(LeakReader(), 300);
  for (std::size_t i = 0; i < out.size(); ++i) {  // Overdriven, and with a gain that keeps moving.
    out[i] = std::tanh(30 * out[i]) * (0.1F + 0.08F * std::sin(static_cast<float>(i) / 900));
  }
  EXPECT_GT(MeasureLeak(LeakReader(), out).Share(), 0.6);
}

TEST(LeakMeter, DoesNotTakeOtherVoicesOrTheSameVoiceForAnEcho) {
  EXPECT_LT(MeasureLeak(LeakReader(), OtherVoices()).Share(), 0.01);
  EXPECT_LT(MeasureLeak(OtherVoices(), LeakReader()).Share(), 0.01);
  EXPECT_LT(MeasureLeak(LeakReader(), Later(LeakReader(), -12000)).Share(), 0.01);
  EXPECT_EQ(MeasureLeak(LeakReader(), Signal(LeakReader().size())).Share(), 0);
}

TEST(LeakMeter, AResidueThirtyDecibelsDownIsNoLeak) {
  EXPECT_EQ(MeasureLeak(LeakReader(), EchoOf(LeakReader(), 200), 1e-3F).Share(), 0);
}

TEST(LeakMeter, TheReferencesCopyOfTheRoomsOwnTalkerIsNoLeak) {
  for (const int delay_ms : {4, 400}) {  // A second microphone, and the far end's own echo.
    EXPECT_LT(MeasureLeak(Later(LeakReader(), delay_ms, 0.2F), LeakReader()).Share(), 0.01);
  }
}

TEST(LeakMeter, EndsWithinASecondOfSpeech) {
  Signal out = EchoOf(LeakReader(), 200);
  const Signal voices = OtherVoices();
  std::copy(voices.begin() + 12 * kLeakSecond, voices.end(), out.begin() + 12 * kLeakSecond);
  const LeakRun run = MeasureLeak(LeakReader(), out);
  EXPECT_GT(run.Share(), 0.3);
  EXPECT_EQ(run.Share(13.5), 0);
}

TEST(LeakMeter, GoesOnExactlyFromItsSavedState) {
  const Signal out = EchoOf(LeakReader(), 4000);
  EXPECT_EQ(MeasureLeak(LeakReader(), out, 1, /*hand_over=*/true).leaking,
            MeasureLeak(LeakReader(), out).leaking);
}

double LeakedShare(const RoomStatistics& statistics) {
  return static_cast<double>(statistics.leaked_frames) / statistics.far_speech_frames;
}

TEST(Leaks, AWrongFixedDelayShowsInEveryFigure) {
  // The echo before the filters, after them, and after them from a start that was cancelled.
  for (const auto& [held_ms, echo_ms] : {std::pair{900, 100}, {0, 700}, {100, 3000}}) {
    SCOPED_TRACE(echo_ms);
    Signal mic = EchoOf(LeakReader(), echo_ms);
    if (echo_ms == 3000) {
      std::copy_n(EchoOf(LeakReader(), 110).begin(), 5 * kLeakSecond, mic.begin());
    }
    Room room({.delay_ms = held_ms, .align = false});
    const Signal out = ProcessWhole(room, LeakReader(), mic);
    const RoomStatistics statistics = room.Statistics();
    const TimeWindow end{.start_s = 21, .end_s = 24};
    EXPECT_GT(LeakedShare(statistics), 0.5);
    EXPECT_NEAR(statistics.total_erle_db.value_or(99),
                ErleDb(Excerpt(mic, end, 16000), Excerpt(out, end, 16000)), 6);
    EXPECT_FALSE(statistics.converged);
    EXPECT_EQ(statistics.leak_cause, LeakCause::kDelayHeld);
    EXPECT_NEAR(statistics.leak_delay_ms, echo_ms + 10, 25);
    EXPECT_THAT(LeakNotice(statistics), testing::HasSubstr("turn align on"));
  }
}

TEST(Leaks, AnEchoThatLeadsIsBlamedOnTheReference) {
  Room room({.align = false});
  ProcessWhole(room, LeakReader(), EchoOf(LeakReader(), -2000));
  EXPECT_EQ(room.Statistics().leak_cause, LeakCause::kReferenceLate);
  EXPECT_NEAR(room.Statistics().leak_delay_ms, -1990, 25);
}

TEST(Leaks, CleanDoubleTalkAndAHeadsetHaveNone) {
  Signal talk = EchoOf(LeakReader(), 100);
  AddTo(talk, Later(OtherVoices(), 4000, 0.5F), 0);
  for (const bool suppress : {true, false}) {
    for (const Signal& mic : {talk, OtherVoices()}) {
      Room room({.suppress = suppress});
      ProcessWhole(room, LeakReader(), mic);
      EXPECT_LE(LeakedShare(room.Statistics()), 0.05);
      EXPECT_EQ(LeakNotice(room.Statistics()), "");
    }
  }
}

TEST(Leaks, AreFoundAtEveryRateAndBehindBeams) {
  for (const int rate_hz : kSampleRatesHz) {
    SCOPED_TRACE(rate_hz);
    RoomConfig config = rate_hz == 16000 ? SmallBeamRoom() : RoomConfig{.tail_ms = 100};
    config.sample_rate_hz = rate_hz;
    config.delay_ms = 600;
    config.align = config.suppress = false;
    const EchoScene scene = SyntheticEcho({.sample_rate_hz = rate_hz,
                                           .loudspeakers = config.loudspeakers,
                                           .microphones = config.microphones,
                                           .seconds = 3});
    Room room(config);
    ProcessWhole(room, scene.far, scene.mic);
    EXPECT_GT(LeakedShare(room.Statistics()), 0.5);
  }
}

}  // namespace
}  // namespace stillroom
