// Whatever goes wrong with a call's timing, its echo must soon be cancelled again.
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <random>
#include <string>

#include "call/call.h"
#include "call/duplex.h"
#include "dsp/fractional_delay.h"
#include "lab/measures.h"
#include "lab/synthetic.h"
#include "room/room.h"

namespace stillroom {
namespace {

constexpr int kCallHz = 16000, kCallPacket = 320;
constexpr std::int64_t kFirstAccident = 4 * kCallHz, kCallLength = 24 * kCallHz;
const RoomConfig kAccidentRoom = {.tail_ms = 100};

enum class Accident {
  kSenderStalls,  // The listener's buffer grows by as much, and then gives it back.
  kPlaySteps,
  kPlayStrays,
  kCaptureSteps,
  kCaptureStrays,
  kStaleBurst,  // Older audio from the microphone comes all at once.
  kMarkedLoss,
  kUnmarkedLoss,
};

// A backend that plays and captures a packet at a time, while the far end never pauses.
class UnluckyCall {
 public:
  // A sender that does not keep pace queues everything at once.
  UnluckyCall(unsigned seed, bool keeps_pace)
      : random_(seed), keeps_pace_(keeps_pace), far_(SpeechLike(kCallLength, kCallHz, seed)) {
    float mean = 0;  // A loudspeaker passes no offset.
    for (float& sample : far_) mean += 0.01F * (sample -= mean);
    echo_ = Propagate({far_}, {{RandomEchoPath(kCallHz * 60 / 1000, seed)}})[0];
    noise_ = WhiteNoise(kCallLength, -80, seed + 1000);
    delay_ = Samples(0.03, 0.5);
    RunFor(kFirstAccident);
  }

  // Between these, evenly on a logarithmic scale.
  std::int64_t Samples(double least_s, double most_s) {
    return std::llround(kCallHz * least_s * std::pow(most_s / least_s, std::ldexp(random_(), -32)));
  }
  Accident AnyAccident() {
    const unsigned first = keeps_pace_ ? 0 : static_cast<unsigned>(Accident::kCaptureSteps);
    return static_cast<Accident>(first + random_() % (8 - first));
  }
  void Suffer(Accident accident) {
    const std::int64_t packets = Samples(0.05, 3) / kCallPacket * kCallPacket;
    const std::int64_t size = random_() % 3 == 0 ? Samples(100, 10000) : Samples(0.05, 3);
    Suffer(accident, packets, random_() % 2 == 0 ? size : -size);
  }
  void Suffer(Accident accident, std::int64_t length, std::int64_t step) {
    story_ += " #" + std::to_string(static_cast<int>(accident)) + " of " + std::to_string(length) +
              " or " + std::to_string(step);
    const bool play = accident == Accident::kPlaySteps || accident == Accident::kPlayStrays;
    std::int64_t& origin = play ? play_origin_ : capture_origin_;
    if (accident == Accident::kSenderStalls) {
      stalled_ = true;
      RunFor(length);
      stalled_ = false;
      delay_ += length;
      RunFor(kCallHz / 2);
      delay_ -= length;
    } else if (accident == Accident::kPlaySteps || accident == Accident::kCaptureSteps) {
      origin += step;
    } else if (accident == Accident::kPlayStrays || accident == Accident::kCaptureStrays) {
      origin += step;
      RunFor(kCallPacket);
      origin -= step;
    } else if (accident == Accident::kStaleBurst) {
      Signal unused;
      call_.Capture(SpeechLike(length, kCallHz, 99), unused, capture_origin_ + now_);
      origin += length;
    } else {
      deaf_ = true;
      RunFor(length);
      deaf_ = false;
      if (accident == Accident::kUnmarkedLoss) origin -= length;
    }
  }

  // Returns the echo removed meanwhile, in dB.
  double RunFor(std::int64_t samples) {
    Signal mic, out;
    for (const std::int64_t end = now_ + samples; now_ < end; now_ += kCallPacket) {
      for (; !stalled_ && sent_ < (keeps_pace_ ? now_ + kCallPacket : kCallLength);
           sent_ += kCallPacket) {
        call_.Play(std::span(far_).subspan(sent_, kCallPacket), play_origin_ + sent_);
      }
      if (deaf_) continue;
      for (std::int64_t n = now_; n < now_ + kCallPacket; ++n) {
        const std::int64_t source = n - delay_;
        mic.push_back(noise_.at(n) + (source >= 0 && source < sent_ ? echo_[source] / 2 : 0));
      }
      call_.Capture(std::span(mic).last(kCallPacket), out, capture_origin_ + now_);
      if (resumes_ && now_ % (3 * kCallPacket) == 0) {
        call_ = Call::Resume(call_.SaveRoom(), call_.SaveCall(), {.backend = Backend::kCpu});
      }
    }
    return ErleDb(mic, out);
  }

  void KeepResuming() { resumes_ = true; }
  const Call& call() const { return call_; }
  const std::string& story() const { return story_; }

