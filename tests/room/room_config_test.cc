#include "room/room_config.h"

#include <gmock/gmock.h>

#include <climits>
#include <cmath>

#include "room_helpers.h"

namespace stillroom {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::StartsWith;
using ::testing::ThrowsMessage;

void ExpectRefused(const RoomConfig& config, const std::string& field, const std::string& limit) {
  EXPECT_THAT([&] { Resolve(config); },
              ThrowsMessage<ConfigError>(AllOf(StartsWith(field + ": "), HasSubstr(limit))));
}

RoomConfig WithArray(const ArrayConfig& array) { return {.microphones = 2, .array = array}; }

RoomConfig WithBeams(const BeamsConfig& beams) {
  return {
      .microphones = 2, .array = {.layout = ArrayLayout::kLine, .spacing_m = 0.1}, .beams = beams};
}

RoomConfig WithTaps(const std::vector<std::vector<float>>& taps, int delay_samples = 0) {
  return WithBeams(
      {.design = BeamDesign::kCustom, .custom = {{taps}}, .custom_delay_samples = delay_samples});
}

TEST(Resolve, NamesTheFieldAndTheLimit) {
  ExpectRefused({.sample_rate_hz = 22050}, "sample_rate_hz", "44100");
  for (const int bad : {INT_MIN, -1, 2001, INT_MAX}) {
    ExpectRefused({.loudspeakers = bad}, "loudspeakers", "1 to 16, not " + std::to_string(bad));
    ExpectRefused({.microphones = bad}, "microphones", "1 to 64");
    ExpectRefused({.tail_ms = bad}, "tail_ms", "10 to 1000");
    ExpectRefused({.microphone_delay_ms = bad}, "microphone_delay_ms", "0 to 500");
    ExpectRefused({.suppression = static_cast<Suppression>(bad)}, "suppression", "moderate");
    ExpectRefused({.delay_ms = bad}, "delay_ms", "0 to 2000");
    ExpectRefused(WithBeams({.design = BeamDesign::kDelayAndSum, .count = bad}), "beams.count",
                  "1 to 32");
  }
  ExpectRefused({.loudspeakers = 5, .engine = Engine::kSubband}, "engine", "at most 4");
  ExpectRefused({.engine = static_cast<Engine>(7)}, "engine", "auto, fdaf or subband");
  ExpectRefused({.subband = {.frls_below_hz = -1}}, "subband.frls_below_hz", "0 or more");
}

TEST(Resolve, RefusesImpossibleArrays) {
  using enum ArrayLayout;
  ExpectRefused(WithArray({.layout = kLine}), "array.spacing_m", "0.001");
  ExpectRefused(WithArray({.layout = kCircle, .radius_m = NAN}), "array.radius_m", "1.5");
  ExpectRefused(WithArray({.layout = kLine, .radius_m = 1}), "array.radius_m", "circle");
  ExpectRefused(WithArray({.layout = kCoordinates, .positions_m = {{}}}), "array.positions_m",
                "2 microphones");
  ExpectRefused(WithArray({.layout = kCoordinates, .positions_m = {{}, {.z = INFINITY}}}),
                "array.positions_m[1]", "1000");
  ExpectRefused(WithArray({.layout = kCoordinates, .positions_m = {{}, {.x = 48}}}),
                "array.positions_m", "metres");
}

TEST(Resolve, RefusesImpossibleGains) {
  ExpectRefused(WithArray({.gains_db = {0, 0}}), "array.gains_db", "beams.design");
  RoomConfig config = WithTaps({{1}, {1}});
  config.array.gains_db = {0};
  ExpectRefused(config, "array.gains_db", "2 microphones, not 1");
  for (const double bad : {-20.5, 21.0, double{NAN}}) {
    config.array.gains_db = {0, bad};
    ExpectRefused(config, "array.gains_db[1]", "-20 to 20");
  }
}

TEST(Resolve, ChoosesSubbandUpToStereoAndGrantsItUpToFourLoudspeakers) {
  for (const int loudspeakers : {1, 2, 3, 4}) {
    EXPECT_EQ(Resolve({.loudspeakers = loudspeakers}).engine,
              loudspeakers <= 2 ? Engine::kSubband : Engine::kFdaf);
    for (const Engine engine : {Engine::kFdaf, Engine::kSubband}) {
      EXPECT_EQ(Resolve({.loudspeakers = loudspeakers, .engine = engine}).engine, engine);
    }
  }
}

TEST(Resolve, AutoTakesTheLargestStereoRoom) {
  RoomConfig config{.sample_rate_hz = 48000,
                    .loudspeakers = 2,
                    .microphones = 64,
                    .tail_ms = 1000,
                    .subband = {.frls_below_hz = 24000}};
  const RoomConfig resolved = Resolve(config);
  config.engine = Engine::kSubband;
  EXPECT_EQ(resolved.engine,
            StateBytes(config) <= kMaxRoomStateBytes ? Engine::kSubband : Engine::kFdaf);
}

TEST(Resolve, RoundsTheFrlsRangeUpAndCapsItAtTheRate) {
  struct Row {
    int rate_hz, asked_hz, effective_hz;
  };
  for (const Row& row : {Row{16000, 0, 0},
                         {16000, 1, 4000},
                         {16000, 4000, 4000},
                         {48000, 4001, 8000},
                         {8000, 8000, 4000},
                         {24000, INT_MAX, 12000},
                         {44100, 30000, 24000}}) {
    const RoomConfig resolved =
        Resolve({.sample_rate_hz = row.rate_hz, .subband = {.frls_below_hz = row.asked_hz}});
    EXPECT_EQ(resolved.subband.frls_below_hz, row.effective_hz);
    EXPECT_EQ(Resolve(resolved), resolved);
  }
}

TEST(Resolve, AStereoSubbandRoomNeedsAboutAMebibyteBesidesItsAligner) {
  RoomConfig config{
      .loudspeakers = 2, .microphones = 2, .engine = Engine::kSubband, .tail_ms = 300};
  EXPECT_LT(StateBytes(Resolve(config)), 1'700'000);
  config.align = false;
  EXPECT_LT(StateBytes(Resolve(config)), 1'100'000);
}

TEST(Resolve, RefusesImpossibleBeams) {
  constexpr BeamDesign kDesign = BeamDesign::kSuperdirective;
  ExpectRefused({.beams = {.design = kDesign}}, "array.layout", "circle");
  ExpectRefused(WithBeams({.count = 3}), "beams.design", "superdirective");
  ExpectRefused(WithBeams({.design = kDesign, .directions = {{}}, .count = 2}), "beams.count",
                "holds 1");
  ExpectRefused(WithBeams({.design = kDesign, .directions = std::vector<Direction>(33)}),
                "beams.directions", "32");
  ExpectRefused(WithBeams({.design = kDesign, .directions = {{0, 91}}}),
                "beams.directions[0].elevation_deg", "90");
  ExpectRefused(WithBeams({.design = kDesign, .white_noise_gain_floor_db = 4}),
                "beams.white_noise_gain_floor_db", "3.01");
  ExpectRefused(WithBeams({.design = kDesign, .custom = {{}}}), "beams.custom", "is custom");
  ExpectRefused(WithBeams({.design = BeamDesign::kCustom}), "beams.custom", "1 to 32");
  ExpectRefused(WithTaps({{1}}), "beams.custom[0].taps", "2 microphones");
  ExpectRefused(WithTaps({{}, {}}), "beams.custom[0].taps", "512");
  ExpectRefused(WithTaps({{1}, Signal(513)}), "beams.custom[0].taps", "512");
  ExpectRefused(WithTaps({{1}, {NAN}}), "beams.custom[0].taps", "finite");
  ExpectRefused(WithTaps({{1}, {1e30F}}), "beams.custom[0].taps", "1000");
  ExpectRefused(WithTaps({{1}, {0, 1}}, 2), "beams.custom_delay_samples", "0 to 1");
}

TEST(Resolve, CapsTheStateButAllowsEachLimitAlone) {
  ExpectRefused({.sample_rate_hz = 48000, .loudspeakers = 16, .microphones = 64, .tail_ms = 1000},
                "tail_ms", "256 MiB");
  EXPECT_NO_THROW(Resolve({.sample_rate_hz = 48000, .loudspeakers = 16, .tail_ms = 1000}));
  EXPECT_NO_THROW(Resolve({.sample_rate_hz = 48000, .microphones = 64, .delay_ms = 1000}));
}

TEST(Resolve, FillsInWhatWasLeftOutOnce) {
  const RoomConfig circle = Resolve(SmallBeamRoom());
  EXPECT_EQ(circle.engine, Engine::kSubband);
  EXPECT_EQ(circle.beams.directions, (std::vector<Direction>{{0}, {120}, {240}}));
  EXPECT_EQ(OutputChannels(circle), 1);
  const RoomConfig line = Resolve(WithBeams({.design = BeamDesign::kDelayAndSum, .count = 3}));
  EXPECT_EQ(line.beams.directions, (std::vector<Direction>{{30}, {90}, {150}}));
  for (const RoomConfig& resolved : {circle, line, Resolve({}), Resolve(WithTaps({{1}, {}}))}) {
    EXPECT_EQ(Resolve(resolved), resolved);
  }
}

TEST(LagSamples, TheSuppressorGivesWayToTheBeamsWithinTwentyMilliseconds) {
  for (const auto& [beam_delay, lag] : {std::pair{0, 128}, {32, 160}, {128, 160}, {200, 232}}) {
    RoomConfig config = Resolve(WithTaps({Signal(201, 0.1F), {}}, beam_delay));
    config.suppress = true;
    EXPECT_EQ(LagSamples(config), lag);
    config.microphone_delay_ms = 100;
    EXPECT_EQ(LagSamples(config), lag + 1600);
    config.suppress = false;
    EXPECT_EQ(LagSamples(config), beam_delay + 1600);
  }
}

TEST(ChooseBackend, NamesTheSimdTarget) {
  const BackendInfo info = ChooseBackend({.backend = Backend::kCpu});
  EXPECT_EQ(info.backend, Backend::kCpu);
  EXPECT_FALSE(info.detail.empty());
}

}  // namespace
}  // namespace stillroom
