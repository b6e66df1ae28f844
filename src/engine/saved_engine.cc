#include "engine/saved_engine.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "dsp/state_visitor.h"
#include "engine/state_regions.h"

namespace stillroom {
namespace {

// 89,000 years, and few enough for the clock to multiply.
constexpr std::int64_t kMaxEngineFrames = std::int64_t{1} << 48;

struct CheckedEngine {
  std::int64_t frames = 0;
  std::vector<std::pair<StateRegion, std::span<const float>>> arrays;
};

// Whether the snapshot's model is the blueprint's.
bool VisitModel(const Blueprint& blueprint, const StateVisitor& state) {
  std::int64_t id = blueprint.model().id();
  state.Whole("suppressor.model", id, 0, SuppressorModel::kMostId);
  return id == blueprint.model().id();
}

// No kernel takes an index or a count from the state, so any bounded values are safe to run.
CheckedEngine GetRegions(const Blueprint& blueprint, const StateVisitor& state) {
  CheckedEngine engine;
  state.Whole("frames", engine.frames, 0, kMaxEngineFrames);
  const bool same_model = VisitModel(blueprint, state);
  if (!same_model) state.Drop(kNetworkMemory);
  for (const StateRegion& region : StateRegions(blueprint.plan())) {
    if (!same_model && region.name == kNetworkMemory) continue;
    engine.arrays.emplace_back(
        region, state.Get(region.name, region.dimensions, -kMaxSavedPower, kMaxSavedPower));
  }
  return engine;
}

}  // namespace

EngineState NewEngineState(const Blueprint& blueprint, std::span<const float> beam_taps) {
  EngineState engine{.values = std::vector<float>(blueprint.arena().state_floats())};
  blueprint.Start(beam_taps, engine.values);
  return engine;
}

void SaveEngineState(const Blueprint& blueprint, const EngineState& engine,
                     const StateVisitor& state) {
  std::int64_t frames = engine.frames;
  state.Whole("frames", frames, 0, kMaxEngineFrames);
  VisitModel(blueprint, state);
  for (const StateRegion& region : StateRegions(blueprint.plan())) {
    std::vector<float> values(std::accumulate(region.dimensions.begin(), region.dimensions.end(),
                                              std::size_t{1}, std::multiplies()));
    float* next = values.data();
    region.ForEachRun(frames, [&](std::size_t offset, std::size_t floats) {
      next = std::copy_n(engine.values.data() + offset, floats, next);
    });
    state.Put(region.name, std::move(values), region.dimensions, -kMaxSavedPower, kMaxSavedPower);
  }
}

void CheckEngineState(const Blueprint& blueprint, const StateVisitor& state) {
  GetRegions(blueprint, state);
}

EngineState RestoredEngineState(const Blueprint& blueprint, std::span<const float> beam_taps,
                                const StateVisitor& state) {
  const CheckedEngine saved = GetRegions(blueprint, state);
  EngineState engine = NewEngineState(blueprint, beam_taps);
  engine.frames = saved.frames;
  for (const auto& array : saved.arrays) {
    const StateRegion& region = array.first;
    const float* next = array.second.data();
    region.ForEachRun(saved.frames, [&](std::size_t offset, std::size_t floats) {
      float* first = engine.values.data() + offset;
      std::copy_n(next, floats, first);
      if (region.form == StateRegion::kHistory) std::copy_n(next, floats, first + region.width());
      next += floats;
    });
  }
  return engine;
}

}  // namespace stillroom
