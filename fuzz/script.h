// What the fuzzers share: an input read as a series of choices, and a check that ends the run.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

namespace stillroom {

inline void Insist(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "Broken: %s\n", what);
  std::abort();
}

// Deals out the input as choices. Past its end, each is the first on offer.
class Script {
 public:
  Script(const std::uint8_t* data, std::size_t size)
      : bytes_(reinterpret_cast<const char*>(data), size) {}

  bool empty() const { return bytes_.empty(); }
  std::string_view rest() const { return bytes_; }
  std::string Bytes(std::size_t most) {
    std::string taken(bytes_.substr(0, most));
    bytes_.remove_prefix(taken.size());
    return taken;
  }
  std::uint64_t Bits(std::size_t bytes) {
    std::uint64_t value = 0;
    for (const unsigned char byte : Bytes(bytes)) value = value << 8 | byte;
    return value;
  }
  int Number(int least, int most) {
    return least + static_cast<int>(Bits(most - least < 256 ? 1 : 2) % (most - least + 1));
  }
  bool Flag() { return Number(0, 1) == 1; }
  template <class Value>
  Value Either(Value first, Value second) {
    return Flag() ? second : first;
  }

 private:
  std::string_view bytes_;
};

}  // namespace stillroom
