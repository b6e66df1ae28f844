// Fuzzes the decoding and checking of snapshots. Only ConfigError may come out.
#include "fuzz/inputs.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  stillroom::Script script(data, size);
  try {
    stillroom::EditedSnapshot(script);
  } catch (const stillroom::ConfigError&) {
    stillroom::Insist(size != 1 || data[0] == 'R' || data[0] == 'P', "an unedited snapshot opens");
  }
  return 0;
}
