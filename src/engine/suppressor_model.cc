#include "engine/suppressor_model.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "engine/model/program.h"

namespace stillroom {

SuppressorModel::SuppressorModel(std::string_view file) {
  const model::Description description = model::Describe(file);
  model::Program program = model::Compile(description);
  id_ = static_cast<std::int64_t>(description.hash) & kMostId;
  steps_ = std::move(program.steps);
  network_ = program.network;
  network_.steps = steps_.data();
  network_.step_count = static_cast<int>(steps_.size());
  floats_ = AlignedFloats(std::max(program.weights.size(), std::size_t{1}));
  std::ranges::copy(program.weights, floats_.data());
}

SuppressorModel SuppressorModel::Read(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"),
                                                             &std::fclose);
  std::string bytes;
  std::array<char, BUFSIZ> part{};
  while (file && bytes.size() <= model::kMostFileBytes) {
    const std::size_t count = std::fread(part.data(), 1, part.size(), file.get());
    bytes.append(part.data(), count);
    if (count < part.size()) break;
  }
  if (!file || std::ferror(file.get()) != 0) {
    throw std::invalid_argument("cannot be read: " + std::generic_category().message(errno));
  }
  return SuppressorModel(bytes);
}

const SuppressorModel& SuppressorModel::BuiltIn() {
  // Never destroyed, since a thread may still be in a tick when the process exits.
  static const auto* const model = new SuppressorModel(BuiltInFile());
  return *model;
}

}  // namespace stillroom
