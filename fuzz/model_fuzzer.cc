// Fuzzes the reader of suppressor models. An input is a file as it is, or else edits to a
// small model. The reader may refuse it with std::invalid_argument, and do nothing worse.
#include <stdexcept>

#include "engine/suppressor_model.h"
#include "fuzz/inputs.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  stillroom::Script script(data, size);
  const bool edits = script.Flag();
  try {
    const stillroom::SuppressorModel model(edits ? stillroom::EditedModel(script.rest())
                                                 : std::string(script.rest()));
  } catch (const std::invalid_argument&) {
    stillroom::Insist(!edits || !script.empty(), "the model opens as it is");
  }
  return 0;
}
