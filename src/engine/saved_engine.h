// Carries an engine's state to and from the named arrays of a snapshot.
//
//   StateVisitor::Save([&](auto& state) { SaveEngineState(blueprint, batch.Save(slot), state); });
//   StateVisitor::Restore(saved, [&](auto& state) {
//     batch.Restore(slot, RestoredEngineState(blueprint, beam_taps, state));
//   });
#pragma once

#include <span>

#include "dsp/saved_state.h"
#include "engine/blueprint.h"
#include "engine/engine_batch.h"

namespace stillroom {

// That of a new room. `beam_taps` is as for EngineBatch::Open.
EngineState NewEngineState(const Blueprint& blueprint, std::span<const float> beam_taps);

void SaveEngineState(const Blueprint& blueprint, const EngineState& engine,
                     const StateVisitor& state);
// Throws as a restoring visitor does, and allocates nothing large.
void CheckEngineState(const Blueprint& blueprint, const StateVisitor& state);
// Checks likewise before it allocates. The padding is a new room's, and so is the network's memory
// if another model wrote it.
EngineState RestoredEngineState(const Blueprint& blueprint, std::span<const float> beam_taps,
                                const StateVisitor& state);

}  // namespace stillroom
