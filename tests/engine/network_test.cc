// The suppressor's network: its kernels against the trainer and against a reference in double
// precision, and SIMD against plain floats.
#include "kernels/suppressor/network.h"

#include <gtest/gtest.h>

#include <cstring>
#include <numeric>

#include "engine/cpu_batch.h"
#include "engine_helpers.h"
#include "model_files.h"
#include "reference_network.h"

namespace stillroom {
namespace {

// Runs the kernels a float at a time, as a GPU's threads do.
struct PlainExecutor {
  const Plan& plan;
  const RoomMemory& room;

  template <class Kernel>
  void Bins(Kernel kernel, int rows, int width) const {
    for (int row = 0; row < rows; ++row) {
      for (int i = 0; i < width; ++i) kernel.template Run<float>(plan, room, row, i);
    }
  }
  template <class Kernel>
  void Each(Kernel kernel, int rows) const {
    for (int row = 0; row < rows; ++row) kernel.Run(plan, room, row);
  }
};

bool ByPlace(const Plan& plan) {
  return plan.suppressor.network.features == suppressor::FeatureSet::kSignals;
}

void AppendOutputs(const Plan& plan, const RoomMemory& room, int beam, Signal& to) {
  using namespace suppressor;
  const float* first = Activations(plan, room, beam, plan.suppressor.network.outputs);
  to.insert(to.end(), first,
            first + (ByPlace(plan) ? kPlaceOutputs * kPlaces : kBandOutputs * kBands));
}

// What a model makes of 40 frames of fixed inputs: each frame's logit of near-end speech, and then
// the last frame's outputs. `reference`, if there is one, is given the same frames.
Signal Probe(const SuppressorModel& model, ReferenceNetwork* reference = nullptr) {
  CpuBatch batch({.model = &model}, 1, UsableSimdTargets().front());
  batch.Open(0, {});
  const Plan& plan = batch.blueprint().plan();
  const RoomMemory room = batch.Memory(0);
  PlainExecutor plain{plan, room};
  float* inputs = suppressor::Activations(plan, room, 0);
  const int count = ByPlace(plan) ? suppressor::kPlaceInputs : suppressor::kBandInputs;
  Signal probe;
  for (int frame = 0; frame < 40; ++frame) {
    for (int i = 0; i < count; ++i)
      inputs[i] = static_cast<float>((i * i + frame * (i + 7)) % 97 - 48) / 32;
    if (reference != nullptr) reference->Step({inputs, inputs + count});
    suppressor::RunNetwork(plan, plain);
    const std::span votes(inputs + model.network().votes, model.network().voters);
    probe.push_back(std::reduce(votes.begin(), votes.end()) / static_cast<float>(votes.size()));
  }
  AppendOutputs(plan, room, 0, probe);
  return probe;
}

Signal StoredProbe(const std::string& path) {
  const std::string bytes = SourceFile(path);
  Signal probe(bytes.size() / sizeof(float));
  std::memcpy(probe.data(), bytes.data(), probe.size() * sizeof(float));
  return probe;
}

// PyTorch wrote this probe from the weights before they were rounded to 8 bits.
TEST(Network, GivesWhatTheTrainerDoes) {
  const Signal theirs = StoredProbe("src/engine/weights/suppressor.probe");
  const Signal ours = Probe(SuppressorModel::BuiltIn());
  ASSERT_EQ(ours.size(), theirs.size());
  EXPECT_GT(SdrDb(theirs, ours), 30);
}

// A version 1 model's last two layers were floats, and are rounded to 8 bits as it is read.
TEST(Network, OfVersion1GivesWhatItsTrainerDid) {
  const Signal theirs = StoredProbe("tests/engine/stored/v1.probe");
  const Signal ours = Probe(SuppressorModel(Version1Model()));
  ASSERT_EQ(ours.size(), theirs.size());
  EXPECT_GT(SdrDb(theirs, ours), 40);
}

TEST(Network, OfAnySizeMatchesADoublePrecisionReference) {
  for (const std::string& file :
       {OddModel(), Version1Model(), std::string(SuppressorModel::BuiltInFile())}) {
    ReferenceNetwork reference(model::Describe(file));
    const Signal probe = Probe(SuppressorModel(file), &reference);
    const Signal ours(probe.begin() + 40, probe.end());
    const Signal theirs(reference["controls"].begin(),
                        reference["controls"].begin() + std::ssize(ours));
    EXPECT_GT(MeanPower(theirs), 0.1);
    EXPECT_GT(SdrDb(theirs, ours), 50);
    const ReferenceNetwork::Values& votes = reference["speech"];
    EXPECT_NEAR(probe[39],
                std::reduce(votes.begin(), votes.end()) / static_cast<double>(votes.size()), 0.02);
  }
}

// Seven beams take the product's runs of four rows, of two and of one.
TEST(Network, IsTheSameOnEveryInstructionSet) {
  const SuppressorModel odd(OddModel()), old(Version1Model());
  const Signals far = CorrelatedNoise(1, 1600, 1), mic = CorrelatedNoise(7, 1600, 2);
  for (const SuppressorModel* model : {&odd, &old, &SuppressorModel::BuiltIn()}) {
    const EngineShape shape{.microphones = 7, .tail_ms = 20, .model = model};
    for (const SimdTarget& target : UsableSimdTargets()) {
      CpuBatch batch(shape, 1, target);
      batch.Open(0, {});
      Play(batch, shape, far, mic);
      const EngineState before = batch.Save(0);
      FeedFrame(batch, 0, far, mic, 0);
      batch.Submit();
      const Plan& plan = batch.blueprint().plan();
      const auto outputs = [&] {
        Signal all;
        for (int beam = 0; beam < plan.beams; ++beam)
          AppendOutputs(plan, batch.Memory(0), beam, all);
        return all;
      };
      const Signal wide = outputs();
      batch.Restore(0, before);  // The scratch keeps that frame's inputs.
      const RoomMemory room = batch.Memory(0);
      PlainExecutor plain{plan, room};
      suppressor::RunNetwork(plan, plain);
      EXPECT_GT(MeanPower(wide), 0.01) << target.Name();
      EXPECT_GT(SdrDb(outputs(), wide), 60) << target.Name();
    }
  }
}

TEST(LaneFunctions, AreWithinTheirStatedErrors) {
  for (int step = -2000; step <= 2000; ++step) {
    const double x = step / 97.0;
    const auto lane = static_cast<float>(x);
    EXPECT_NEAR(Tanh(lane), std::tanh(x), 1.1e-4) << x;
    EXPECT_NEAR(Sigmoid(lane), 1 / (1 + std::exp(-x)), 1e-4) << x;
    EXPECT_NEAR(Log2(std::exp2(lane)), x, 1e-3) << x;
    EXPECT_EQ(Round(lane), std::nearbyint(lane)) << x;
  }
}

}  // namespace
}  // namespace stillroom
