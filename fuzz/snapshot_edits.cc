#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <iterator>
#include <limits>
#include <string>

#include "fuzz/inputs.h"
#include "tests/snapshot/stored_rooms.h"
#include "wire/snapshot.h"

namespace stillroom {
namespace {

// Each stored room, and the one that aligns at every stage of finding its delay.
std::vector<SavedStream> ValidStreams() {
  std::vector<SavedStream> streams;
  for (const StoredRoom& stored : StoredRooms()) streams.push_back(SaveStoredRoom(stored));
  StoredRoom aligning = StoredRooms().front();
  aligning.config.delay_ms = 100;
  for (const Engine engine : {Engine::kSubband, Engine::kFdaf}) {
    aligning.config.engine = engine;
    bool moving = false;
    for (std::size_t samples = 1200; samples < 4000 && !moving; samples += 80) {
      SavedStream saved = SaveStoredRoom(aligning, samples);
      moving = saved.room.host.contains("aligner.move.gain");
      if (moving || samples == 1200) streams.push_back(std::move(saved));
    }
  }
  return streams;
}

template <class T>
T OddValue(T old, Script& script) {
  const std::uint64_t kind = script.Bits(1), bits = script.Bits(kind % 4 == 0 ? 8 : 1);
  const int sign = (kind & 4U) != 0 ? -1 : 1;
  if constexpr (std::is_integral_v<T>) {
    if (kind % 4 == 1) return sign * (T{1} << bits % 63);
    return static_cast<T>(kind % 4 == 2 ? static_cast<std::uint64_t>(old) + bits - 128 : bits);
  } else {
    if (kind % 4 == 0) return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    if (kind % 4 == 1) return std::ldexp(static_cast<T>(sign), static_cast<int>(bits) - 150);
    return kind % 4 == 2 ? old * static_cast<T>(bits) : static_cast<T>(bits >> 3U);
  }
}

void Edit(SavedStream& saved, Script& script) {
  const std::array parts = {&saved.room.engine, &saved.room.host, &saved.room.host, &saved.reframer,
                            &saved.decorrelator->state};
  SavedState& state = *parts[script.Bits(1) % parts.size()];
  if (state.empty()) return;
  const auto entry = std::next(state.begin(), static_cast<int>(script.Bits(1) % state.size()));
  const std::uint64_t kind = script.Bits(1);
  if (kind == 255) {
    state.erase(entry);
  } else if (kind == 254) {
    entry->second.dimensions.push_back(script.Bits(4));
  } else if (kind == 253) {
    RoomConfig& config = saved.config;
    const std::array settings = {&config.tail_ms, &config.delay_ms, &config.microphone_delay_ms,
                                 &config.microphones, &config.loudspeakers};
    int* setting = settings[script.Bits(1) % settings.size()];
    *setting = static_cast<int>(script.Bits(1));
  } else if (kind == 252) {
    saved.counters[kSkippedSamplesCounter] = OddValue<std::int64_t>(0, script);
  } else {
    std::visit(
        [&](auto& values) {
          if (values.empty()) return;
          auto& value = values[script.Bits(2) % values.size()];
          value = OddValue(value, script);
          if (kind % 2 == 0) std::fill(values.begin(), values.end(), +value);
        },
        entry->second.values);
  }
}

}  // namespace

SavedStream EditedSnapshot(Script& script) {
  constexpr std::uint64_t kFirstEncodedMode = 224;
  static const std::vector<SavedStream> valid = ValidStreams();
  const std::uint64_t mode = script.Bits(1);
  if (mode == 'R') return DecodeSnapshot(script.rest());
  if (mode == 'P') return DecodeSnapshot(SealSnapshot(std::string(script.rest())));
  SavedStream saved = valid[mode % valid.size()];
  while (!script.empty()) Edit(saved, script);
  // Edits seldom matter to the encoding, which takes longer than all the rest.
  if (mode >= kFirstEncodedMode) return DecodeSnapshot(EncodeSnapshot(saved));
  CheckSaved(saved);
  return saved;
}

}  // namespace stillroom
