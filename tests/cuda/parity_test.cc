// The CUDA back end against the CPU's: on the stand-in, and on a GPU if there is one.
#include "lab/benchmark/parity.h"

#include <gtest/gtest.h>

#include "../engine/model_files.h"
#include "engine/suppressor_model.h"
#include "kernels/cuda/stand_in/stand_in.h"

namespace stillroom {
namespace {

std::vector<ParityCase> EveryParityCase() {
  static const SuppressorModel& old = *new SuppressorModel(Version1Model());
  std::vector<ParityCase> cases = ParityCases(/*all=*/true);
  cases.push_back({.name = "a version 1 model at 24000 Hz",
                   .room = {.sample_rate_hz = 24000, .engine = Engine::kFdaf, .tail_ms = 160},
                   .model = &old});
  static const SuppressorModel& odd = *new SuppressorModel(OddModel());
  cases.push_back({.name = "a model of other sizes",
                   .room = {.microphones = 2, .engine = Engine::kFdaf, .tail_ms = 160},
                   .model = &odd});
  return cases;
}

class CudaParity : public testing::TestWithParam<std::size_t> {
 protected:
  static void ExpectParity(const CudaDevice& device) {
    const ParityCase test = EveryParityCase()[GetParam()];
    const Parity parity = MeasureParity(test, device);
    std::printf("%s: error %.0f dB, %.1f dB of echo removed, within %.2f dB\n", test.name.c_str(),
                parity.error_db, parity.erle_db, parity.erle_gap_db);
    EXPECT_TRUE(parity.holds());
    EXPECT_GE(parity.changed_paths, test.path_change_frame > 0 ? 1 : 0);
  }
};

TEST_P(CudaParity, HoldsOnTheStandIn) {
  ResetStandIn();
  ExpectParity({.stand_in = true});
  EXPECT_EQ(StandInViolation(), "");
}

TEST_P(CudaParity, HoldsOnAGpu) {
  try {
    DescribeCudaDevice({});
  } catch (const DeviceError& error) {
    GTEST_SKIP() << error.what();
  }
  ExpectParity({});
}

INSTANTIATE_TEST_SUITE_P(Cases, CudaParity,
                         testing::Range(std::size_t{0}, EveryParityCase().size()));

// To save time, only the first case runs a real network, and only one case of each form of engine
// goes on to the last realignment.
TEST(CudaParityCases, RunEveryKernelBetweenThem) {
  const SuppressorModel idle(IdleModel());
  std::vector<ParityCase> cases = EveryParityCase();
  for (ParityCase& test : cases) {
    const bool first = &test == cases.data();
    test.ticks = first ? 95 : 25;
    if (!first && test.model == nullptr) test.model = &idle;
    if (&test == &cases[1] || !test.room.subband.delayless) test.ticks = 95;
    MeasureParity(test, {.stand_in = true});
  }
  EXPECT_EQ(StandInKernelsNeverRun(), std::vector<std::string>{});
}

}  // namespace
}  // namespace stillroom
