#include <cstdint>
#include <cstring>

#include "engine/suppressor_model.h"
#include "fuzz/inputs.h"

namespace stillroom {

// Each edit is three bytes of place and four of value. Half fall among the floats at the ends.
std::string EditedModel(std::string_view edits) {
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

}  // namespace stillroom
