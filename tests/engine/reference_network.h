// A model's layers as docs/reference/models.md states them, in double precision. It rounds nothing,
// and shares no code with the kernels.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "engine/model/model_file.h"

namespace stillroom {

class ReferenceNetwork {
 public:
  using Values = std::vector<double>;

  explicit ReferenceNetwork(model::Description model) : model_(std::move(model)) {}

  void Step(Values features) {
    values_["features"] = std::move(features);
    for (const model::Layer& layer : model_.layers) {
      const Values& from = values_.at(layer.inputs[0]);
      const Values second = layer.inputs.size() > 1 ? values_.at(layer.inputs[1]) : Values();
      Values to;
      if (layer.kind == "dense") to = Dense(layer, from, second);
      if (layer.kind == "lstm") to = Lstm(layer, from);
      if (layer.kind == "mix") to = Mix(layer, from);
      if (layer.kind == "transpose") to = Transpose(layer, from);
      for (std::size_t i = 0; layer.kind == "add" && i < from.size(); ++i) {
        to.push_back(from[i] + Setting(layer, "gain", 1) * second[i]);
      }
      values_[layer.name] = std::move(to);
    }
  }

  const Values& operator[](const std::string& layer) const { return values_.at(layer); }

 private:
  static double Setting(const model::Layer& layer, const std::string& key, double usual) {
    return layer.settings.contains(key) ? layer.settings.at(key) : usual;
  }
  const model::Tensor& Part(const model::Layer& layer, const std::string& part) const {
    return model_.tensors.at(layer.name + "." + part);
  }

  Values Dense(const model::Layer& layer, const Values& first, const Values& second) const {
    const model::Tensor &weight = Part(layer, "weight"), &bias = Part(layer, "bias");
    const std::size_t outputs = weight.shape[1], inputs = weight.shape[2];
    const std::size_t rows = (first.size() + second.size()) / inputs, split = first.size() / rows;
    const double range = Setting(layer, "range", 30);
    Values to;
    for (std::size_t at = 0; at < rows * outputs; ++at) {
      const std::size_t row = at / outputs, own = at % (weight.shape[0] * outputs);
      double sum = 0;
      for (std::size_t i = 0; i < inputs; ++i) {
        const double input =
            i < split ? first[row * split + i] : second[row * (inputs - split) + i - split];
        sum += weight.bytes[own * inputs + i] * std::clamp(input, -range, range);
      }
      to.push_back(
          std::clamp(sum * Part(layer, "scale").floats[own] + bias.floats[at % bias.floats.size()],
                     Setting(layer, "least", -1e6), Setting(layer, "most", 1e6)));
    }
    return to;
  }

  Values Lstm(const model::Layer& layer, const Values& from) {
    const std::vector<int>& shape = Part(layer, "weight").shape;
    const std::size_t width = shape[1] / 4, size = from.size() / (shape[2] - width) * width;
    Values &outputs = values_[layer.name], &cells = values_[layer.name + " cells"];
    outputs.resize(size);
    cells.resize(size);
    const Values sums = Dense(layer, from, outputs);
    for (std::size_t at = 0; at < size; ++at) {
      const auto sum = [&](int gate) { return sums[(at / width * 4 + gate) * width + at % width]; };
      const auto gate = [&](int which) { return 1 / (1 + std::exp(-sum(which))); };
      cells[at] = gate(1) * cells[at] + gate(0) * std::tanh(sum(2));
      outputs[at] = gate(3) * std::tanh(cells[at]);
    }
    return outputs;
  }

  Values Mix(const model::Layer& layer, const Values& from) const {
    const std::size_t rows = Part(layer, "weight").shape[0], width = from.size() / rows;
    Values to(from.size());
    for (std::size_t at = 0; at < to.size(); ++at) {
      for (std::size_t row = 0; row < rows; ++row) {
        to[at] +=
            Part(layer, "weight").floats[at / width * rows + row] * from[row * width + at % width];
      }
    }
    return to;
  }

  static Values Transpose(const model::Layer& layer, const Values& from) {
    const auto whole = [&](const char* key, std::size_t usual) {
      return static_cast<std::size_t>(Setting(layer, key, static_cast<double>(usual)));
    };
    const std::size_t outer = whole("outer", 1), inner = whole("inner", 1), run = whole("run", 1);
    const std::size_t pitch = whole("pitch", outer * run);
    Values to(inner * pitch);
    for (std::size_t at = 0; at < outer * inner * run; ++at) {
      to[at / run % inner * pitch + at / run / inner * run + at % run] =
          from[whole("first", 0) + at];
    }
    return to;
  }

  model::Description model_;
  std::map<std::string, Values> values_;
};

}  // namespace stillroom
