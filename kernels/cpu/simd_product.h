// The CPU's side of the matrix product's seam: suppressor::MultiplyLayer, by instructions that
// multiply pairs of 16-bit integers and add each pair up. The sums are exactly a GPU's.
#pragma once

#include <cstdint>
#include <cstring>

#include "kernels/cpu/simd_lane.h"
#include "kernels/suppressor/network.h"

namespace stillroom::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
// A lane of one float holds no pair.
inline void MultiplyRows(const suppressor::MultiplyLayer& product, const Plan& plan,
                         const RoomMemory& room, int beams) {
  for (int beam = 0; beam < beams; ++beam) {
    for (int at = 0; at < product.rows * product.outputs; ++at) {
      product.Run<float>(plan, room, beam, at);
    }
  }
}
#else
using Sums = hn::RebindToSigned<Floats>;
using Shorts = hn::Repartition<std::int16_t, Floats>;
using Bytes = hn::Rebind<std::int8_t, Shorts>;

// GCC keeps these in their registers through a loop, and copies Highway's own in every turn.
using Accumulator = std::int32_t __attribute__((vector_size(sizeof(hn::Vec<Sums>))));

STILLROOM_KERNEL Accumulator PairSums(hn::Vec<Shorts> a, hn::Vec<Shorts> b) {
  hn::Vec<Sums> others = hn::Zero(Sums());  // Arm leaves half of the products here.
  const auto some = hn::ReorderWidenMulAccumulate(Sums(), a, b, hn::Zero(Sums()), others);
  return __builtin_bit_cast(Accumulator, hn::RearrangeToOddPlusEven(some, others));
}

// kRows rows that have the same weights, and so share each load of them.
template <int kRows>
struct RowRun {
  alignas(64) std::int16_t inputs[kRows][suppressor::kMostInputs];
  float* sums[kRows];
};

// The sums of the outputs from `first` on, kLanes lanes at a time, and of what is left by fewer.
template <int kRows, int kLanes = 8 / kRows>
HWY_NOINLINE void SumProducts(const RowRun<kRows>& run, const std::int8_t* all,
                              std::ptrdiff_t inputs, std::ptrdiff_t first, std::ptrdiff_t outputs) {
  constexpr std::ptrdiff_t kWidth = SimdLane::kWidth, kTile = suppressor::kTileOutputs;
  for (; first + kLanes * kWidth <= outputs; first += kLanes * kWidth) {
    Accumulator sums[kRows * kLanes] = {};
    const std::int8_t* weights = all + first / kTile * kTile * inputs + 2 * (first % kTile);
    for (std::ptrdiff_t i = 0; i < inputs; i += 2, weights += 2 * kTile) {
      // One row reads each weight once, and they seldom stay in a core's own cache between frames.
      STILLROOM_UNROLL
      for (std::ptrdiff_t byte = 0; kRows == 1 && byte < 2 * kLanes * kWidth; byte += 64) {
        __builtin_prefetch(all + first * inputs + kLanes * kWidth * (inputs + i) + byte);
      }
      STILLROOM_UNROLL_FULLY
      for (int k = 0; k < kRows * kLanes; ++k) {
        const std::ptrdiff_t output = k / kRows * kWidth, within = output % kTile;
        std::int32_t pair = 0;
        std::memcpy(&pair, run.inputs[k % kRows] + i, sizeof pair);
        const auto bytes = hn::LoadU(Bytes(), weights + (output - within) * inputs + 2 * within);
        sums[k] +=
            PairSums(hn::PromoteTo(Shorts(), bytes), hn::BitCast(Shorts(), hn::Set(Sums(), pair)));
      }
    }
    STILLROOM_UNROLL_FULLY
    for (int k = 0; k < kRows * kLanes; ++k) {
      Store(SimdLane(hn::ConvertTo(Floats(), __builtin_bit_cast(hn::Vec<Sums>, sums[k]))),
            run.sums[k % kRows] + first + k / kRows * kWidth);
    }
  }
  if constexpr (kLanes * kWidth > kTile) {
    if (first < outputs) SumProducts<kRows, kLanes / 2>(run, all, inputs, first, outputs);
  }
}

// Returns where the steps end.
STILLROOM_KERNEL std::int16_t* RoundInputs(const suppressor::MultiplyLayer& product,
                                           const float* from, int width, std::int16_t* to) {
  const hn::Rebind<std::int16_t, Floats> narrow;
  for (int i = 0; i < width; i += SimdLane::kWidth) {
    // The last bits of this sum are the nearest integer, which is quicker than converting it.
    const SimdLane sum = product.InSteps(Load<SimdLane>(from + i)) + SimdLane(kRounder);
    const auto whole =
        hn::Sub(hn::BitCast(Sums(), sum.raw), hn::BitCast(Sums(), SimdLane(kRounder).raw));
    hn::StoreU(hn::DemoteTo(narrow, whole), narrow, to + i);
  }
  return to + width;
}

// Takes kRows at a time from `first` on, and returns how far it got. The rows count through all
// beams. If each row has its own weights, the beams alone count, and every row is taken.
template <int kRows>
HWY_NOINLINE int MultiplyRuns(const suppressor::MultiplyLayer& layer, const Plan& plan,
                              const RoomMemory& room, int first, int end) {
  const suppressor::MultiplyLayer product =
      layer;  // The compiler knows that no store changes this.
  RowRun<kRows> run;
  const int shared = product.rows / product.groups;
  for (; first + kRows <= end; first += kRows) {
    const int first_beam = first / shared, first_row = first % shared;
    for (int group = 0; group < product.groups; ++group) {
      int rows[kRows];
      for (int k = 0, beam = first_beam, row = first_row; k < kRows; ++k) {
        rows[k] = group + row;
        std::int16_t* rest =
            RoundInputs(product, product.Input(plan, room, product.first, beam, rows[k]),
                        product.first.width, run.inputs[k]);
        RoundInputs(product, product.Input(plan, room, product.second, beam, rows[k]),
                    product.second.width, rest);
        run.sums[k] = product.Output(plan, room, beam, rows[k]);
        if (++row == shared) row = 0, ++beam;
      }
      SumProducts(run, product.Weights(room, group, 0), product.inputs(), 0, product.outputs);
      for (int k = 0; k < kRows; ++k) {
        const suppressor::MultiplyLayer::Ending ending = product.EndingOf(room, rows[k]);
        float* sums = run.sums[k];
        for (int i = 0; i < product.outputs; i += SimdLane::kWidth)
          Store(ending(Load<SimdLane>(sums + i), i), sums + i);
      }
    }
  }
  return first;
}

inline void MultiplyRows(const suppressor::MultiplyLayer& product, const Plan& plan,
                         const RoomMemory& room, int beams) {
  const int end = beams * product.rows / product.groups;
  const int fours = MultiplyRuns<4>(product, plan, room, 0, end);
  MultiplyRuns<1>(product, plan, room, MultiplyRuns<2>(product, plan, room, fours, end), end);
}
#endif

}  // namespace stillroom::HWY_NAMESPACE
