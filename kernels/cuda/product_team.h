// A GPU's side of the matrix product's seam: suppressor::MultiplyLayer for many rooms at once.
//
// A team (team.h) takes kOutputs outputs of one row for kBeams beams, of whichever rooms, and so
// reads each weight once for all of them. The sums are exact integers, so no beam depends on
// another. cuBLAS has no product of 8-bit with 16-bit integers.
#pragma once

#include <cstdint>

#include "kernels/cuda/grid.h"
#include "kernels/suppressor/network.h"

namespace stillroom {

struct ProductTeam {
  static constexpr int kBeams = 16, kOutputs = 64;
  static constexpr int kTeamsAtOnce = 3;
  // A thread has two outputs, whose weights for a pair of inputs are one word, and a few beams.
  static constexpr int kBeamThreads = kOutputs / 2;
  static constexpr int kOwnBeams = kBeams * kBeamThreads / kTeamThreads;
  static constexpr int kPairsAhead = kMaxLanes / 2;  // Every operand's width is whole lanes.

  struct alignas(4) Inputs {
    std::int16_t first, second;
  };

  template <class V>
  struct Own {
    bool due[kOwnBeams];
  };
  template <class V>
  struct Shared {
    Inputs inputs[kBeams][suppressor::kMostInputs / 2];
  };

  suppressor::MultiplyLayer product;

  STILLROOM_KERNEL int teams_in_row() const { return (product.outputs + kOutputs - 1) / kOutputs; }

  // `first_beam` counts the beams of all the grid's places, and `part` the teams that they have.
  template <class Team>
  STILLROOM_KERNEL void Run(const Plan& plan, const BatchMemory& batch, const Grid& grid,
                            unsigned first_beam, int part, Team& team) const {
    Shared<float>& shared = team.shared;
    const int row = part / teams_in_row(), pairs = product.inputs() / 2;
    team.All([&](Seat seat, Own<float>& own) {
      STILLROOM_UNROLL
      for (int k = 0; k < kOwnBeams; ++k) {
        const unsigned beam = first_beam + OwnBeam(seat, k), nth = beam / grid.rows;
        own.due[k] = nth < grid.places && grid.Due(batch, grid.first_place + nth);
        const RoomMemory room = batch.Room(grid.first_place + (own.due[k] ? nth : 0));
        for (int pair = seat.thread() % kBeamThreads; pair < pairs; pair += kBeamThreads) {
          shared.inputs[OwnBeam(seat, k)][pair] =
              own.due[k] ? Pair(plan, room, static_cast<int>(beam % grid.rows), row, 2 * pair)
                         : Inputs{};
        }
      }
    });
    team.All([&](Seat seat, Own<float>& own) {
      const int output = part % teams_in_row() * kOutputs + 2 * (seat.thread() % kBeamThreads);
      bool any = false;
      STILLROOM_UNROLL
      for (int k = 0; k < kOwnBeams; ++k) any = any || own.due[k];
      if (!any || output >= product.outputs) return;
      const std::int8_t* weights = product.Weights(batch.Room(0, 0), row, output);
      std::int32_t sums[kOwnBeams][2] = {};
      for (int first = 0; first < pairs; first += kPairsAhead) {
        STILLROOM_UNROLL_FULLY
        for (int i = 0; i < kPairsAhead; ++i, weights += 2 * suppressor::kTileOutputs) {
          STILLROOM_UNROLL
          for (int k = 0; k < kOwnBeams; ++k) {
            AddProducts(shared.inputs[OwnBeam(seat, k)][first + i], weights, sums[k]);
          }
        }
      }
      STILLROOM_UNROLL
      for (int k = 0; k < 2 * kOwnBeams; ++k) {
        if (!own.due[k / 2]) continue;
        const unsigned beam = first_beam + OwnBeam(seat, k / 2);
        const RoomMemory room = batch.Room(grid.first_place + beam / grid.rows, 0);
        product.Output(plan, room, static_cast<int>(beam % grid.rows), row)[output + k % 2] =
            product.EndingOf(room, row)(static_cast<float>(sums[k / 2][k % 2]), output + k % 2);
      }
    });
  }

 private:
  static STILLROOM_KERNEL int OwnBeam(Seat seat, int k) {
    return seat.thread() / kBeamThreads * kOwnBeams + k;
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

// The grid's rows are a room's beams, and its pitch is the teams that share some beams.
template <class Team>
STILLROOM_KERNEL void RunTeam(const ProductTeam& kernel, const Plan& plan, const BatchMemory& batch,
                              const Grid& grid, unsigned block, Team& team) {
  kernel.Run(plan, batch, grid, block / grid.pitch * ProductTeam::kBeams,
             static_cast<int>(block % grid.pitch), team);
}

}  // namespace stillroom
