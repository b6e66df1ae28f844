// The suppressor's network, ready to run: the built-in one, or a user's own from `./run train`.
//
//   const auto model = SuppressorModel::Read("mine.weights");
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/cpu/aligned_floats.h"
#include "kernels/suppressor/model.h"

namespace stillroom {

class SuppressorModel {
 public:
  // These throw std::invalid_argument with one line that says what is wrong.
  explicit SuppressorModel(std::string_view file);
  static SuppressorModel Read(const std::string& path);

  static const SuppressorModel& BuiltIn();
  static std::string_view BuiltInFile();
  // The built-in one for null.
  static const SuppressorModel& Or(const SuppressorModel* model) {
    return model != nullptr ? *model : BuiltIn();
  }

  // The last 60 bits of the file's checksum, by which a snapshot knows whose memory it holds.
  static constexpr std::int64_t kMostId = (std::int64_t{1} << 60) - 1;
  std::int64_t id() const { return id_; }
  // Its steps last as long as this model does.
  const suppressor::Network& network() const { return network_; }
  std::span<const float> floats() const { return floats_.span(); }

 private:
  std::int64_t id_ = 0;
  std::vector<suppressor::Step> steps_;
  suppressor::Network network_{};
  AlignedFloats floats_;
};

}  // namespace stillroom
