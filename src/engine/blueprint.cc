#include "engine/blueprint.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "engine/fdaf_plan.h"
#include "engine/realign_plan.h"
#include "engine/schedule.h"
#include "engine/spectra_plan.h"
#include "engine/subband_plan.h"
#include "engine/suppressor_plan.h"
#include "kernels/cpu/aligned_floats.h"
#include "kernels/cpu/host_transforms.h"
#include "kernels/cpu/memo.h"

namespace stillroom {
namespace {

BeamformerLayout PlanBeamformer(const EngineShape& shape, Arena& arena) {
  int size = 2;  // The least 2^n or 5 * 2^n that overlap-save allows: both transform quickly.
  const int least = shape.frame_samples() + shape.beam_taps - 1;
  while (size < least) size *= 2;
  if (size / 8 * 5 >= least) size = size / 8 * 5;
  BeamformerLayout layout{};
  layout.microphones = arena.NewHistory(shape.microphones, size, shape.frame_samples());
  layout.analysis = arena.NewTransform(shape.microphones, size);
  layout.synthesis = arena.NewTransform(shape.formed_beams, size);
  layout.weights =
      arena.SpectrumState(shape.formed_beams * shape.microphones, layout.analysis.bins);
  return layout;
}

void StartBeamformer(const BeamformerLayout& layout, std::span<const float> taps,
                     std::span<float> state) {
  const std::size_t length = taps.size() / layout.weights.count;
  const int size = layout.analysis.size;
  const RealFft fft(size);
  const AlignedFloats time(size), spectrum(size + 2);
  for (std::size_t row = 0; row < static_cast<std::size_t>(layout.weights.count); ++row) {
    std::ranges::transform(taps.subspan(row * length, length), time.data(),
                           [&](float tap) { return tap / static_cast<float>(size); });
    fft.Forward(time.data(), spectrum.data());
    std::ranges::copy(spectrum.span(), &state[layout.weights.offset + row * layout.weights.stride]);
  }
}

}  // namespace

std::shared_ptr<const Blueprint> Blueprint::Remembered(const EngineShape& shape) {
  constexpr std::size_t kRememberedShapes = 64;
  // Rooms may outlast static objects.
  using Key = std::pair<EngineShape, std::int64_t>;  // Another model may come to lie where one did.
  static auto& memo = *new Memo<Key, std::shared_ptr<const Blueprint>>(kRememberedShapes);
  return memo.Get({shape, SuppressorModel::Or(shape.model).id()},
                  [&] { return std::make_shared<Blueprint>(Blueprint(shape, Afresh{})); });
}

Blueprint::Blueprint(const EngineShape& shape) : Blueprint(*Remembered(shape)) {
  plan_.suppressor.network = model().network();  // The remembered steps may have gone.
}

Blueprint::Blueprint(const EngineShape& shape, Afresh) : shape_(shape) {
  plan_.frame_samples = shape.frame_samples();
  plan_.loudspeakers = shape.loudspeakers;
  plan_.microphones = shape.microphones;
  plan_.beams = shape.beams();
  plan_.forms_beams = shape.formed_beams > 0;
  if (plan_.forms_beams) plan_.beamformer = PlanBeamformer(shape, arena_);
  plan_.uses_subbands = shape.kind == EngineKind::kSubband;
  if (plan_.uses_subbands) {
    PlanSubband(shape, arena_, plan_);
  } else {
    PlanFdaf(shape, arena_, plan_);
  }
  PlanShortSpectra(shape, arena_, plan_);
  PlanSuppressor(shape, arena_, plan_);
  PlanRealign(shape, arena_, plan_);
}

void Blueprint::Start(std::span<const float> beam_taps, std::span<float> state) const {
  assert(state.size() == arena_.state_floats());
  assert(beam_taps.size() ==
         static_cast<std::size_t>(shape_.formed_beams) * shape_.microphones * shape_.beam_taps);
  if (plan_.forms_beams) StartBeamformer(plan_.beamformer, beam_taps, state);
  if (plan_.uses_subbands) {
    StartSubband(plan_, state);
  } else {
    StartFdaf(plan_, arena_, state);
  }
  StartGainFollower(plan_, state);
  StartSuppressor(plan_, state);
}

EngineOutput Blueprint::OutputOf(const RoomMemory& room) const {
  const std::span<const float> output(room.output, output_floats());
  return {output.first(Floats(plan_.beams)),
          {room.reports, static_cast<std::size_t>(plan_.beams)},
          *room.room_report,
          output.last(Floats(1))};
}

RoomClock Blueprint::Clock(std::int64_t frame, unsigned flags) const {
  RoomClock clock{};
  arena_.SetTurns(frame, clock);
  SetSchedule(plan_, frame, flags, clock);
  return clock;
}

RoomClock Blueprint::PrepareRealign(std::int64_t frame, const Realignment& change,
                                    std::span<float> input) const {
  assert(change.filters != Realignment::kShift ||
         change.later_samples % EngineShiftSamples(shape_) == 0);
  // The past is longer than the filters, so this much already moves every tap out.
  const int most = plan_.realign.past_samples;
  input[past_floats()] = static_cast<float>(std::clamp(change.later_samples, -most, most));
  return Clock(frame - 1);
}

std::size_t EngineStateBytes(const EngineShape& shape) {
  return Blueprint(shape).arena().state_floats() * sizeof(float);
}

}  // namespace stillroom
