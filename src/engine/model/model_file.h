// Reads a model's file, of any version, into named tensors and a list of layers.
// docs/reference/models.md describes the file. Nothing here knows what a layer does.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/suppressor/model.h"

namespace stillroom::model {

inline constexpr std::size_t kMostFileBytes = std::size_t{32} << 20;

// Of floats or of 8-bit integers.
struct Tensor {
  std::vector<int> shape;
  std::vector<float> floats{};
  std::vector<std::int8_t> bytes{};
};

struct Layer {
  std::string kind, name;
  std::vector<std::string> inputs{};
  std::map<std::string, double> settings{};
};

struct Description {
  std::uint64_t hash = 0;
  suppressor::FeatureSet features{};
  std::map<std::string, Tensor> tensors{};
  std::vector<Layer> layers{};
};

// Throws std::invalid_argument, with `problem` and its mend.
[[noreturn]] void Refuse(const std::string& problem);
// Likewise, for a file that is cut short or else too long.
[[noreturn]] void RefuseLength(bool cut);

// Refuses whatever is not a whole model's file.
Description Describe(std::string_view file);

// From the bytes between a version 1 file's first eight and its hash.
Description DescribeVersion1(std::string_view weights);

// With the hash that ends a file.
std::string Sealed(std::string_view bytes);

}  // namespace stillroom::model
