// Whatever a snapshot holds, it is either refused with a ConfigError or gives a room that runs,
// whose output is finite, and whose own snapshot opens.
//
// The first byte says what the rest is: a snapshot, a payload to be given a good checksum, or
// (mostly) a list of edits to a valid snapshot.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <iterator>
#include <limits>
#include <string>

#include "tests/snapshot/stored_rooms.h"
#include "wire/snapshot.h"

namespace stillroom {
namespace {

// Gives zeros once the input has run out.
struct Choices {
  std::uint64_t Take(int bytes) {
    std::uint64_t value = 0;
    for (; bytes > 0 && !rest.empty(); --bytes, rest.remove_prefix(1)) {
      value = value << 8U | static_cast<unsigned char>(rest.front());
    }
    return value;
  }
  std::string_view rest;
};

void Insist(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "Broken: %s\n", what);
  std::abort();
}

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
T OddValue(T old, Choices& choices) {
  const std::uint64_t kind = choices.Take(1), bits = choices.Take(kind % 4 == 0 ? 8 : 1);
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

void Edit(SavedStream& saved, Choices& choices) {
  const std::array parts = {&saved.room.engine, &saved.room.host, &saved.room.host, &saved.reframer,
                            &saved.decorrelator->state};
  SavedState& state = *parts[choices.Take(1) % parts.size()];
  if (state.empty()) return;
  const auto entry = std::next(state.begin(), static_cast<int>(choices.Take(1) % state.size()));
  const std::uint64_t kind = choices.Take(1);
  if (kind == 255) {
    state.erase(entry);
  } else if (kind == 254) {
    entry->second.dimensions.push_back(choices.Take(4));
  } else if (kind == 253) {
    RoomConfig& config = saved.config;
    const std::array settings = {&config.tail_ms, &config.delay_ms, &config.microphone_delay_ms,
                                 &config.microphones, &config.loudspeakers};
    int* setting = settings[choices.Take(1) % settings.size()];
    *setting = static_cast<int>(choices.Take(1));
  } else if (kind == 252) {
    saved.counters[kSkippedSamplesCounter] = OddValue<std::int64_t>(0, choices);
  } else {
    std::visit(
        [&](auto& values) {
          if (values.empty()) return;
          auto& value = values[choices.Take(2) % values.size()];
          value = OddValue(value, choices);
          if (kind % 2 == 0) std::fill(values.begin(), values.end(), +value);
        },
        entry->second.values);
  }
}

// Throws ConfigError.
SavedStream StreamFrom(Choices choices) {
  constexpr std::uint64_t kFirstEncodedMode = 224;
  static const std::vector<SavedStream> valid = ValidStreams();
  const std::uint64_t mode = choices.Take(1);
  if (mode == 'R') return DecodeSnapshot(choices.rest);
  if (mode == 'P') return DecodeSnapshot(SealSnapshot(std::string(choices.rest)));
  SavedStream saved = valid[mode % valid.size()];
  while (!choices.rest.empty()) Edit(saved, choices);
  // Edits seldom matter to the encoding, which takes longer than all the rest.
  if (mode >= kFirstEncodedMode) return DecodeSnapshot(EncodeSnapshot(saved));
  CheckSaved(saved);
  return saved;
}

void Run(Room& room, const SavedStream& saved) {
  constexpr std::size_t kSamples = 1600;  // Long enough for a look at the delay.
  const StoredCall far(kStoredSamples, kSamples * saved.config.loudspeakers);
  const StoredCall mic(kStoredSamples, kSamples * saved.config.microphones);
  std::vector<float> out, played(far.far.size());
  room.Process(far.far, mic.mic, out);
  room.Flush(out);
  if (saved.decorrelator) Decorrelator(*saved.decorrelator).Process(far.far, played);
  const RoomStatistics statistics = room.Statistics();
  const auto finite = [](float sample) { return std::isfinite(sample); };
  Insist(std::ranges::all_of(out, finite) && std::ranges::all_of(played, finite), "finite audio");
  Insist(std::isfinite(statistics.delay_ms + statistics.drift_ppm +
                       statistics.echo_loss_db.value_or(0) + statistics.total_erle_db.value_or(0) +
                       statistics.linear_erle_db.value_or(0)),
         "finite statistics");
  CheckSaved(room.Save());
}

}  // namespace
}  // namespace stillroom

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace stillroom;
  SavedStream saved;
  std::optional<Room> room;
  try {
    saved = StreamFrom({{reinterpret_cast<const char*>(data), size}});
    room.emplace(saved, BackendOptions{.backend = Backend::kCpu});
  } catch (const ConfigError&) {
    return 0;
  }
  Run(*room, saved);
  return 0;
}
