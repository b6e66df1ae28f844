#include "room/room_batch.h"

#include <algorithm>
#include <cassert>
#include <new>
#include <string>
#include <vector>

#include "dsp/state_visitor.h"
#include "engine/engine_batch.h"
#include "engine/fallback_batch.h"
#include "engine/saved_engine.h"
#include "kernels/cpu/stage_clock.h"
#include "room/room_host.h"
#include "room/room_shape.h"

namespace stillroom {

struct RoomBatch::Parts {
  RoomHost& Host(int slot) {
    assert(slot >= 0 && slot < std::ssize(hosts) && hosts[slot]);
    return *hosts[slot];
  }

  std::unique_ptr<EngineBatch> MakeEngine(const BatchOptions& options) {
    modelled = shape;
    modelled.model = options.backend.suppressor_model;
    if (backend.backend == Backend::kCpu) return MakeCpuBatch(modelled, options.capacity);
    const CudaDevice device{.index = options.backend.device,
                            .stand_in = backend.backend == Backend::kCudaOnHost};
    const auto on_fault = [this, options](const std::string& why) {
      const bool first = RecordDeviceFault(options.backend, why);
      backend = ChooseBackend(options.backend);
      if (first && options.on_first_fault) options.on_first_fault(backend);
    };
    return std::make_unique<FallbackBatch>(modelled, options.capacity, device, on_fault);
  }

  // Most batches never need it.
  const Blueprint& Layout() { return blueprint ? *blueprint : blueprint.emplace(modelled); }

  void StartAfresh(int slot) {
    try {
      engine->Restore(slot, NewEngineState(Layout(), beam_taps[slot]));
    } catch (const std::bad_alloc&) {  // The room's next frame is silent too, and tries again.
    }
  }

  int Open(const RoomConfig& config, const SavedRoom* saved);

