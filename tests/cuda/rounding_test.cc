// Why the back ends part for a while, soon after a long stereo FRLS has started.
#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "engine/cuda_devices.h"
#include "lab/measures.h"
#include "lab/synthetic.h"

namespace stillroom {
namespace {

TEST(StereoFrls, PartsFromTheCpuOnlyOnceItRestartsAndAsTheCpuDoesFromItself) {
  const EngineShape shape{.kind = EngineKind::kSubband,
                          .sample_rate_hz = 8000,
                          .loudspeakers = 2,
                          .tail_ms = 200,
                          .frls_below_hz = 4000};
  const EchoScene scene = SyntheticEcho(
      {.sample_rate_hz = 8000, .loudspeakers = 2, .seconds = 0.5, .path_ms = 200, .noise_db = -60});
  enum Runner { kCpu, kDevice, kCpuWithLastBitsChanged };
  const std::array batches = {MakeCpuBatch(shape, 1), MakeCudaBatch(shape, 1, {.stand_in = true}),
                              MakeCpuBatch(shape, 1)};
  for (const auto& batch : batches) batch->Open(0, {});
  std::array<double, 3> worst_db = {-200, -200, -200};
  float restarts = 0;
  for (std::size_t first = 0; first < scene.mic.size(); first += 80) {
    for (const Runner runner : {kCpu, kDevice, kCpuWithLastBitsChanged}) {
      const EngineInput input = batches[runner]->Feed(0);
      for (std::size_t i = 0; i < input.far.size(); ++i) {
        const float sample = scene.far[2 * (first + i % 80) + i / 80];
        input.far[i] =
            runner == kCpuWithLastBitsChanged && i % 3 == 0 ? std::nextafter(sample, 1.0F) : sample;
      }
      std::copy_n(&scene.mic[first], 80, input.mic.begin());
      batches[runner]->Submit();
      batches[runner]->Collect();
      const EngineOutput output = batches[runner]->Output(0), cpu = batches[kCpu]->Output(0);
      double apart = 0;
      for (std::size_t i = 0; i < 80; ++i)
        apart += std::pow(output.beams[i] - cpu.beams[i], 2) / 80;
      worst_db[runner] = std::max(worst_db[runner], PowerRatioDb(apart, MeanPower(scene.mic)));
      restarts += first > 800 ? output.room.restarts : 0;
    }
    if (restarts == 0) {
      ASSERT_LT(worst_db[kDevice], -100) << "at sample " << first;
    }
  }
  EXPECT_GT(restarts, 0);
  EXPECT_LT(worst_db[kDevice], worst_db[kCpuWithLastBitsChanged] + 20);
}

}  // namespace
}  // namespace stillroom
