// Checks a CUDA device against the CPU back end, on a ragged batch: rooms start late, sit ticks
// out, leave, and hand their slots to others. Each gets every flag and every kind of realignment.
//
//   for (const ParityCase& test : ParityCases(/*all=*/false)) {
//     const Parity parity = MeasureParity(test, {.index = 0});
//     if (!parity.holds()) ...
//   }
#pragma once

#include <string>
#include <vector>

#include "engine/cuda_devices.h"
#include "room/room_config.h"

namespace stillroom {

// Single precision is good to -140 dB for one operation. A tick has FFTs and recursions of
// thousands.
inline constexpr double kMostParityErrorDb = -70;
inline constexpr double kMostParityErleGapDb = 1;
// An idle filter would agree with any other.
inline constexpr double kLeastParityErleDb = 3;

struct ParityCase {
  std::string name;
  RoomConfig room;
  int ticks = 200;
  int path_change_frame = 0;  // From this frame of each room on, if any, its echo has other paths.
  const SuppressorModel* model = nullptr;  // Null for the built-in one.
};

struct Parity {
  // The device's output less the CPU's, against the input, while the device's state is set to the
  // CPU's every few blocks. Rounding can tip a choice between two filters, so the worst tenth of
  // those stretches is left out.
  double error_db = 0;
  // Left to itself instead, how far any room's echo removal ends from the CPU's.
  double erle_gap_db = 0;
  double erle_db = 0;  // On the device, in the best room.
  int changed_paths =
      0;  // How often a twin on the device found a path changed, and started afresh.

  bool holds() const {
    return error_db < kMostParityErrorDb && erle_gap_db < kMostParityErleGapDb &&
           erle_db > kLeastParityErleDb;
  }
};

// Between them, all the cases run every kernel but those of a version 1 model.
std::vector<ParityCase> ParityCases(bool all);

// Throws as MakeCudaBatch does.
Parity MeasureParity(const ParityCase& test, const CudaDevice& device);

}  // namespace stillroom
