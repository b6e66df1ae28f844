#include "engine/model/program.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "engine/arena.h"

namespace stillroom::model {
namespace {

using suppressor::Step;

// These bound a room's memory and a frame's work, far above what a useful model takes.
constexpr int kMostLayers = 256, kMostValueFloats = 1 << 16, kMostMemoryFloats = 1 << 17;
constexpr double kMostMultiplications = 1e8;
// Far over what training gives, and small enough that no one layer can overflow.
constexpr float kLargestWeight = 1000, kLargestValue = 1e6F;
constexpr double kUsualRange = 30;

struct Value {
  int offset, size;
};

class Compiler {
 public:
  explicit Compiler(const Description& model) : model_(model) {}

  Program Run() {
    if (model_.layers.size() > kMostLayers) {
      Refuse("has over " + std::to_string(kMostLayers) + " layers");
    }
    const bool by_place = model_.features == suppressor::FeatureSet::kSignals;
    // The trainer reads the features once the frame is done, so their place is never given up.
    live_["features"] = {0, by_place ? suppressor::kPlaceInputs : suppressor::kBandInputs};
    program_.network.features = model_.features;
    program_.network.activation_floats = live_["features"].size;
    for (auto layer = model_.layers.begin(); layer != model_.layers.end(); ++layer) {
      AddLayer(*layer);
      std::erase_if(live_, [&](const auto& entry) { return !NeededAfter(layer, entry.first); });
    }
    const int outputs = by_place ? suppressor::kPlaceOutputs * suppressor::kPlaces
                                 : suppressor::kBandOutputs * suppressor::kBands;
    if (!live_.contains("speech") || live_["controls"].size < outputs) {
      Refuse("needs a layer named speech, and one named controls that gives " +
             std::to_string(outputs) + " values");
    }
    program_.network.outputs = live_["controls"].offset;
    program_.network.votes = live_["speech"].offset;
    program_.network.voters = live_["speech"].size;
    return std::move(program_);
  }

 private:
  bool NeededAfter(std::vector<Layer>::const_iterator layer, const std::string& name) const {
    return name == "features" || name == "controls" || name == "speech" ||
           std::any_of(layer + 1, model_.layers.end(), [&](const Layer& later) {
             return std::ranges::count(later.inputs, name) > 0;
           });
  }

  void AddLayer(const Layer& layer) {
    layer_ = &layer;
    unread_ = layer.settings;
    Require(names_.insert(layer.name).second, "its name is taken");
    if (layer.kind == "dense") {
      AddDense();
    } else if (layer.kind == "lstm") {
      AddLstm();
    } else if (layer.kind == "mix") {
      AddMixing();
    } else if (layer.kind == "add") {
      AddAddition();
    } else if (layer.kind == "transpose") {
      AddTransposition();
    } else {
      Require(false, "this release has no layer of the kind " + layer.kind);
    }
    if (!unread_.empty()) Require(false, "it has no setting " + unread_.begin()->first);
    Require(multiplications_ <= kMostMultiplications,
            "a frame takes over 100 million multiplications");
  }

  void AddDense() {
    const std::vector<Value> from = Inputs(1, 2);
    const Value second = from.size() > 1 ? from[1] : Value{};
    const int rows = (from[0].size + second.size) / Weight().shape[2];
    Require(rows > 0 && from[0].size % rows == 0 && second.size % rows == 0,
            "its inputs do not fill whole rows");
    suppressor::Product product =
        ProductOf({from[0].offset, from[0].size / rows, false},
                  {second.offset, second.size / rows, false}, rows, layer_->name);
    product.least = Setting("least", -kLargestValue, -kLargestValue, kLargestValue);
    product.most = Setting("most", kLargestValue, product.least, kLargestValue);
    program_.steps.push_back({.kind = Step::kProduct, .product = product});
  }

