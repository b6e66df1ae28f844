#include "call/duplex.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

namespace stillroom {
namespace {

using testing::ElementsAre;
using Samples = std::vector<float>;

// The reference of a packet, after that of any gap before it.
Samples Reference(Duplex& duplex, std::int64_t samples, std::optional<std::int64_t> position = {}) {
  Samples far;
  for (duplex.Begin(samples, position); duplex.busy();) {
    const Duplex::Stretch stretch = duplex.Next();
    far.insert(far.end(), stretch.far.begin(), stretch.far.end());
  }
  return far;
}

TEST(Duplex, UsesTheQueueUpByTheMicrophonesClock) {
  Duplex duplex(Resolve(RoomConfig{}), {});
  EXPECT_THAT(Reference(duplex, 2, 9000), ElementsAre(0, 0));
  duplex.Play(Samples{1, 2, 3}, {});
  duplex.Play(Samples{4, NAN, 6, 7}, {});
  EXPECT_THAT(Reference(duplex, 1), ElementsAre(1));
  EXPECT_THAT(Reference(duplex, 3, 9005), ElementsAre(2, 3, 4, 0, 6));
  duplex.Clear();
  duplex.Play(Samples{8}, {});
  EXPECT_THAT(Reference(duplex, 3), ElementsAre(8, 0, 0));
}

TEST(Duplex, PlacesRtpPacketsAcrossTheWrapAndSlipsWhenTheyRunLate) {
  constexpr std::int64_t kWrap = std::int64_t{1} << 32;
  Duplex duplex(Resolve(RoomConfig{}), {});
  duplex.Play(Samples{1, 2}, kWrap - 3);
  duplex.Play(Samples{5, 6}, 1);
  duplex.Play(Samples{3}, kWrap - 1);
  EXPECT_THAT(Reference(duplex, 8, kWrap - 4), ElementsAre(1, 2, 3, 0, 5, 6, 0, 0));
  duplex.Play(Samples{5, 6}, 1);
  duplex.Play(Samples{7}, 3);
  duplex.Play(Samples{9}, 5);
  EXPECT_THAT(Reference(duplex, 3, 4), ElementsAre(7, 0, 9));
  EXPECT_EQ(duplex.clock().statistics(), CallStatistics{.late_play_samples = 2});
}

TEST(Duplex, OnASharedClockDropsWhatIsLate) {
  Duplex duplex(Resolve(RoomConfig{}), {.shared_clock = true});
  EXPECT_THAT(Reference(duplex, 1, 100), ElementsAre(0));
  duplex.Play(Samples{1, 2, 3}, 99);
  duplex.Play(Samples{4}, 103);
  EXPECT_THAT(Reference(duplex, 3), ElementsAre(3, 0, 4));
}

TEST(Duplex, FollowsASenderThatCountsAnew) {
  Duplex duplex(Resolve(RoomConfig{}), {});
  duplex.Play(Samples(160, 1), 900'000);
  Reference(duplex, 160, 900'000);
  std::int64_t position = 0;
  for (; position < 3200; position += 160) {
    duplex.Play(Samples(160, 1), position);
    ASSERT_EQ(Reference(duplex, 160, position).size(), 0);
  }
  EXPECT_GE(Reference(duplex, 160, position).size(), 160);
  duplex.Play(Samples(160, 2), position);
  EXPECT_EQ(Reference(duplex, 160, position + 160), Samples(160, 2));
}

TEST(Duplex, TakesAFarStepAheadForANewOriginAndANearOneForAPause) {
  Duplex duplex(Resolve(RoomConfig{}), {});
  duplex.Play(Samples{1}, 50);
  Reference(duplex, 1);
  duplex.Play(Samples{2}, 3600 * 16000);
  duplex.Play(Samples{3}, 3600 * 16000 + 2);
  EXPECT_THAT(Reference(duplex, 3), ElementsAre(2, 0, 3));
}

TEST(Duplex, HoldsMemoryOnlyForWhatIsQueued) {
  Duplex duplex(Resolve(RoomConfig{}), {.shared_clock = true});
  EXPECT_EQ(duplex.timeline().Bytes(), 0);
  duplex.Play(Samples(16000, 1), 100 * 16000);
  EXPECT_LT(duplex.timeline().Bytes(), 1.3 * sizeof(float) * 16000);
  duplex.Play(Samples(60 * 16000UL, 1), 0);
  EXPECT_GT(duplex.timeline().Bytes(), 61 * sizeof(float) * 16000);
  duplex.Clear();
  EXPECT_LT(duplex.timeline().Bytes(), sizeof(float) * 16000);
}

TEST(Duplex, RefusesWhatOverfillsTheQueueAndKeepsTheRest) {
  Duplex duplex(Resolve(RoomConfig{}), {.play_rate_hz = 8000});
  duplex.Play(Samples(kMaxQueueSeconds * 8000UL), {});
  EXPECT_THROW(duplex.Play(Samples(1), {}), QueueFullError);
  EXPECT_THROW(duplex.Play({}, -1), ConfigError);
  EXPECT_EQ(duplex.clock().statistics().queued_samples, kMaxQueueSeconds * 8000);
  Reference(duplex, 2);
  duplex.Play(Samples(1), {});
  EXPECT_THROW(Duplex(Resolve(RoomConfig{}), {.play_rate_hz = 24}), ConfigError);
}

TEST(Duplex, ResamplesBetweenAnyRatesWithoutSeamsOrAliases) {
  for (const int room_hz : kSampleRatesHz) {
    for (const int play_hz : kPlayRatesHz) {
      if (room_hz == play_hz) continue;
      const auto tone = [](double hz, double s) { return std::sin(2 * std::numbers::pi * hz * s); };
      const double kept_hz = 0.4 * std::min(room_hz, play_hz), alias_hz = 0.53 * room_hz;
      Duplex duplex(Resolve({.sample_rate_hz = room_hz, .loudspeakers = 2}), {play_hz});
      Samples far;
      for (std::int64_t packet = 1, t = 0; packet <= 20; ++packet) {  // Each just in time.
        for (; t * 100 < packet * play_hz; ++t) {
          const double s = 1.0 * t / play_hz;
          const double alias = 2 * alias_hz < play_hz ? tone(alias_hz, s) : 0;
          duplex.Play(Samples{static_cast<float>(tone(kept_hz, s)), static_cast<float>(alias)}, {});
        }
        for (const float value : Reference(duplex, room_hz / 100)) far.push_back(value);
      }
      const double delay_s = FiltersBetween(play_hz, room_hz).room.taps / 2.0 / play_hz;
      EXPECT_LE(delay_s * std::min(room_hz, play_hz), 26.01);
      for (std::size_t n = room_hz / 100; n < far.size() / 2; ++n) {
        ASSERT_NEAR(far[2 * n], tone(kept_hz, 1.0 * n / room_hz - delay_s), 0.003) << play_hz;
        ASSERT_NEAR(far[2 * n + 1], 0, 0.003) << play_hz << " to " << room_hz;
      }
    }
  }
}

}  // namespace
}  // namespace stillroom
