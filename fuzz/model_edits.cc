#include <cstdint>

#include "fuzz/inputs.h"
#include "tests/engine/model_writer.h"

namespace stillroom {
namespace {

// It has every kind of layer, and so few weights that it is quick to read.
std::string SmallModel() {
  return ModelWriter()
      .Line("transpose tokens features outer=4 inner=48 run=4")
      .Product("entry", 1, 16, 16, 48)
      .Line("dense entry tokens least=0 most=2")
      .Floats("across.weight", 8, 8, -0.4F, 0.4F)
      .Line("mix across entry")
      .Product("memory", 1, 64, 32, 1)
      .Line("lstm memory across range=8")
      .Line("add controls entry memory gain=1.5")
      .Line("transpose speech memory first=5 outer=3 inner=7 pitch=4")
      .File();
}

}  // namespace

// Each edit is two bytes of place and one of value. Most change, add or drop a byte of the text.
std::string EditedModel(std::string_view edits) {
  static const std::string& whole = *new std::string(SmallModel());
  const std::size_t text = whole.find("\ndata\n");
  std::string file = whole.substr(0, whole.size() - sizeof(std::uint64_t));
  for (; edits.size() >= 3 && file.size() > text; edits.remove_prefix(3)) {
    const std::size_t place =
        static_cast<unsigned char>(edits[0]) * 256U + static_cast<unsigned char>(edits[1]);
    const std::size_t kind = place % 4, at = place / 4 % (kind == 0 ? file.size() : text);
    file.replace(at, kind == 2 ? 0 : 1, kind == 3 ? 0 : 1, edits[2]);
  }
  return model::Sealed(file);
}

}  // namespace stillroom
