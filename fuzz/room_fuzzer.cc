// The slow fuzzer, which runs a room on what the others only check: requests, a snapshot or a
// model. Whatever is accepted must give finite audio, and a room whose own snapshot opens.
#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <vector>

#include "engine/suppressor_model.h"
#include "fuzz/inputs.h"
#include "tests/snapshot/stored_rooms.h"

namespace stillroom {
namespace {

void RunFromSnapshot(Script& script) {
  SavedStream saved;
  std::optional<Room> room;
  try {
    saved = EditedSnapshot(script);
    room.emplace(saved, BackendOptions{.backend = Backend::kCpu});
  } catch (const ConfigError&) {
    return;
  }
  constexpr std::size_t kSamples = 1600;  // Long enough for a look at the delay.
  const StoredCall far(kStoredSamples, kSamples * saved.config.loudspeakers);
  const StoredCall mic(kStoredSamples, kSamples * saved.config.microphones);
  std::vector<float> out, played(far.far.size());
  room->Process(far.far, mic.mic, out);
  room->Flush(out);
  if (saved.decorrelator) Decorrelator(*saved.decorrelator).Process(far.far, played);
  const RoomStatistics statistics = room->Statistics();
  const auto finite = [](float sample) { return std::isfinite(sample); };
  Insist(std::ranges::all_of(out, finite) && std::ranges::all_of(played, finite), "finite audio");
  Insist(std::isfinite(statistics.delay_ms + statistics.drift_ppm +
                       statistics.echo_loss_db.value_or(0) + statistics.total_erle_db.value_or(0) +
                       statistics.linear_erle_db.value_or(0)),
         "finite statistics");
  CheckSaved(room->Save());
}

void RunWithModel(Script& script) {
  std::optional<SuppressorModel> model;
  try {
    model.emplace(EditedModel(script.rest()));
  } catch (const std::invalid_argument&) {
    return;
  }
  Room room({.sample_rate_hz = 8000, .tail_ms = 10, .align = false},
            {.backend = Backend::kCpu, .suppressor_model = &*model});
  std::vector<float> sound(400), out;
  for (std::size_t i = 0; i < sound.size(); ++i) sound[i] = std::sin(static_cast<float>(i * i));
  room.Process(sound, sound, out);
  Insist(std::ranges::all_of(out, [](float sample) { return std::abs(sample) < 100; }),
         "bounded audio");
}

}  // namespace
}  // namespace stillroom

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  stillroom::Script script(data, size);
  const int kind = script.Number(0, 7);
  if (kind == 7) {
    stillroom::RunWithModel(script);
  } else if (kind >= 3) {
    stillroom::RunFromSnapshot(script);
  } else {
    stillroom::RunSession(script);
  }
  return 0;
}
