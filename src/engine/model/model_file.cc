#include "engine/model/model_file.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <utility>

namespace stillroom::model {
namespace {

static_assert(std::endian::native == std::endian::little);
constexpr std::string_view kMagic = "SRSUPPR", kEndOfText = "\ndata\n";
constexpr std::string_view kSignalFeatures = "signals-1";
constexpr std::size_t kMostTextBytes = 1 << 16;
constexpr const char* kMend = "; give a file that this release's `./run train` wrote";

struct WrongLength : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

// 64-bit FNV-1a.
std::uint64_t Hash(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
  return hash;
}

// Takes what stands before the first `mark` from `text`, and the mark too.
std::string_view Cut(std::string_view& text, char mark) {
  const std::string_view part = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(part.size() + 1, text.size()));
  return part;
}

// One line of the file's text, word by word.
class Line {
 public:
  explicit Line(std::string_view text) : whole_(text), rest_(text) {}

  bool done() const { return rest_.empty(); }
  std::string_view Word() {
    const std::string_view word = Cut(rest_, ' ');
    Require(!word.empty(), "a word is missing");
    return word;
  }
  double Number(std::string_view word) const {
    double number = 0;
    const auto [end, error] = std::from_chars(word.begin(), word.end(), number);
    Require(error == std::errc() && end == word.end() && std::isfinite(number),
            "a number is wrong");
    return number;
  }
  void Require(bool holds, const std::string& problem) const {
    constexpr std::size_t kMostShown = 80;
    if (!holds)
      Refuse("has a line in which " + problem + ": " + std::string(whole_.substr(0, kMostShown)));
  }

 private:
  std::string_view whole_, rest_;
};

// The tensor's values are the next of `data`.
Tensor ReadTensor(Line& line, std::string_view& data) {
  const std::string_view type = line.Word();
  line.Require(type == "int8" || type == "float32", "the type is neither int8 nor float32");
  Tensor tensor;
  std::size_t bytes = type == "int8" ? 1 : sizeof(float);
  while (!line.done()) {
    const double size = line.Number(line.Word());
    line.Require(size >= 1 && size == std::floor(size), "a size is no whole number from 1 up");
    if (size * static_cast<double>(bytes) > static_cast<double>(data.size()))
      RefuseLength(/*cut=*/true);
    bytes *= tensor.shape.emplace_back(static_cast<int>(size));
  }
  line.Require(!tensor.shape.empty(), "the tensor has no shape");
  if (type == "int8") {
    tensor.bytes.assign(data.begin(), data.begin() + bytes);
  } else {
    tensor.floats.resize(bytes / sizeof(float));
    std::memcpy(tensor.floats.data(), data.data(), bytes);
  }
  data.remove_prefix(bytes);
  return tensor;
}

Layer ReadLayer(std::string_view kind, Line& line) {
  Layer layer{std::string(kind), std::string(line.Word())};
  line.Require(layer.name.find('.') == std::string::npos, "a layer is named as a tensor is");
  while (!line.done()) {
    std::string_view word = line.Word();
    if (word.find('=') == std::string_view::npos) {
      layer.inputs.emplace_back(word);
    } else {
      const std::string_view key = Cut(word, '=');
      line.Require(layer.settings.emplace(key, line.Number(word)).second, "a setting is repeated");
    }
  }
  return layer;
}

Description DescribeVersion2(std::string_view body) {
  const std::size_t end = body.substr(0, kMostTextBytes).find(kEndOfText);
  if (end == std::string_view::npos && body.size() < kMostTextBytes) RefuseLength(/*cut=*/true);
  if (end == std::string_view::npos || !body.starts_with('\n') || end == 0) {
    Refuse("has no list of layers in its first " + std::to_string(kMostTextBytes) + " bytes");
  }
  std::string_view text = body.substr(1, end - 1), data = body.substr(end + kEndOfText.size());
  if (!std::ranges::all_of(text, [](char c) { return c == '\n' || (c >= ' ' && c <= '~'); })) {
    Refuse("has a list of layers that is not plain text");
  }
  Line first(Cut(text, '\n'));
  first.Require(first.Word() == "features", "the features are not named");
  first.Require(first.Word() == kSignalFeatures && first.done(),
                "the features are not this release's " + std::string(kSignalFeatures));
  Description model{.features = suppressor::FeatureSet::kSignals};
  while (!text.empty()) {
    Line line(Cut(text, '\n'));
    const std::string_view kind = line.Word();
    if (kind == "tensor") {
      const std::string_view name = line.Word();
      line.Require(model.tensors.emplace(name, ReadTensor(line, data)).second,
                   "a tensor is named again");
    } else {
      model.layers.push_back(ReadLayer(kind, line));
    }
  }
  if (!data.empty()) RefuseLength(/*cut=*/false);
  return model;
}

}  // namespace

void Refuse(const std::string& problem) { throw std::invalid_argument(problem + kMend); }

void RefuseLength(bool cut) {
  throw WrongLength(std::string(cut ? "is cut short" : "is too large for the tensors that it has") +
                    kMend);
}

std::string Sealed(std::string_view bytes) {
  const std::uint64_t hash = Hash(bytes);
  return std::string(bytes).append(reinterpret_cast<const char*>(&hash), sizeof hash);
}

Description Describe(std::string_view file) {
  std::uint64_t hash = 0;
  const std::size_t header = kMagic.size() + 1;
  if (!file.starts_with(kMagic) || file.size() < header) Refuse("is not a suppressor model");
  const char version = file[kMagic.size()];
  if (version != '1' && version != '2') Refuse("is a model of another version");
  if (file.size() > kMostFileBytes) {
    Refuse("is too large: a model has at most " + std::to_string(kMostFileBytes >> 20) + " MiB");
  }
  if (file.size() < header + sizeof hash) RefuseLength(/*cut=*/true);
  std::memcpy(&hash, file.end() - sizeof hash, sizeof hash);
  file.remove_suffix(sizeof hash);
  const bool intact = hash == Hash(file);
  file.remove_prefix(header);
  Description model;
  try {
    model = version == '1' ? DescribeVersion1(file) : DescribeVersion2(file);
  } catch (const WrongLength&) {
    throw;
  } catch (const std::invalid_argument&) {
    if (intact) throw;  // Or else the damage is the cause.
  }
  if (!intact) Refuse("is damaged: its checksum does not match");
  model.hash = hash;
  return model;
}

}  // namespace stillroom::model
