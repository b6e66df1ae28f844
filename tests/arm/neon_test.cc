// What is Arm's own: its instruction set, and its flag for denormal numbers.
#include <gtest/gtest.h>

#include "engine/engine_batch.h"
#include "kernels/cpu/flush_denormals.h"

namespace stillroom {
namespace {

TEST(Neon, IsTheTargetInUse) { EXPECT_EQ(CpuTargetName(), "NEON"); }

TEST(Neon, FlushesDenormalsOnlyWhileAsked) {
  const auto tiny = [] {
    volatile float value = 1e-30F;
    value = value * 1e-10F;
    return value;
  };
  {
    const FlushDenormals flush;
    EXPECT_EQ(tiny(), 0);
  }
  EXPECT_GT(tiny(), 0);
}

}  // namespace
}  // namespace stillroom
