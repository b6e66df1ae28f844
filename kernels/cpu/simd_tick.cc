// The CPU's executor. This file is compiled once for each instruction set, so it must define
// nothing that the copies could share: all is in Highway's namespace for the set, or inlined.
#include "kernels/cpu/host_transforms.h"
#include "kernels/cpu/simd_lane.h"
#include "kernels/cpu/simd_product.h"
#include "kernels/cpu/simd_targets.h"
#include "kernels/cpu/stage_clock.h"
#include "kernels/realign/realign.h"
#include "kernels/tick.h"

namespace stillroom::HWY_NAMESPACE {

SimdFft OwnFft();  // In simd_fft.cc.

namespace {

constexpr int kWidth = SimdLane::kWidth;

// One thread has one room's scratch. Saying so, and that no store changes the plan or the clock,
// lets the compiler lift the address arithmetic out of the loops.
STILLROOM_KERNEL RoomMemory Alone(RoomMemory room, const RoomClock* clock) {
  room.clock = clock;
  room.slots = 1;
  room.slot = 0;
  return room;
}

template <bool kExact, class Kernel>
HWY_NOINLINE void RunGrid(const Kernel kernel, const Plan* HWY_RESTRICT plan,
                          const RoomClock* HWY_RESTRICT clock, const RoomMemory& memory, int rows,
                          int width) {
  const RoomMemory room = Alone(memory, clock);
  const int whole = kExact ? width - width % kWidth : width;
  for (int row = 0; row < rows; ++row) {
    for (int i = 0; i < whole; i += kWidth) kernel.template Run<SimdLane>(*plan, room, row, i);
    if constexpr (kExact) {
      for (int i = whole; i < width; ++i) kernel.template Run<float>(*plan, room, row, i);
    }
  }
}

template <class Kernel>
HWY_NOINLINE void RunRows(const Kernel kernel, const Plan* HWY_RESTRICT plan,
                          const RoomClock* HWY_RESTRICT clock, const RoomMemory& memory, int rows) {
  const RoomMemory room = Alone(memory, clock);
  for (int row = 0; row < rows; ++row) kernel.Run(*plan, room, row);
}

struct SimdExecutor {
  const Plan& plan;
  const RoomMemory& room;
  const HostTransforms& transforms;

  template <class Kernel>
  void Bins(Kernel kernel, int rows, int width) const {
    RunGrid<false>(kernel, &plan, room.clock, room, rows, width);
    EndStage(typeid(Kernel));
  }
  void Bins(const suppressor::MultiplyLayer& product, int rows, int /*width*/) const {
    MultiplyRows(product, plan, Alone(room, room.clock), rows);
    EndStage(typeid(product));
  }
  template <class Kernel>
  void Samples(Kernel kernel, int rows, int width) const {
    RunGrid<true>(kernel, &plan, room.clock, room, rows, width);
    EndStage(typeid(Kernel));
  }
  template <class Kernel>
  void Each(Kernel kernel, int rows) const {
    RunRows(kernel, &plan, room.clock, room, rows);
    EndStage(typeid(Kernel));
  }
  template <class Stages>
  void When(Due work, Stages stages) const {
    if (room.Has(work)) stages();
  }
  void Forward(const Transform& transform) const {
    transforms.Forward(transform, room);
    EndStage("Forward FFT", transform.time.count, transform.size);
  }
  void Inverse(const Transform& transform) const {
    transforms.Inverse(transform, room);
    EndStage("Inverse FFT", transform.time.count, transform.size);
  }

  void Sum(const ScratchRows& terms, int width, const ScratchRows& sums) const {
    for (int row = 0; row < terms.count; ++row) {
      const float* from = room.Row(terms, row);
      SimdLane lanes(0);
      int i = 0;
      for (; i + kWidth <= width; i += kWidth) lanes = lanes + Load<SimdLane>(from + i);
      float sum = hn::GetLane(hn::SumOfLanes(Floats(), lanes.raw));
      for (; i < width; ++i) sum += from[i];
      *room.Row(sums, row) = sum;
    }
    EndStage("Sum");
  }
};

void Tick(const Plan& plan, const RoomMemory& room, const HostTransforms& transforms) {
  SimdExecutor executor{plan, room, transforms};
  RunTick(plan, executor);
}

void Realign(const Plan& plan, const RoomMemory& room, const HostTransforms& transforms,
             Realignment::Filters filters) {
  SimdExecutor executor{plan, room, transforms};
  realign::RunStages(plan, filters, executor);
}

}  // namespace
}  // namespace stillroom::HWY_NAMESPACE

namespace stillroom {

SimdTarget STILLROOM_SIMD_TARGET() {
  return {HWY_TARGET, HWY_NAMESPACE::kWidth, &HWY_NAMESPACE::Tick, &HWY_NAMESPACE::Realign,
          HWY_NAMESPACE::OwnFft()};
}

}  // namespace stillroom