  EngineShape shape, modelled;  // As a configuration gives it, and with the suppressor's model.
  std::optional<Blueprint> blueprint;
  BackendInfo backend;
  std::unique_ptr<EngineBatch> engine;
  std::vector<std::unique_ptr<RoomHost>> hosts;  // Null in a free slot.
  std::vector<bool> fed;                         // For the coming tick.
  std::vector<std::vector<float>> beam_taps;
  std::vector<int> overflowed;  // Slots, during Collect.
  int rooms = 0;
  bool shedding = false;
};

RoomBatch::RoomBatch(const RoomConfig& like, const BatchOptions& options)
    : parts_(std::make_unique<Parts>()) {
  if (options.capacity < 1) {
    throw ConfigError("capacity", "must be at least 1, not " + std::to_string(options.capacity));
  }
  parts_->shape = ShapeOf(Resolve(like));
  parts_->backend = ChooseBackend(options.backend, options.capacity);
  try {
    parts_->engine = parts_->MakeEngine(options);
    parts_->hosts.resize(options.capacity);
    parts_->fed.resize(options.capacity);
    parts_->beam_taps.resize(options.capacity);
    parts_->overflowed.reserve(options.capacity);
  } catch (const std::bad_alloc&) {
    const bool on_cpu = parts_->backend.backend == Backend::kCpu;
    throw CapacityError(
        "out of memory for " +
        (options.capacity == 1 ? "a room" : std::to_string(options.capacity) + " rooms") + " on " +
        (on_cpu ? "the host" : parts_->backend.detail) + "; try fewer rooms, or a shorter tail");
  }
}

RoomBatch::~RoomBatch() = default;

bool RoomBatch::Accepts(const RoomConfig& config) const {
  try {
    return parts_->rooms < std::ssize(parts_->hosts) && ShapeOf(Resolve(config)) == parts_->shape;
  } catch (const ConfigError&) {
    return false;
  }
}

int RoomBatch::Parts::Open(const RoomConfig& config, const SavedRoom* saved) {
  const RoomConfig resolved = Resolve(config);
  if (ShapeOf(resolved) != shape) {
    throw ConfigError(
        "config",
        "must match the batch in sample rate, channels, engine, subband settings, tail, "
        "suppression, noise reduction, and the number, length and delay of its beams; open the "
        "room in another batch");
  }
  const auto vacant = std::find(hosts.begin(), hosts.end(), nullptr);
  if (vacant == hosts.end()) {
    throw CapacityError("all " + std::to_string(rooms) + " slots of the batch are taken");
  }
  const auto slot = static_cast<int>(vacant - hosts.begin());
  try {
    std::vector<float> taps = beams::DesignBeams(resolved);
    EngineState restored;
    if (saved != nullptr) {
      RestoreOrRefuse(saved->engine,
                      [&](auto& state) { restored = RestoredEngineState(Layout(), taps, state); });
    }
    auto host = std::make_unique<RoomHost>(resolved);
    if (saved != nullptr) RestoreOrRefuse(saved->host, [&](auto& state) { host->Visit(state); });
    engine->Open(slot, taps);
    try {
      if (saved != nullptr) engine->Restore(slot, restored);
    } catch (const std::bad_alloc&) {
      engine->Close(slot);
      throw;
    }
    beam_taps[slot] = std::move(taps);
    *vacant = std::move(host);
  } catch (const std::bad_alloc&) {
    throw CapacityError("out of memory for a room of " + std::to_string(StateBytes(resolved)) +
                        " bytes");
  }
  ++rooms;
  return slot;
}

int RoomBatch::Open(const RoomConfig& config) { return parts_->Open(config, nullptr); }

int RoomBatch::Open(const RoomConfig& config, const SavedRoom& saved) {
  return parts_->Open(config, &saved);
}

SavedRoom RoomBatch::Save(int slot) {
  RoomHost& host = parts_->Host(slot);
  assert(!parts_->fed[slot]);
  const EngineState engine = parts_->engine->Save(slot);
  return {
      StateVisitor::Save([&](auto& state) { SaveEngineState(parts_->Layout(), engine, state); }),
      StateVisitor::Save([&](auto& state) { host.Visit(state); })};
}

void RoomBatch::Close(int slot) {
  assert(parts_->hosts.at(slot));
  parts_->engine->Close(slot);
  parts_->hosts[slot].reset();
  parts_->beam_taps[slot] = std::vector<float>();
  parts_->fed[slot] = false;
  --parts_->rooms;
}

int RoomBatch::rooms() const { return parts_->rooms; }

BackendInfo RoomBatch::backend() const { return parts_->backend; }

void RoomBatch::Feed(int slot, std::span<const float> far, std::span<const float> mic,
                     const FrameGaps& gaps) {
  RoomHost& host = parts_->Host(slot);
  assert(!parts_->fed[slot]);
  parts_->fed[slot] = true;
  SkipToStage();
  host.Realign(*parts_->engine, slot);
  const EngineInput input = parts_->engine->Feed(slot);
  host.Prepare(far, mic, gaps, input);
  if (parts_->shedding) *input.flags |= kSettled;
  EndStage("Host: input and alignment");
}

void RoomBatch::Skip(int slot, std::int64_t samples) { parts_->Host(slot).Skip(samples); }

void RoomBatch::Submit() { parts_->engine->Submit(); }

void RoomBatch::Collect() {
  parts_->engine->Collect();
  for (int slot = 0; slot < std::ssize(parts_->fed); ++slot) {
    if (!parts_->fed[slot]) continue;
    parts_->fed[slot] = false;
    if (!parts_->Host(slot).Finish(parts_->engine->Output(slot)))
      parts_->overflowed.push_back(slot);
  }
  for (const int slot : parts_->overflowed) parts_->StartAfresh(slot);
  parts_->overflowed.clear();
  EndStage("Host: delay search and output");
}

std::span<const float> RoomBatch::Output(int slot) const { return parts_->Host(slot).output(); }

void RoomBatch::Shed(bool learning) { parts_->shedding = learning; }

void RoomBatch::Stagger(int slot, int frames) {
  assert(parts_->hosts.at(slot) && frames >= 0);
  parts_->engine->Stagger(slot, frames);
}

void RoomBatch::Steer(int slot, std::optional<int> beam) { parts_->Host(slot).Steer(beam); }

FrameTrace RoomBatch::Trace(int slot) const { return parts_->Host(slot).trace(); }

RoomStatistics RoomBatch::Statistics(int slot) const { return parts_->Host(slot).Statistics(); }

}  // namespace stillroom
