// Turns a model's layers into the kernels' steps: it checks that the shapes fit, lays the weights
// out as the kernels read them, and gives each value a place among a beam's activations.
#pragma once

#include <vector>

#include "engine/model/model_file.h"

namespace stillroom::model {

struct Program {
  std::vector<suppressor::Step> steps;
  std::vector<float> weights;
  suppressor::Network network;  // Without its steps.
};

// Refuses a model that could make a kernel reach outside its memory, or overflow.
Program Compile(const Description& model);

}  // namespace stillroom::model