 private:
  std::mt19937 random_;
  bool keeps_pace_, stalled_ = false, deaf_ = false, resumes_ = false;
  Signal far_, echo_, noise_;
  Call call_{kAccidentRoom, {}, {.backend = Backend::kCpu}};
  std::int64_t now_ = 0, sent_ = 0, delay_ = 0;
  std::int64_t play_origin_ = 1'000'000'000, capture_origin_ = 2'000'000'000;
  std::string story_;
};

TEST(Accidents, OfAnyMixLeaveTheEchoCancelledAgainWithinThreeSeconds) {
  const char* asked = std::getenv("STILLROOM_ACCIDENT_SEEDS");
  for (int seed = 1; seed <= (asked != nullptr ? std::stoi(asked) : 40); ++seed) {
    UnluckyCall call(seed, /*keeps_pace=*/seed % 4 != 0);
    for (int count = 0; count <= seed % 3; ++count) {
      call.RunFor(call.Samples(0.02, 1));
      call.Suffer(call.AnyAccident());
    }
    call.RunFor(3 * kCallHz);
    EXPECT_GT(call.RunFor(kCallHz), 35) << "seed " << seed << ":" << call.story();
  }
}

TEST(Accidents, AQueueThatStoodStillBeyondTheReachIsSkippedToItsEnd) {
  UnluckyCall call(1, /*keeps_pace=*/true);
  call.Suffer(Accident::kUnmarkedLoss, 15 * kCallHz, 0);
  call.RunFor(3 * kCallHz);
  EXPECT_GT(call.RunFor(kCallHz), 35);
  EXPECT_LT(call.call().QueueStatistics().queued_samples, kCallHz / 10);
}

TEST(Accidents, ASnapshotTakenInMidSearchGoesOnBitForBit) {
  UnluckyCall straight(2, /*keeps_pace=*/false), resumed(2, /*keeps_pace=*/false);
  resumed.KeepResuming();
  for (UnluckyCall* call : {&straight, &resumed}) {
    call->Suffer(Accident::kCaptureSteps, 0, 3600 * kCallHz);
  }
  EXPECT_EQ(straight.RunFor(3 * kCallHz), resumed.RunFor(3 * kCallHz));
  EXPECT_TRUE(straight.call().SaveCall() == resumed.call().SaveCall());
  EXPECT_GT(straight.RunFor(kCallHz), 35);
}

TEST(Accidents, ASnapshotLeavesOutWhatHasBeenCancelled) {
  UnluckyCall call(3, /*keeps_pace=*/true);
  call.RunFor(8 * kCallHz);
  EXPECT_LT(call.call().SaveCall().queue.size(), 2 * kCallHz);
}

TEST(Accidents, DriftGoesOnThroughALongGap) {
  constexpr double kDrift = 100e-6;
  const Signal far = SpeechLike(10UL * kCallHz, kCallHz, 5);
  const Signal echo = Propagate({far}, {{RandomEchoPath(500, 5)}})[0];
  Signal mic(far.size()), out;
  for (std::size_t n = 2000; n < mic.size(); ++n) {
    const double time = static_cast<double>(n) * (1 - kDrift) - 1600;
    mic[n] = Interpolate(&echo[static_cast<std::size_t>(time)], time - std::floor(time)) / 2;
  }
  Call call(kAccidentRoom, {}, {.backend = Backend::kCpu});
  call.Play(far);
  call.Capture(mic, out, 0);
  const double before_ms = call.Statistics().delay_ms;
  call.Capture(Signal(kCallPacket), out, 110 * kCallHz);
  EXPECT_NEAR(call.Statistics().delay_ms - before_ms, 1000 * 100 * kDrift, 0.5);
}

// The share of the frames from 2 s on in which a search ran, with everything queued at once.
double SearchingShare(const Signal& far, const Signal& mic) {
  Room room(kAccidentRoom, {.backend = Backend::kCpu});
  Duplex duplex(room.config(), {});
  duplex.Play(far, {});
  duplex.Begin(std::ssize(mic), {});
  Signal out;
  int frames = 0, searching = 0;
  for (std::span<const float> rest = mic; duplex.busy(); ++frames) {
    const Duplex::Stretch stretch = duplex.Next();
    searching += frames >= 200 && duplex.searching() ? 1 : 0;
    duplex.Hear(rest.first(stretch.samples));
    room.Process(stretch.far, rest.first(stretch.samples), out);
    if (duplex.report_due()) duplex.Observe(room.Statistics());
    rest = rest.subspan(stretch.samples);
  }
  EXPECT_EQ(duplex.clock().offset(), 0);
  return searching / (frames - 200.0);
}

TEST(WideSearch, NeverRunsWhileTheEchoIsCancelledAndSeldomOnAHeadset) {
  EchoScene scene = SyntheticEcho({.seconds = 20, .path_ms = 60});
  const Signal talker = SpeechLike(scene.mic.size(), kCallHz, 77);
  AddTo(scene.mic, std::span(talker).first(5UL * kCallHz), 10UL * kCallHz);
  EXPECT_EQ(SearchingShare(scene.far, scene.mic), 0);
  EXPECT_LT(SearchingShare(scene.far, talker), 0.25);
}

}  // namespace
}  // namespace stillroom
