// What a model's network is given and gives back, and the steps that its layers become.
//
// A model is data: src/engine/model reads its file, and works out these steps and the memory that
// they need. docs/reference/models.md describes the file and its layers.
#pragma once

namespace stillroom::suppressor {

// A feature set fixes both the network's inputs and the meaning of its outputs.
enum class FeatureSet {
  kBandLevels,  // Version 1 models have these: band_features.h and band_gains.h.
  kSignals,     // signal_features.h and place_gains.h.
};

// ---- FeatureSet::kSignals ----
// The spectrum is cut into *places*: one bin each up to 2 kHz, and ever more bins above that.
// Inputs are [feature][place], and then a row that describes the reference. Outputs are
// [PlaceOutput][place].
inline constexpr int kPlaces = 128;
inline constexpr int kFinePlaces = 64;  // Those of one bin.
inline constexpr int kTokenPlaces = 4;  // The reference's row repeats after so many places.
inline constexpr int kPlaceFeatures = 15;
inline constexpr int kPlaceInputs = (kPlaceFeatures + 1) * kPlaces;

enum Output {
  kSpeechLogit,    // Of the gain that keeps the talker alone.
  kHarmlessLogit,  // Of the share of the rest that may stay, since it is the room's noise.
  kFirstTap,       // The four parts of two complex taps, in the order of `Tap`.
  kPlaceOutputs = kFirstTap + 4,
  // Band levels have these in the taps' stead: how far a bin's peak in the error, and in the echo,
  // moves the first logit.
  kErrorSlope = kFirstTap,
  kEchoSlope,
  kBandOutputs
};

// ---- FeatureSet::kBandLevels ----
// Inputs are [feature][band], and then the whole frame's. Outputs are [Output][band].
inline constexpr int kBands = 64;  // Up to 8 kHz.
inline constexpr int kBandFeatures = 10;
inline constexpr int kFrameFeatures = 16;
inline constexpr int kBandInputs = kBands * kBandFeatures + kFrameFeatures;

// ---- Steps ----
// Each beam has a row of *activations*, which starts with the inputs, and a row of *memory*, which
// lasts from frame to frame. A step's offsets are in floats: into those rows, or into the weights.

// A product's inputs are rounded to whole steps, and its weights are 8-bit integers. So its sums
// are exact in 32 bits, on any back end and in any order.
inline constexpr float kMostSteps = 15360;
inline constexpr int kMostInputs = 768;
inline constexpr int kTileOutputs = 16;
inline constexpr int kMixedRows = 8;

// Rows of `width` values, which follow each other.
struct Operand {
  int offset, width;
  bool in_memory;
};

// y = clamp(scale (W [first, second]) + bias, least, most), for each of `rows`.
struct Product {
  Operand first, second;
  int to, rows, outputs;
  int groups, bias_rows;  // Each is 1, or `rows` if every row has its own.
  int scales, biases;     // [group][output] and [bias row][output]
  int weights;  // Bytes: [group][tile][pair of inputs][output of the tile][input of the pair].
  float steps_in_one, least, most;
};

// An LSTM's cell, from `rows` of its gates. Its memory is every row's output, and then every cell.
struct Cell {
  int gates, to, memory, rows, width;
};

// y[r] = sum over s of A[r][s] x[s], where each x[s] is a row of `width`.
struct Mixing {
  int from, to, rows, width, weights;
};

// y = first + gain second
struct Addition {
  int first, second, to, size;
  float gain;
};

// From [outer][inner][run] to [inner][outer][run], with zeros from there to each row's `pitch`.
struct Transposition {
  int from, to, outer, inner, run, pitch;
};

struct Step {
  enum Kind { kProduct, kCell, kMixing, kAddition, kTransposition };
  Kind kind;
  Product product{};
  Cell cell{};
  Mixing mixing{};
  Addition addition{};
  Transposition transposition{};
};

struct Network {
  FeatureSet features;
  const Step* steps;  // In the host's memory. Only the host walks them, to launch their kernels.
  int step_count;
  int activation_floats, memory_floats;
  int outputs;        // Where the feature set's outputs end up among the activations,
  int votes, voters;  // and the values whose mean is the logit of near-end speech.
};

}  // namespace stillroom::suppressor
