// Reading a model's file: what is refused, and how rooms and snapshots go with a model.
#include <gmock/gmock.h>

#include <random>

#include "dsp/state_visitor.h"
#include "engine/cpu_batch.h"
#include "engine/saved_engine.h"
#include "engine/state_regions.h"
#include "engine_helpers.h"
#include "model_files.h"

namespace stillroom {
namespace {

std::string ModelRefusal(const std::string& file) {
  try {
    const SuppressorModel model(file);
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "accepted";
}

std::string WithText(std::string file, const std::string& from, const std::string& to) {
  file.resize(file.size() - sizeof(std::uint64_t));
  return model::Sealed(file.replace(file.find(from), from.size(), to));
}

TEST(ModelFile, OfEitherVersionSaysWhetherItIsCutLongOrDamaged) {
  for (const std::string& file : {OddModel(), Version1Model()}) {
    EXPECT_EQ(ModelRefusal(file), "accepted");
    EXPECT_THAT(ModelRefusal(file + "x"), testing::StartsWith("is too large"));
    for (std::size_t at = 9; at < file.size(); at += 1 + at / 3) {
      EXPECT_THAT(ModelRefusal(file.substr(0, at)), testing::StartsWith("is cut short")) << at;
      std::string damaged = file;
      damaged[at] ^= 0x40;
      EXPECT_THAT(ModelRefusal(damaged), testing::StartsWith("is damaged")) << at;
    }
  }
}

TEST(ModelFile, NamesTheLineOrTheLayerThatIsWrong) {
  const auto refused = [](const char* from, const char* to, const char* why) {
    EXPECT_THAT(ModelRefusal(WithText(OddModel(), from, to)), testing::HasSubstr(why)) << to;
  };
  refused("SRSUPPR2", "SRSUPPR3", "another version");
  refused("signals-1", "signals-2", "the features are not this release's signals-1");
  refused("mix across", "blend across",
          "across, that cannot run: this release has no layer of the kind blend");
  refused("lstm first across", "lstm first later", "no earlier layer is named later");
  refused("lstm first across", "lstm first across entry", "the wrong number of inputs");
  refused("lstm first", "lstm second", "it needs a tensor second.weight of int8 in 3 dimensions");
  refused("gain=1.5", "gian=1.5", "it has no setting gian");
  refused("gain=1.5", "gain=1,5", "a number is wrong: add sum entry first gain=1,5");
  refused("gain=1.5", "gain=1e9", "gain is out of range");
  refused("add sum entry first", "add sum entry tokens", "its inputs differ in size");
  refused("add sum", "add entry", "its name is taken");
  refused("outer=3", "outer=30", "it reads past its input's end");
  refused("inner=16 run=8", "inner=8 run=8", "one for each of 8 rows");
  refused("transpose speech", "transpose other", "needs a layer named speech");
  refused("int8", "int4", "neither int8 nor float32");
  refused("mix across", "mix\tacross", "not plain text");
}

// Under a sanitizer, this shows that a model's numbers cannot lead a kernel out of its memory.
TEST(ModelFile, WithAnyDigitsChangedIsRefusedOrGivesFiniteSound) {
  const std::string good = OddModel();
  const std::size_t text = good.find("\ndata\n");
  const Signals far = CorrelatedNoise(1, 320, 1), mic = CorrelatedNoise(2, 320, 2);
  std::mt19937 random(1);
  int accepted = 0;
  for (int draw = 0; draw < 400; ++draw) {
    std::string file = good.substr(0, good.size() - sizeof(std::uint64_t));
    const std::size_t at = file.find_first_of("0123456789", 30 + random() % (text - 30));
    file[at] = static_cast<char>('0' + random() % 10);
    file = model::Sealed(file);
    if (ModelRefusal(file) != "accepted") continue;
    ++accepted;
    const SuppressorModel model(file);
    const EngineShape shape{.microphones = 2,
                            .tail_ms = 20,
                            .suppression = 2,
                            .suppressor_lag_samples = 128,
                            .model = &model};
    EXPECT_LT(MeanPower(Play(shape, far, mic)[1]), 1) << file.substr(0, text);
  }
  EXPECT_GT(accepted, 20);
  EXPECT_LT(accepted, 300);
}

TEST(ModelOfASnapshot, KeepsItsMemoryAndAnotherStartsThatAloneAfresh) {
  const SuppressorModel odd(OddModel()), twin(OddModel()), old(Version1Model());
  const auto shape = [](const SuppressorModel& model) {
    return EngineShape{
        .tail_ms = 20, .suppression = 2, .suppressor_lag_samples = 128, .model = &model};
  };
  const auto saved = [](const Blueprint& blueprint, const EngineState& engine) {
    return StateVisitor::Save([&](auto& state) { SaveEngineState(blueprint, engine, state); });
  };
  CpuBatch batch(shape(odd), 1, UsableSimdTargets().front());
  batch.Open(0, {});
  const Signals far = CorrelatedNoise(1, 3200, 1);
  Play(batch, shape(odd), far, {SparseEcho(far, 200, 2)});
  const SavedState before = saved(batch.blueprint(), batch.Save(0));
  const auto memory = [](const SavedState& state) {
    return MeanPower(std::get<Signal>(state.at(kNetworkMemory).values));
  };
  ASSERT_GT(memory(before), 0.01);

  for (const SuppressorModel* model : {&twin, &old, &SuppressorModel::BuiltIn()}) {
    const Blueprint blueprint(shape(*model));
    EngineState engine;
    StateVisitor::Restore(before,
                          [&](auto& state) { engine = RestoredEngineState(blueprint, {}, state); });
    const SavedState after = saved(blueprint, engine);
    EXPECT_EQ(memory(after), model == &twin ? memory(before) : 0);
    for (const auto& [name, array] : before) {
      const bool of_model = name == kNetworkMemory || name == "suppressor.model";
      EXPECT_EQ(after.at(name).values == array.values, model == &twin || !of_model) << name;
    }
  }
}

}  // namespace
}  // namespace stillroom
