// A version 1 file names nothing, since it always holds this network:
//
//   entry    h = min(max(W x + b, 0), 8)
//   memory   twice: h += 2 LSTM(h)
//   exit     W h + b: four values for each band, and the logit of near-end speech
//   head     for each band, with the same weights: a residual layer of 16 rectifiers, over the
//            band's own features and the exit's values for it
#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "engine/model/model_file.h"

namespace stillroom::model {
namespace {

using suppressor::kBandFeatures;
using suppressor::kBandOutputs;
using suppressor::kBands;

constexpr int kOldWidth = 128, kOldTile = 64, kHeadUnits = 16, kHeadPitch = 16;
constexpr double kOldRange = 15;
constexpr float kOldStepsInOne = 1024;

class OldWeights {
 public:
  OldWeights(std::string_view bytes, Description& model) : rest_(bytes), model_(model) {}

  bool done() const { return rest_.empty(); }

  std::vector<float> Floats(std::size_t count) {
    std::vector<float> floats(count);
    std::memcpy(floats.data(), Take(count * sizeof(float)).data(), count * sizeof(float));
    return floats;
  }

  // Each output's scale, each one's bias, and then bytes of [tile][pair of inputs][output][input].
  void Product(const std::string& name, int inputs, int outputs) {
    Tensor scale{{1, outputs}, Floats(outputs)}, bias{{1, outputs}, Floats(outputs)};
    for (float& value : scale.floats) value *= kOldStepsInOne;
    const std::string_view tiles = Take(std::size_t{1} * inputs * outputs);
    Tensor weight{{1, outputs, inputs}};
    for (int output = 0; output < outputs; ++output) {
      const int within = output % kOldTile;
      for (int i = 0; i < inputs; ++i) {
        const int at = (output - within) * inputs + i / 2 * 2 * kOldTile + 2 * within + i % 2;
        weight.bytes.push_back(static_cast<std::int8_t>(tiles[at]));
      }
    }
    Add(name, std::move(weight), std::move(scale), std::move(bias));
  }

  // The head was kept in floats. `weight` gives them, for kHeadPitch outputs.
  template <class Weight>
  void Rounded(const std::string& name, int inputs, const Weight& weight, Tensor bias) {
    Tensor whole{{1, kHeadPitch, inputs}}, scale{{1, kHeadPitch}};
    for (int output = 0; output < kHeadPitch; ++output) {
      float most = 1e-20F;
      for (int i = 0; i < inputs; ++i) {
        if (!std::isfinite(weight(output, i))) Refuse("has weights that are not numbers");
        most = std::max(most, std::abs(weight(output, i)));
      }
      scale.floats.push_back(most / 127);
      for (int i = 0; i < inputs; ++i) {
        whole.bytes.push_back(
            static_cast<std::int8_t>(std::lround(weight(output, i) / most * 127)));
      }
    }
    Add(name, std::move(whole), std::move(scale), std::move(bias));
  }

 private:
  std::string_view Take(std::size_t bytes) {
    if (bytes > rest_.size()) RefuseLength(/*cut=*/true);
    return std::exchange(rest_, rest_.substr(bytes)).substr(0, bytes);
  }

  void Add(const std::string& name, Tensor weight, Tensor scale, Tensor bias) {
    model_.tensors[name + ".weight"] = std::move(weight);
    model_.tensors[name + ".scale"] = std::move(scale);
    model_.tensors[name + ".bias"] = std::move(bias);
  }

  std::string_view rest_;
  Description& model_;
};

// A band's row holds its features in one lane of kHeadPitch, and the exit's values in a second.
void ReadHead(OldWeights& weights) {
  constexpr int kInputs = kBandFeatures + kBandOutputs;
  const std::vector<float> in = weights.Floats(std::size_t{kHeadUnits} * kInputs);
  const std::vector<float> by_unit = weights.Floats(std::size_t{kHeadUnits} * kBands);
  const std::vector<float> out = weights.Floats(std::size_t{kHeadUnits} * kBandOutputs);
  Tensor bias{{kBands, kHeadUnits}};
  for (int at = 0; at < kBands * kHeadUnits; ++at) {
    bias.floats.push_back(by_unit[at % kHeadUnits * kBands + at / kHeadUnits]);
  }
  const auto of_unit = [&](int unit, int i) {
    if (i < kBandFeatures) return in[unit * kInputs + i];
    const int given = i - kHeadPitch;
    return given >= 0 && given < kBandOutputs ? in[unit * kInputs + kBandFeatures + given] : 0.0F;
  };
  weights.Rounded("units", 2 * kHeadPitch, of_unit, std::move(bias));
  const auto of_output = [&](int output, int unit) {
    return output < kBandOutputs ? out[unit * kBandOutputs + output] : 0.0F;
  };
  weights.Rounded("head", kHeadUnits, of_output, {{1, kHeadPitch}, std::vector<float>(kHeadPitch)});
}

}  // namespace

Description DescribeVersion1(std::string_view weights) {
  Description model{.features = suppressor::FeatureSet::kBandLevels};
  OldWeights old(weights, model);
  old.Product("entry", suppressor::kBandInputs, kOldWidth);
  old.Product("memory0", 2 * kOldWidth, 4 * kOldWidth);
  old.Product("memory1", 2 * kOldWidth, 4 * kOldWidth);
  old.Product("exit", kOldWidth, kBandOutputs * kBands + kOldTile);
  ReadHead(old);
  if (!old.done()) RefuseLength(/*cut=*/false);
  model.layers = {
      {"dense", "entry", {"features"}, {{"range", kOldRange}, {"least", 0}, {"most", 8}}},
      {"lstm", "memory0", {"entry"}, {{"range", kOldRange}}},
      {"add", "hidden0", {"entry", "memory0"}, {{"gain", 2}}},
      {"lstm", "memory1", {"hidden0"}, {{"range", kOldRange}}},
      {"add", "hidden1", {"hidden0", "memory1"}, {{"gain", 2}}},
      {"dense", "exit", {"hidden1"}, {{"range", kOldRange}}},
      {"transpose",
       "own",
       {"features"},
       {{"outer", kBandFeatures}, {"inner", kBands}, {"pitch", kHeadPitch}}},
      {"transpose",
       "given",
       {"exit"},
       {{"outer", kBandOutputs}, {"inner", kBands}, {"pitch", kHeadPitch}}},
      {"dense", "units", {"own", "given"}, {{"range", 120}, {"least", 0}}},
      {"dense", "head", {"units"}, {{"range", 120}}},
      {"add", "by_band", {"given", "head"}},
      {"transpose", "controls", {"by_band"}, {{"outer", kBands}, {"inner", kHeadPitch}}},
      {"transpose", "speech", {"exit"}, {{"first", kBandOutputs * kBands}}},
  };
  return model;
}

}  // namespace stillroom::model
