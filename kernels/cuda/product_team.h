// A GPU's side of the matrix product's seam: suppressor::MultiplyLayer for many rooms at once.
//
// A team (team.h) takes kOutputs outputs of kRows rows that have the same weights, of whichever
// rooms, and so reads each weight once for all of them. The sums are exact integers, so no row
// depends on another. cuBLAS has no product of 8-bit with 16-bit integers.
#pragma once

#include <cstdint>

#include "kernels/cuda/grid.h"
#include "kernels/suppressor/network.h"

namespace stillroom {

struct ProductTeam {
  static constexpr int kRows = 16, kOutputs = 64;
  static constexpr int kTeamsAtOnce = 3;
  // A thread has two outputs, whose weights for a pair of inputs are one word, and a few rows.
  static constexpr int kRowThreads = kOutputs / 2;
  static constexpr int kOwnRows = kRows * kRowThreads / kTeamThreads;
  static constexpr int kPairsAhead = kMaxLanes / 2;  // Every operand's width is whole lanes.

  struct alignas(4) Inputs {
    std::int16_t first, second;
  };

  template <class V>
  struct Own {
    bool due[kOwnRows];
  };
  template <class V>
  struct Shared {
    Inputs inputs[kRows][suppressor::kMostInputs / 2];
  };

  suppressor::MultiplyLayer product;

  STILLROOM_KERNEL int teams_in_row() const { return (product.outputs + kOutputs - 1) / kOutputs; }

  // A beam's rows that have the same weights.
  STILLROOM_KERNEL int sharing_rows() const { return product.rows / product.groups; }

  // The grid's rows are a room's that share weights, and its pitch is the teams that take each.
  Grid GridFor(unsigned due, unsigned beams) const {
    return {due, beams * sharing_rows(), static_cast<unsigned>(product.outputs),
            static_cast<unsigned>(product.groups * teams_in_row())};
  }

  // `first_row` counts the grid's rows in all its places, and `part` the teams that take each.
  template <class Team>
  STILLROOM_KERNEL void Run(const Plan& plan, const BatchMemory& batch, const Grid& grid,
                            unsigned first_row, int part, Team& team) const {
    Shared<float>& shared = team.shared;
    const int group = part / teams_in_row(), pairs = product.inputs() / 2;
    team.All([&](Seat seat, Own<float>& own) {
      STILLROOM_UNROLL
      for (int k = 0; k < kOwnRows; ++k) {
        const unsigned row = first_row + OwnRow(seat, k), nth = row / grid.rows;
        const int within = static_cast<int>(row % grid.rows);
        own.due[k] = nth < grid.places && grid.Due(batch, grid.first_place + nth);
        const RoomMemory room = batch.Room(grid.first_place + (own.due[k] ? nth : 0));
        for (int pair = seat.thread() % kRowThreads; pair < pairs; pair += kRowThreads) {
          shared.inputs[OwnRow(seat, k)][pair] =
              own.due[k] ? Pair(plan, room, within / sharing_rows(),
                                group + within % sharing_rows(), 2 * pair)
                         : Inputs{};
        }
      }
    });
    team.All([&](Seat seat, Own<float>& own) {
      const int output = part % teams_in_row() * kOutputs + 2 * (seat.thread() % kRowThreads);
      bool any = false;
      STILLROOM_UNROLL
      for (int k = 0; k < kOwnRows; ++k) any = any || own.due[k];
      if (!any || output >= product.outputs) return;
      const std::int8_t* weights = product.Weights(batch.Room(0, 0), group, output);
      std::int32_t sums[kOwnRows][2] = {};
      for (int first = 0; first < pairs; first += kPairsAhead) {
        STILLROOM_UNROLL_FULLY
        for (int i = 0; i < kPairsAhead; ++i, weights += 2 * suppressor::kTileOutputs) {
          STILLROOM_UNROLL
          for (int k = 0; k < kOwnRows; ++k) {
            AddProducts(shared.inputs[OwnRow(seat, k)][first + i], weights, sums[k]);
          }
        }
      }
      STILLROOM_UNROLL
      for (int k = 0; k < 2 * kOwnRows; ++k) {
        if (!own.due[k / 2]) continue;
        const int sum = sums[k / 2][k % 2];
        const unsigned counted = first_row + OwnRow(seat, k / 2);
        const RoomMemory room = batch.Room(grid.first_place + counted / grid.rows, 0);
        const int within = static_cast<int>(counted % grid.rows),
                  row = group + within % sharing_rows();
        product.Output(plan, room, within / sharing_rows(), row)[output + k % 2] =
            product.EndingOf(room, row)(static_cast<float>(sum), output + k % 2);
      }
    });
  }

 private:
  static STILLROOM_KERNEL int OwnRow(Seat seat, int k) {
    return seat.thread() / kRowThreads * kOwnRows + k;
  }

  STILLROOM_KERNEL Inputs Pair(const Plan& plan, const RoomMemory& room, int beam, int row,
                               int input) const {
    const int beyond = input - product.first.width;
    const float* two = beyond < 0 ? product.Input(plan, room, product.first, beam, row) + input
                                  : product.Input(plan, room, product.second, beam, row) + beyond;
    return {product.WholeSteps(two[0]), product.WholeSteps(two[1])};
  }

  static STILLROOM_KERNEL void AddProducts(Inputs inputs, const std::int8_t* weights,
                                           std::int32_t (&sums)[2]) {
#ifdef __CUDA_ARCH__
    const short2 pair{inputs.first, inputs.second};
    const char4 four = __ldg(reinterpret_cast<const char4*>(weights));
    sums[0] = __dp2a_lo(pair, four, sums[0]);
    sums[1] = __dp2a_hi(pair, four, sums[1]);
#else
    sums[0] += inputs.first * weights[0] + inputs.second * weights[1];
    sums[1] += inputs.first * weights[2] + inputs.second * weights[3];
#endif
  }
};

template <class Team>
STILLROOM_KERNEL void RunTeam(const ProductTeam& kernel, const Plan& plan, const BatchMemory& batch,
                              const Grid& grid, unsigned block, Team& team) {
  kernel.Run(plan, batch, grid, block / grid.pitch * ProductTeam::kRows,
             static_cast<int>(block % grid.pitch), team);
}

}  // namespace stillroom
