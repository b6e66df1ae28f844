// All that a back end needs to run rooms of one shape: the kernels' plan, the sizes of the memory,
// a new room's state, and each frame's clock.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "engine/arena.h"
#include "engine/engine_batch.h"
#include "engine/suppressor_model.h"
#include "kernels/plan.h"

namespace stillroom {

class Blueprint {
 public:
  explicit Blueprint(const EngineShape& shape);

  const EngineShape& shape() const { return shape_; }
  const Plan& plan() const { return plan_; }
  const Arena& arena() const { return arena_; }
  std::size_t far_floats() const { return Floats(plan_.loudspeakers); }
  std::size_t input_floats() const { return Floats(plan_.loudspeakers + plan_.microphones); }
  std::size_t output_floats() const { return Floats(plan_.beams + 1); }  // With the probe.
  std::size_t past_floats() const {
    return static_cast<std::size_t>(plan_.loudspeakers) * plan_.realign.past_samples;
  }
  std::size_t realign_input_floats() const { return past_floats() + 1; }

  const SuppressorModel& model() const { return SuppressorModel::Or(shape_.model); }
  // The suppressor's weights.
  std::span<const float> network() const { return model().floats(); }
  // What a tick has left in `room`, which must be host memory.
  EngineOutput OutputOf(const RoomMemory& room) const;

  // Makes zeroed `state` that of a new room. `beam_taps` is as for EngineBatch::Open.
  void Start(std::span<const float> beam_taps, std::span<float> state) const;
  // The clock of a room that has had `frame` frames, for its next one.
  RoomClock Clock(std::int64_t frame, unsigned flags = 0) const;
  // Completes a realignment's `input`, which starts with the past, and returns its clock.
  RoomClock PrepareRealign(std::int64_t frame, const Realignment& change,
                           std::span<float> input) const;

 private:
  struct Afresh {};
  Blueprint(const EngineShape& shape, Afresh);
  // Designing the tables takes milliseconds, and opening one room asks many times.
  static std::shared_ptr<const Blueprint> Remembered(const EngineShape& shape);

  std::size_t Floats(int channels) const {
    return static_cast<std::size_t>(channels) * plan_.frame_samples;
  }

  EngineShape shape_;
  Arena arena_;
  Plan plan_{};
};

}  // namespace stillroom
