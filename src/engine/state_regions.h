// Names every value of an engine's state, and says where it lies in EngineState::values.
//
// A *region* is one named array of a snapshot. It has no padding and no tiles, so the kernels' own
// layout can change under it.
//
//   for (const StateRegion& region : StateRegions(plan)) {
//     region.ForEachRun(frames, [&](std::size_t offset, std::size_t floats) { ... });
//   }
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "kernels/plan.h"

namespace stillroom {

struct StateRegion {
  enum Form {
    kRows,     // [row][value]
    kHistory,  // [row][sample, oldest first]. The engine keeps each row twice over.
    kTiles,    // [group][row][real, imaginary][bin]
  };

  std::string name;
  Form form;
  std::vector<std::uint32_t> dimensions;
  std::size_t offset, stride;     // From one row to the next, or for tiles from group to group.
  std::size_t frame_samples = 0;  // Of a history.

  std::size_t width() const { return dimensions.back(); }

  // Calls `run` for each stretch of the state of a room that has had `frames`, in the saved order.
  template <class Run>
  void ForEachRun(std::int64_t frames, const Run& run) const {
    for (std::size_t outer = 0; outer < dimensions.front(); ++outer) {
      const std::size_t first = offset + outer * stride;
      if (form == kRows) {
        run(first, width());
      } else if (form == kHistory) {
        const std::size_t oldest = frames * frame_samples % width();
        run(first + oldest, width() - oldest);
        run(first, oldest);
      } else {
        const std::size_t parts = std::size_t{2} * dimensions[1], tile = kMaxLanes;
        for (std::size_t part = 0; part < parts; ++part) {
          for (std::size_t bin = 0; bin < width(); bin += tile) {
            run(first + bin * parts + part * tile, std::min(tile, width() - bin));
          }
        }
      }
    }
  }
};

// The one region whose size and meaning depend on the suppressor's model.
inline constexpr const char* kNetworkMemory = "suppressor.memory";

std::vector<StateRegion> StateRegions(const Plan& plan);

}  // namespace stillroom
