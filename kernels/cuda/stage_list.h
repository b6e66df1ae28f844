// The GPU's executor. It runs nothing: it lists a tick's stages, to be captured once as a graph.
#pragma once

#include <cstring>
#include <type_traits>
#include <utility>

#include "kernels/cuda/row_sums.h"
#include "kernels/cuda/stage.h"
#include "kernels/cuda/team_stages.h"
#include "kernels/realign/realign.h"
#include "kernels/tick.h"

namespace stillroom {

// Gives a kernel that takes whole rows the call of one that takes values.
template <class Kernel>
struct WholeRows {
  Kernel kernel;

  template <class V>
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int row,
                            int /*column*/) const {
    kernel.Run(plan, room, row);
  }
};

// Entries::Of<Kernel>() is the Stage::entry whose threads call RunThread with such a kernel,
// and Entries::OfTeams<Kernel>() the one whose blocks call RunTeam.
template <class Entries>
class StageList : public TeamStages<StageList<Entries>> {
 public:
  static std::vector<Stage> Of(const Plan& plan) {
    StageList list(plan);
    RunTick(plan, list);
    return std::move(list.stages_);
  }
  static std::vector<Stage> OfRealign(const Plan& plan, Realignment::Filters filters) {
    StageList list(plan);
    realign::RunStages(plan, filters, list);
    return std::move(list.stages_);
  }

  using TeamStages<StageList>::Bins;
  template <class Kernel>
  void Bins(Kernel kernel, int rows, int width) {
    Add(kernel, rows, width, (width + kMaxLanes - 1) / kMaxLanes * kMaxLanes);
  }
  template <class Kernel>
  void Samples(Kernel kernel, int rows, int width) {
    Bins(kernel, rows, width);
  }
  template <class Kernel>
  void Each(Kernel kernel, int rows) {
    Add(WholeRows<Kernel>{kernel}, rows, 1, 1);
  }
  template <class Kernel>
  void Teams(Kernel kernel, unsigned rows, unsigned width) {
    const unsigned teams = (width + kTeamBands - 1) / kTeamBands;
    Add(Entries::template OfTeams<Kernel>(), kernel, {due_, rows, width, teams}).teams = true;
  }
  void Product(const suppressor::MultiplyLayer& product, unsigned rows) {
    const ProductTeam kernel{product};
    Stage& stage =
        Add(Entries::template OfTeams<ProductTeam>(), kernel, kernel.GridFor(due_, rows));
    stage.teams = true;
    stage.rows_per_team = ProductTeam::kRows;
  }
  template <class Stages>
  void When(Due work, Stages stages) {
    const unsigned outer = std::exchange(due_, work);
    stages();
    due_ = outer;
  }
  void Forward(const Transform& transform) { Add(Stage::Kind::kForward, transform); }
  void Inverse(const Transform& transform) { Add(Stage::Kind::kInverse, transform); }
  void Sum(const ScratchRows& terms, int width, const ScratchRows& sums) {
    Bins(SumStrides{terms, width}, terms.count, kSumThreads);
    Add(SumPartials{terms, sums}, terms.count, 1, 1);
  }

 private:
  explicit StageList(const Plan& plan) : TeamStages<StageList>(plan) {}

  template <class Kernel>
  void Add(const Kernel& kernel, unsigned rows, unsigned width, unsigned pitch) {
    if (rows == 0 || width == 0) return;
    Add(Entries::template Of<Kernel>(), kernel, {due_, rows, width, pitch});
  }

  template <class Kernel>
  Stage& Add(const void* entry, const Kernel& kernel, const Grid& grid) {
    static_assert(std::is_trivially_copyable_v<Kernel>);
    static_assert(sizeof(Kernel) + sizeof(Plan) + sizeof(BatchMemory) + sizeof(Grid) < 4096,
                  "older drivers pass at most 4 KiB to a kernel");
    Stage& stage = stages_.emplace_back();
    stage.entry = entry;
    stage.kernel.resize(sizeof kernel);
    std::memcpy(stage.kernel.data(), &kernel, sizeof kernel);
    stage.grid = grid;
    return stage;
  }

  void Add(Stage::Kind kind, const Transform& transform) {
    Stage& stage = stages_.emplace_back();
    stage.kind = kind;
    stage.grid.due = due_;
    stage.transform = transform;
  }

  std::vector<Stage> stages_;
  unsigned due_ = kEveryFrame;
};

}  // namespace stillroom