  void AddLstm() {
    const Value from = Inputs(1, 1)[0];
    const int width = Weight().shape[1] / 4, given = Weight().shape[2] - width;
    Require(Weight().shape[1] % 4 == 0 && given > 0 && from.size % given == 0,
            "its weights are not four gates of its input and its output");
    const int rows = from.size / given, memory = program_.network.memory_floats;
    const suppressor::Product gates = ProductOf({from.offset, given, false}, {memory, width, true},
                                                rows, layer_->name + " gates");
    program_.network.memory_floats += 2 * rows * width;
    Require(program_.network.memory_floats <= kMostMemoryFloats,
            "the memories hold over " + std::to_string(kMostMemoryFloats) + " values");
    program_.steps.push_back({.kind = Step::kProduct, .product = gates});
    program_.steps.push_back(
        {.kind = Step::kCell,
         .cell = {gates.to, Place(layer_->name, rows, width), memory, rows, width}});
  }

  void AddMixing() {
    const Value from = Inputs(1, 1)[0];
    const Tensor& matrix = Floats("weight");
    const int rows = matrix.shape[0];
    Require(matrix.shape[1] == rows && rows % suppressor::kMixedRows == 0 &&
                from.size % (rows * kMaxLanes) == 0,
            "its weights must be square, for a multiple of 8 rows that each hold a multiple of 16");
    const int weights = static_cast<int>(program_.weights.size()), width = from.size / rows;
    for (int at = 0; at < rows * rows; ++at) {
      program_.weights.push_back(matrix.floats[at % rows * rows + at / rows]);
    }
    multiplications_ += 1.0 * rows * from.size;
    program_.steps.push_back(
        {.kind = Step::kMixing,
         .mixing = {from.offset, Place(layer_->name, rows, width), rows, width, weights}});
  }

  void AddAddition() {
    const std::vector<Value> from = Inputs(2, 2);
    Require(from[0].size == from[1].size, "its inputs differ in size");
    const float gain = Setting("gain", 1, -kLargestWeight, kLargestWeight);
    program_.steps.push_back(
        {.kind = Step::kAddition,
         .addition = {from[0].offset, from[1].offset, Place(layer_->name, 1, from[0].size),
                      from[0].size, gain}});
  }

  void AddTransposition() {
    const Value from = Inputs(1, 1)[0];
    const auto whole = [&](const char* key, int usual, int least) {
      const float value = Setting(key, usual, least, kMostValueFloats);
      Require(value == std::floor(value), std::string(key) + " must be a whole number");
      return static_cast<int>(value);
    };
    const int first = whole("first", 0, 0), outer = whole("outer", 1, 1);
    const int inner = whole("inner", 1, 1), run = whole("run", 1, 1);
    Require(first + 1.0 * outer * inner * run <= from.size, "it reads past its input's end");
    const int pitch = whole("pitch", outer * run, outer * run);
    program_.steps.push_back(
        {.kind = Step::kTransposition,
         .transposition = {from.offset + first, Place(layer_->name, inner, pitch), outer, inner,
                           run, pitch}});
  }

  suppressor::Product ProductOf(suppressor::Operand first, suppressor::Operand second, int rows,
                                const std::string& result) {
    const Tensor &weight = Weight(), &scale = Floats("scale"), &bias = Floats("bias");
    const int groups = weight.shape[0], outputs = weight.shape[1], inputs = weight.shape[2];
    Require(first.width + second.width == inputs, "its inputs do not fill whole rows");
    Require(first.width % kMaxLanes == 0 && second.width % kMaxLanes == 0 &&
                outputs % suppressor::kTileOutputs == 0,
            "a row of each input, and of the output, must hold a multiple of 16 values");
    Require(inputs <= suppressor::kMostInputs,
            "a row has over " + std::to_string(suppressor::kMostInputs) + " inputs");
    Require((groups == 1 || groups == rows) && (bias.shape[0] == 1 || bias.shape[0] == rows),
            "it needs one set of weights and of biases, or one for each of " +
                std::to_string(rows) + " rows");
    Require(scale.shape == std::vector{groups, outputs} && bias.shape[1] == outputs,
            "its scales or biases do not match its outputs");
    multiplications_ += 1.0 * rows * inputs * outputs;

    const float steps_in_one =
        suppressor::kMostSteps / Setting("range", kUsualRange, 1, kLargestWeight);
    std::vector<float>& all = program_.weights;
    const auto scales = static_cast<int>(all.size());
    for (const float value : scale.floats) all.push_back(value / steps_in_one);
    all.insert(all.end(), bias.floats.begin(), bias.floats.end());
    const auto weights = static_cast<int>(all.size());
    all.resize(all.size() + weight.bytes.size() / sizeof(float));
    auto* tiles = reinterpret_cast<std::int8_t*>(&all[weights]);
    for (std::ptrdiff_t output = 0; output < std::ssize(scale.floats); ++output) {
      const std::ptrdiff_t within = output % suppressor::kTileOutputs;
      std::int8_t* pairs = tiles + (output - within) * inputs + 2 * within;
      for (int i = 0; i < inputs; ++i) {
        pairs[i / 2 * 2 * suppressor::kTileOutputs + i % 2] = weight.bytes[output * inputs + i];
      }
    }
    return {.first = first,
            .second = second,
            .to = Place(result, rows, outputs),
            .rows = rows,
            .outputs = outputs,
            .groups = groups,
            .bias_rows = bias.shape[0],
            .scales = scales,
            .biases = scales + groups * outputs,
            .weights = weights,
            .steps_in_one = steps_in_one,
            .least = -kLargestValue,
            .most = kLargestValue};
  }

