// Fuzzes the reader of suppressor models. An input is read as it is, and then as edits to the
// built-in model under a good checksum. Every model that is accepted must give finite audio.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "engine/suppressor_model.h"
#include "room/room.h"

namespace stillroom {
namespace {

void Use(std::string_view file) {
  std::optional<SuppressorModel> model;
  try {
    model.emplace(file);
  } catch (const std::invalid_argument&) {
    return;
  }
  Room room({.sample_rate_hz = 8000, .tail_ms = 10, .align = false},
            {.backend = Backend::kCpu, .suppressor_model = &*model});
  std::vector<float> sound(400), out;
  for (std::size_t i = 0; i < sound.size(); ++i) sound[i] = std::sin(static_cast<float>(i * i));
  room.Process(sound, sound, out);
  if (!std::ranges::all_of(out, [](float sample) { return std::abs(sample) < 100; })) std::abort();
}

// Each edit is three bytes of place and four of value. Half fall among the floats at the ends.
std::string Edited(std::string_view edits) {
  std::string file(SuppressorModel::BuiltInFile());
  const std::size_t end = file.size() - sizeof(std::uint64_t), words = end / 4;
  for (; edits.size() >= 7; edits.remove_prefix(7)) {
    std::uint32_t place = 0;
    std::memcpy(&place, edits.data(), 3);
    const std::size_t word = place % 2 == 0 ? place / 2 : words - 1300 + place / 2 % 1600;
    edits.copy(&file[word % words * 4], 4, 3);
  }
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (std::size_t i = 0; i < end; ++i) {
    hash = (hash ^ static_cast<unsigned char>(file[i])) * 0x100000001b3U;
  }
  std::memcpy(&file[end], &hash, sizeof hash);
  return file;
}

}  // namespace
}  // namespace stillroom

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  stillroom::Use(input);
  stillroom::Use(stillroom::Edited(input));
  return 0;
}
