// Models' files for tests: written by hand with random weights, or as a release stored them.
#pragma once

#include <fstream>
#include <string>

#include "model_writer.h"

namespace stillroom {

inline std::string SourceFile(const std::string& path) {
  std::ifstream file(STILLROOM_SOURCE_DIR "/" + path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

// The built-in model of release d654c1a. It must never be rewritten.
inline std::string Version1Model() { return SourceFile("tests/engine/stored/v1.weights"); }

// It computes nothing, for tests of what comes before the network.
inline std::string IdleModel() {
  return ModelWriter()
      .Line("transpose controls features run=768")
      .Line("transpose speech features")
      .File();
}

// It has every kind of layer, in sizes that no trained model has.
inline std::string OddModel() {
  return ModelWriter()
      .Line("transpose tokens features outer=16 inner=16 run=8")
      .Product("entry", 16, 48, 128, 16)
      .Line("dense entry tokens least=0 most=2")
      .Floats("across.weight", 16, 16, -0.4F, 0.4F)
      .Line("mix across entry")
      .Product("first", 1, 4 * 48, 48 + 48, 1)
      .Line("lstm first across")
      .Line("add sum entry first gain=1.5")
      .Product("whole", 1, 4 * 16, 256 + 16, 3)
      .Line("lstm whole sum")
      .Product("controls", 1, 80, 48 + 128, 16)
      .Line("dense controls sum tokens range=8")
      .Line("transpose speech whole first=5 outer=3 inner=7 pitch=4")
      .File();
}

}  // namespace stillroom