  // Gives a new value the first gap among those that are still needed, so that few cache lines
  // serve the whole network.
  int Place(const std::string& name, int rows, int width) {
    Require(1.0 * rows * width <= kMostValueFloats,
            "it gives over " + std::to_string(kMostValueFloats) + " values");
    const int size = rows * width;
    std::map<int, int> taken;
    for (const auto& entry : live_) taken[entry.second.offset] = Padded(entry.second.size);
    int offset = 0;
    for (const auto& [first, floats] : taken) {
      if (offset + size <= first) break;
      offset = first + floats;
    }
    live_[name] = {offset, size};
    int& floats = program_.network.activation_floats;
    floats = std::max(floats, offset + Padded(size));
    Require(floats <= kMostMemoryFloats,
            "over " + std::to_string(kMostMemoryFloats) + " values are needed at once");
    return offset;
  }

  std::vector<Value> Inputs(std::size_t least, std::size_t most) const {
    Require(layer_->inputs.size() >= least && layer_->inputs.size() <= most,
            "it has the wrong number of inputs");
    std::vector<Value> values;
    for (const std::string& name : layer_->inputs) {
      Require(live_.contains(name), "no earlier layer is named " + name);
      values.push_back(live_.at(name));
    }
    return values;
  }

  const Tensor& Find(const std::string& part, bool bytes, std::size_t dimensions) const {
    const auto found = model_.tensors.find(layer_->name + "." + part);
    Require(found != model_.tensors.end() && found->second.floats.empty() == bytes &&
                found->second.shape.size() == dimensions,
            "it needs a tensor " + layer_->name + "." + part + " of " +
                (bytes ? "int8" : "float32") + " in " + std::to_string(dimensions) + " dimensions");
    return found->second;
  }
  const Tensor& Weight() const { return Find("weight", /*bytes=*/true, 3); }
  const Tensor& Floats(const std::string& part) const {
    const Tensor& tensor = Find(part, /*bytes=*/false, 2);
    Require(
        std::ranges::all_of(tensor.floats, [](float w) { return std::abs(w) <= kLargestWeight; }),
        "its weights are not numbers, or are over 1000");
    return tensor;
  }

  float Setting(const std::string& key, double usual, double least, double most) {
    const auto given = unread_.extract(key);
    const double value = given ? given.mapped() : usual;
    Require(value >= least && value <= most, key + " is out of range");
    return static_cast<float>(value);
  }

  void Require(bool holds, const std::string& problem) const {
    if (!holds) Refuse("has a layer, " + layer_->name + ", that cannot run: " + problem);
  }

  const Description& model_;
  Program program_{};
  std::set<std::string> names_ = {"features"};
  std::map<std::string, Value> live_;
  double multiplications_ = 0;
  const Layer* layer_ = nullptr;
  std::map<std::string, double> unread_;  // That layer's settings.
};

}  // namespace

Program Compile(const Description& model) { return Compiler(model).Run(); }

}  // namespace stillroom::model
