#include "files/audio/gap_finder.h"

#include <gmock/gmock.h>

#include <map>
#include <random>

namespace stillroom {
namespace {

// The gaps among 3000 packets of 20 ms, by the packet that each goes before.
std::map<int, double> GapsAmong(const auto& lateness_s,
                                std::vector<std::string>* oddities = nullptr) {
  constexpr int kPackets = 3000;
  GapFinder finder;
  std::map<int, double> gaps;
  for (int added = 0, judged = 0; judged < kPackets; ++judged) {
    for (; !finder.ready(); ++added) {
      added < kPackets ? finder.Add(0.02 * added + lateness_s(added), 0.02) : finder.End();
    }
    if (const double gap_s = finder.Next(); gap_s != 0) gaps[judged] = gap_s;
  }
  if (oddities != nullptr) *oddities = finder.Oddities();
  return gaps;
}

TEST(GapFinder, FindsEachLostPacketInItsPlace) {
  std::mt19937 random(1);
  std::map<int, double> lost;
  std::vector<double> lateness_s = {5};
  for (int packet = 1; packet < 3000; ++packet) {
    if (random() % 10 == 0 && packet < 2980)
      lost[packet] = 0.01 * static_cast<double>(1 + random() % 300);
    lateness_s.push_back(lateness_s.back() + (lost.contains(packet) ? lost[packet] : 0));
  }
  const std::map<int, double> gaps = GapsAmong([&](int packet) { return lateness_s[packet]; });
  ASSERT_EQ(gaps.size(), lost.size());
  for (const auto& [packet, gap_s] : gaps) EXPECT_NEAR(gap_s, lost[packet], 1e-6) << packet;
}

TEST(GapFinder, JitterDriftAndAStrayStampAreNoGaps) {
  std::mt19937 random(2);
  std::exponential_distribution<double> jitter_s(1 / 0.005);
  EXPECT_THAT(GapsAmong([&](int) { return jitter_s(random); }), testing::IsEmpty());
  EXPECT_THAT(GapsAmong([](int packet) { return 0.02 * 1e-3 * packet; }), testing::IsEmpty());
  for (const double stray_s : {-0.08, 5.0}) {
    EXPECT_THAT(GapsAmong([&](int packet) { return packet == 900 ? stray_s : 0; }),
                testing::IsEmpty());
  }
}

TEST(GapFinder, ANewClockIsNamedAndGapsAreStillFoundAfterIt) {
  for (const double step_s : {-40.0, 1e6}) {
    std::vector<std::string> oddities;
    const auto lateness_s = [&](int packet) {
      return (packet >= 1000) * step_s + (packet >= 2000) * 0.04;
    };
    EXPECT_THAT(GapsAmong(lateness_s, &oddities),
                testing::ElementsAre(testing::Pair(2000, testing::DoubleNear(0.04, 1e-6))));
    EXPECT_THAT(oddities, testing::Contains(testing::HasSubstr("step back, or ahead")));
  }
}

}  // namespace
}  // namespace stillroom
