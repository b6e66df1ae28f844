// The GPU's own forms of the stages, and its order of rooms, against their plain statements.
#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <vector>

#include "../engine/model_files.h"
#include "engine/blueprint.h"
#include "kernels/cuda/host_team.h"
#include "kernels/cuda/product_team.h"
#include "kernels/cuda/roster.h"

namespace stillroom {
namespace {

TEST(ProductTeam, GivesEachBeamThePlainProductWhateverItsNeighboursHold) {
  constexpr unsigned kPlaces = 7, kBeams = 3;  // A team and a part, which cut through a room.
  const SuppressorModel model(OddModel());
  const Blueprint blueprint({.microphones = kBeams, .tail_ms = 20, .model = &model});
  const Plan& plan = blueprint.plan();
  std::vector<RoomClock> clocks(kPlaces, {kListening, 0, {}});
  clocks[2].due = kEveryFrame;
  const std::vector<unsigned> slots = {3, 0, 6, 1, 5, 2, 4};
  std::mt19937 random(1);
  const auto noise = [&](std::size_t floats) {
    std::vector<float> values(kPlaces * floats);
    for (float& value : values) value = std::normal_distribution<float>(0, 8)(random);
    return values;
  };
  std::vector<float> states = noise(blueprint.arena().state_floats());
  std::vector<float> scratch = noise(blueprint.arena().scratch_floats());
  BatchMemory batch{};
  batch.clocks = clocks.data();
  batch.slots = slots.data();
  batch.states = states.data();
  batch.state_floats = blueprint.arena().state_floats();
  batch.scratch = scratch.data();
  batch.places = kPlaces;
  batch.network = model.floats().data();
  const ScratchRows& activations = plan.suppressor.activations;
  std::fill_n(batch.Room(2).Row(activations), kBeams * activations.stride, NAN);

  int products = 0;
  for (const suppressor::Step& step :
       std::span(model.network().steps, model.network().step_count)) {
    if (step.kind != suppressor::Step::kProduct) continue;
    ++products;
    const ProductTeam kernel{{step.product}};
    const unsigned values = step.product.rows * step.product.outputs;
    std::vector<float> expected = scratch;
    BatchMemory plain = batch;
    plain.scratch = expected.data();
    for (unsigned thread = 0; thread < kPlaces * kBeams * values; ++thread) {
      RunThread(kernel.product, plan, plain, {kListening, kBeams, values, values, 0, kPlaces},
                thread);
    }
    Grid grid = kernel.GridFor(kListening, kBeams);
    grid.places = kPlaces;
    const unsigned blocks = (kPlaces * grid.rows / ProductTeam::kRows + 1) * grid.pitch;
    for (unsigned block = 0; block < blocks; ++block) {
      HostTeam<ProductTeam, float> team(/*key=*/block);
      RunTeam(kernel, plan, batch, grid, block, team);
    }
    EXPECT_TRUE(
        std::ranges::equal(std::as_bytes(std::span(scratch)), std::as_bytes(std::span(expected))));
  }
  EXPECT_EQ(products, 4);
}

TEST(Roster, PlacesEachRoomOnceAndWithinEveryStageThatIsDue) {
  std::mt19937 random(1);
  for (const EngineKind kind : {EngineKind::kFdaf, EngineKind::kSubband}) {
    const Blueprint blueprint({.kind = kind});
    for (const unsigned slots : {1, 2, 3, 7, 50}) {
      const Roster roster(blueprint.plan(), slots);
      std::vector<RoomClock> by_slot(slots), by_place(roster.places());
      std::vector<unsigned> slot_of(roster.places());
      for (unsigned draw = 0; draw < 400; ++draw) {
        const unsigned attendance = 1 + draw % 4, phases = draw % 3 == 0 ? 1 : 1000;
        for (RoomClock& clock : by_slot) {
          const auto frame = static_cast<std::int64_t>(draw + random() % phases);
          clock = blueprint.Clock(frame, random() % 2 == 0 ? kSettled : 0U);
          if (&clock != by_slot.data() && random() % 4 >= attendance) clock = {};
        }
        const Roster::Cover& cover =
            roster.covers()[roster.Arrange(by_slot, by_place.data(), slot_of.data())];
        for (const Due work : {kEveryFrame, kBlockStart, kBlockEnd, kInstall, kRefresh, kLearn}) {
          const Places places = roster.Of(cover, work);
          ASSERT_EQ(places.count % places.chunk, 0U);
          ASSERT_LE(places.first + places.count, cover.places);
          std::vector<int> runs(slots);
          for (unsigned place = places.first; place < places.first + places.count; ++place) {
            if ((by_place[place].due & work) != 0) ++runs[slot_of[place]];
          }
          for (unsigned slot = 0; slot < slots; ++slot) {
            ASSERT_EQ(runs[slot], (by_slot[slot].due & work) != 0 ? 1 : 0);
          }
        }
      }
    }
  }
}

}  // namespace
}  // namespace stillroom
