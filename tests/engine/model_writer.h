// Writes a model's file by hand, with random weights.
#pragma once

#include <cmath>
#include <random>
#include <string>

#include "engine/model/model_file.h"

namespace stillroom {

class ModelWriter {
 public:
  ModelWriter& Line(const std::string& line) {
    text_ += line + "\n";
    return *this;
  }
  ModelWriter& Floats(const std::string& name, int rows, int columns, float least, float most) {
    for (int i = 0; i < rows * columns; ++i) {
      const float value = least + (most - least) * static_cast<float>(random_() % 1024) / 1024;
      data_.append(reinterpret_cast<const char*>(&value), sizeof value);
    }
    return Line("tensor " + name + " float32 " + std::to_string(rows) + " " +
                std::to_string(columns));
  }
  // The tensors of a dense layer or an LSTM, which keep values at about their size.
  ModelWriter& Product(const std::string& name, int groups, int outputs, int inputs,
                       int bias_rows) {
    for (int i = 0; i < groups * outputs * inputs; ++i)
      data_ += static_cast<char>(random_() % 255 + 129);
    Line("tensor " + name + ".weight int8 " + std::to_string(groups) + " " +
         std::to_string(outputs) + " " + std::to_string(inputs));
    const float scale = 0.014F / std::sqrt(static_cast<float>(inputs));
    return Floats(name + ".scale", groups, outputs, scale / 2, 2 * scale)
        .Floats(name + ".bias", bias_rows, outputs, -0.5F, 0.5F);
  }

  std::string File() const {
    return model::Sealed("SRSUPPR2\nfeatures signals-1\n" + text_ + "data\n" + data_);
  }

 private:
  std::mt19937 random_{1};
  std::string text_, data_;
};

}  // namespace stillroom
