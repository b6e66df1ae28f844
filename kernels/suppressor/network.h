// Runs a model's steps (model.h), for every beam.
#pragma once

#include <cstdint>

#include "kernels/functions.h"
#include "kernels/plan.h"

namespace stillroom::suppressor {

STILLROOM_KERNEL float* Activations(const Plan& plan, const RoomMemory& room, int beam,
                                    int at = 0) {
  return room.Row(plan.suppressor.activations, beam) + at;
}

// This is the matrix product's seam. Run is its plain form; the fast ones are cpu/simd_product.h
// and cuda/product_team.h.
struct MultiplyLayer : Product {
  STILLROOM_KERNEL int inputs() const { return first.width + second.width; }

  static STILLROOM_KERNEL const float* Input(const Plan& plan, const RoomMemory& room,
                                             const Operand& operand, int beam, int row) {
    const float* all =
        operand.in_memory ? room.Row(plan.suppressor.memory, beam) : Activations(plan, room, beam);
    return all + operand.offset + row * operand.width;
  }
  // A room whose numbers have overflowed may hold NaN, for which Min gives its first argument.
  template <class V>
  STILLROOM_KERNEL V InSteps(V input) const {
    return Max(Min(V(kMostSteps), input * V(steps_in_one)), V(-kMostSteps));
  }
  STILLROOM_KERNEL std::int16_t WholeSteps(float input) const {
    return static_cast<std::int16_t>(Round(InSteps(input)));
  }
  // The output's weights for the first pair of inputs. Those for the next are a tile's on.
  STILLROOM_KERNEL const std::int8_t* Weights(const RoomMemory& room, int row, int output) const {
    const int within = output % kTileOutputs;
    return reinterpret_cast<const std::int8_t*>(room.network + weights) +
           ((groups > 1 ? row * outputs : 0) + output - within) * inputs() + 2 * within;
  }
  STILLROOM_KERNEL float* Output(const Plan& plan, const RoomMemory& room, int beam,
                                 int row) const {
    return Activations(plan, room, beam, to + row * outputs);
  }

  // From a row's sums to its outputs.
  struct Ending {
    const float *scales, *biases;
    float least, most;

    template <class V>
    STILLROOM_KERNEL V operator()(V sum, int output) const {
      return Clamp(MulAdd(sum, Load<V>(scales + output), Load<V>(biases + output)), least, most);
    }
  };
  STILLROOM_KERNEL Ending EndingOf(const RoomMemory& room, int row) const {
    return {room.network + scales + (groups > 1 ? row * outputs : 0),
            room.network + biases + (bias_rows > 1 ? row * outputs : 0), least, most};
  }

  // `at` counts the outputs of all rows.
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int at) const {
    static_assert(LaneTraits<V>::kLanes == 1);
    const int row = at / outputs, output = at % outputs;
    const std::int8_t* pair = Weights(room, row, output);
    std::int32_t sum = 0;
    for (int part = 0; part < 2; ++part) {
      const Operand& operand = part == 0 ? first : second;
      const float* values = Input(plan, room, operand, beam, row);
      for (int i = 0; i < operand.width; i += 2, pair += 2 * kTileOutputs) {
        sum += pair[0] * WholeSteps(values[i]) + pair[1] * WholeSteps(values[i + 1]);
      }
    }
    Output(plan, room, beam, row)[output] = EndingOf(room, row)(static_cast<float>(sum), output);
  }
};

// Long short-term memory (Hochreiter and Schmidhuber): c = s(f) c + s(i) tanh(g), y = s(o) tanh(c).
struct StepCell : Cell {
  // Far past where tanh saturates. It keeps a cell that never forgets from growing without end.
  static constexpr float kMostCell = 50;

  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int at) const {
    const float* sums = Activations(plan, room, beam, gates + at + at / width * 3 * width);
    float* last = room.Row(plan.suppressor.memory, beam) + memory + at;
    float* kept = last + rows * width;
    const V written = Sigmoid(Load<V>(sums)) * Tanh(Load<V>(sums + 2 * width));
    const V cell = Clamp(MulAdd(Sigmoid(Load<V>(sums + width)), Load<V>(kept), written), -kMostCell,
                         kMostCell);
    const V output = Sigmoid(Load<V>(sums + 3 * width)) * Tanh(cell);
    Store(cell, kept);
    Store(output, last);
    Store(output, Activations(plan, room, beam, to + at));
  }
};

// It takes kMixedRows rows at once, which share each load.
struct MixRows : Mixing {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int at) const {
    const int first = at / width * kMixedRows, column = at % width;
    const float* values = Activations(plan, room, beam, from + column);
    const float* shares = room.network + weights + first;  // They are kept transposed.
    V sums[kMixedRows];
    STILLROOM_UNROLL_FULLY
    for (int k = 0; k < kMixedRows; ++k) sums[k] = V(0);
    for (int row = 0; row < rows; ++row, values += width, shares += rows) {
      const V value = Load<V>(values);
      STILLROOM_UNROLL_FULLY
      for (int k = 0; k < kMixedRows; ++k) sums[k] = MulAdd(value, V(shares[k]), sums[k]);
    }
    STILLROOM_UNROLL_FULLY
    for (int k = 0; k < kMixedRows; ++k) {
      Store(sums[k], Activations(plan, room, beam, to + (first + k) * width + column));
    }
  }
};

struct AddValues : Addition {
  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam, int at) const {
    float* values = Activations(plan, room, beam, at);
    Store(MulAdd(Load<V>(values + second), V(gain), Load<V>(values + first)), values + to);
  }
};

struct TransposeValues : Transposition {
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int at) const {
    float* values = Activations(plan, room, at / inner);
    const float* source = values + from + at % inner * run;
    float* row = values + to + at % inner * pitch;
    for (int k = 0; k < outer; ++k, source += inner * run) {
      if (run == kTokenPlaces) {  // A size that is known makes one move of it.
        memcpy(row + k * kTokenPlaces, source, kTokenPlaces * sizeof(float));
      } else {
        for (int i = 0; i < run; ++i) row[k * run + i] = source[i];
      }
    }
    for (int i = outer * run; i < pitch; ++i) row[i] = 0;
  }
};

// From the inputs, at the start of the activations, to Network::outputs and votes.
template <class Executor>
void RunNetwork(const Plan& plan, Executor& run) {
  const Network& network = plan.suppressor.network;
  for (const Step* step = network.steps; step < network.steps + network.step_count; ++step) {
    switch (step->kind) {
      case Step::kProduct:
        run.Bins(MultiplyLayer{step->product}, plan.beams,
                 step->product.rows * step->product.outputs);
        break;
      case Step::kCell:
        run.Bins(StepCell{step->cell}, plan.beams, step->cell.rows * step->cell.width);
        break;
      case Step::kMixing:
        run.Bins(MixRows{step->mixing}, plan.beams,
                 step->mixing.rows / kMixedRows * step->mixing.width);
        break;
      case Step::kAddition:
        run.Bins(AddValues{step->addition}, plan.beams, step->addition.size);
        break;
      case Step::kTransposition:
        run.Each(TransposeValues{step->transposition}, plan.beams * step->transposition.inner);
        break;
    }
  }
}

}  // namespace stillroom::suppressor
