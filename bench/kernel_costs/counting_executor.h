// An executor (kernels/tick.h) that runs one room's ticks, and adds up what a GPU would do for
// them.
#pragma once

#include <cmath>
#include <map>
#include <string>
#include <typeinfo>
#include <utility>
#include <vector>

#include "bench/kernel_costs/counting_lane.h"
#include "kernels/cpu/host_transforms.h"
#include "kernels/cpu/stage_clock.h"
#include "kernels/cuda/host_team.h"
#include "kernels/cuda/team_stages.h"
#include "kernels/tick.h"

namespace stillroom {

// What a batch launches in its mean tick, for the stages of one work.
struct Launched {
  double share = 1;  // Places for each room.
  double kernels = 1, transforms = 1;
};

class CountingExecutor {
 public:
  // `memory` holds the room's state, scratch, input and output.
  CountingExecutor(const Plan& plan, const RoomMemory& room, std::span<const float> memory,
                   std::span<const Transform> transforms, std::map<unsigned, Launched> launched)
      : plan_(plan),
        room_(room),
        memory_(memory),
        transforms_(transforms),
        launched_(std::move(launched)) {}

  // Adds `weight` times this tick's work to the stages. `forms` is this, or derives from it.
  template <class Forms>
  static void Tick(Forms& forms, double weight) {
    CountingExecutor& self = forms;
    self.weight_ = weight;
    self.next_ = 0;
    RunTick(self.plan_, forms);
  }
  const std::vector<StageCost>& stages() const { return stages_; }

  template <class Kernel>
  void Bins(Kernel kernel, int rows, int width) {
    if (rows == 0 || width == 0) return;
    StageCost& stage = Next({.name = KernelName(typeid(Kernel)), .kernels = Now().kernels});
    if (!due_) return;
    const double threads = Now().share * kCountedBatchRooms * rows * width;
    Tally::Current().Begin(memory_, std::min<double>(threads, Tally::kMostThreads));
    for (int row = 0; row < rows; ++row) {
      for (int i = 0; i < width; ++i) {
        Tally::Current().NextWorker();
        kernel.template Run<CountingLane>(plan_, room_, row, i);
      }
    }
    stage.work.Add(Tally::Current().work, weight_);
  }
  template <class Kernel>
  void Teams(Kernel kernel, int rows, int width) {
    StageCost& stage = Next({.name = KernelName(typeid(Kernel)), .kernels = Now().kernels});
    if (!due_) return;
    Tally::Current().Begin(memory_, Tally::kMultiprocessors * Kernel::kTeamsAtOnce);
    for (int row = 0; row < rows; ++row) {
      for (int band = 0; band < width; band += kTeamBands) {
        Tally::Current().NextWorker();
        HostTeam<Kernel, CountingLane> team(/*key=*/0);
        kernel.template Run<CountingLane>(plan_, room_, row, band, team);
        stage.team_turns += weight_ / Kernel::kTeamsAtOnce;
      }
    }
    stage.work.Add(Tally::Current().work, weight_);
  }
  // Its integers cannot be watched. They are charged as floats, and the weights once for a batch.
  void Product(const suppressor::MultiplyLayer& product, int rows) {
    StageCost& stage = Next({.name = "ProductTeam", .kernels = Now().kernels});
    if (!due_) return;
    for (int beam = 0; beam < rows; ++beam) {
      for (int at = 0; at < product.rows * product.outputs; ++at) {
        product.Run<float>(plan_, room_, beam, at);
      }
    }
    const int inputs = product.inputs(), outputs = product.outputs;
    stage.work.Add(Streamed(2.0 * inputs * outputs, inputs + outputs),
                   weight_ * rows * product.rows);
    const int floats = product.weights - product.scales + product.groups * outputs * inputs / 4;
    stage.work.Add(Streamed(0, floats), weight_ / kCountedBatchRooms);
  }
  template <class Kernel>
  void Samples(Kernel kernel, int rows, int width) {
    Bins(kernel, rows, width);
  }

  // These kernels use plain floats, which cannot be watched. So each float that one changes is
  // charged 2 loads, 1 store and 7 operations, which is more than RestoreEcho, the largest, takes.
  template <class Kernel>
  void Each(Kernel kernel, int rows) {
    if (rows == 0) return;
    StageCost& stage =
        Next({.name = KernelName(typeid(Kernel)), .kernels = Now().kernels, .estimated = true});
    if (!due_) return;
    before_.assign(memory_.begin(), memory_.end());
    for (int row = 0; row < rows; ++row) kernel.Run(plan_, room_, row);
    int changed = 0;
    for (std::size_t i = 0; i < memory_.size(); ++i) changed += memory_[i] != before_[i] ? 1 : 0;
    stage.work.Add(Streamed(7, 3), weight_ * changed);
  }

  template <class Stages>
  void When(Due work, Stages stages) {
    const bool outer = std::exchange(due_, due_ && (room_.clock->due & work) != 0);
    const unsigned outer_work = std::exchange(work_, work);
    stages();
    work_ = outer_work;
    due_ = outer;
  }

  void Forward(const Transform& transform) {
    CountTransform("Forward", transform);
    if (due_) transforms_.Forward(transform, room_);
  }
  void Inverse(const Transform& transform) {
    CountTransform("Inverse", transform);
    if (due_) transforms_.Inverse(transform, room_);
  }

  // As kernels/cuda/row_sums.h: partial sums are written, and read by a second launch.
  void Sum(const ScratchRows& terms, int width, const ScratchRows& sums) {
    StageCost& stage = Next({.name = "Sum", .kernels = 2 * Now().kernels});
    if (!due_) return;
    for (int row = 0; row < terms.count; ++row) {
      float sum = 0;
      for (const float term : std::span(room_.Row(terms, row), width)) sum += term;
      *room_.Row(sums, row) = sum;
    }
    stage.work.Add(Streamed(width + kMaxLanes, width + 2 * kMaxLanes + 1), weight_ * terms.count);
  }

 private:
  static Work Streamed(double operations, double floats) {
    return {operations, floats * sizeof(float), floats * sizeof(float)};
  }

  const Launched& Now() {
    const auto found = launched_.find(work_);
    return found != launched_.end() ? found->second : launched_[kEveryFrame];
  }

  // Every tick meets the same stages in the same order.
  StageCost& Next(StageCost first_time) {
    if (next_ == stages_.size()) stages_.push_back(std::move(first_time));
    return stages_[next_++];
  }

  // A real FFT of N points takes 2.5 N log2 N operations, and one pass over its input and output.
  // It is made for every place that the launch covers, whether or not a room there is due.
  void CountTransform(const std::string& direction, const Transform& transform) {
    const int rows = transform.time.count;
    const double size = transform.size;
    StageCost& stage = Next({.name = direction + " FFT, " + std::to_string(rows) + " x " +
                                     std::to_string(transform.size),
                             .transforms = Now().transforms});
    const Work row = Streamed(2.5 * size * std::log2(size), size + 2 * transform.bins);
    stage.work.Add(row, weight_ * rows * Now().share);
    stage.discarded_bytes += weight_ * rows * row.memory_bytes * (Now().share - (due_ ? 1 : 0));
  }

  const Plan& plan_;
  RoomMemory room_;
  std::span<const float> memory_;
  HostTransforms transforms_;
  std::map<unsigned, Launched> launched_;
  std::vector<StageCost> stages_;
  std::vector<float> before_;
  std::size_t next_ = 0;
  double weight_ = 1;
  unsigned work_ = kEveryFrame;
  bool due_ = true;
};

// The same, with a GPU's own forms of the stages that have one.
struct GpuCountingExecutor : CountingExecutor, TeamStages<GpuCountingExecutor> {
  GpuCountingExecutor(CountingExecutor counter, const Plan& plan)
      : CountingExecutor(std::move(counter)), TeamStages(plan) {}

  using CountingExecutor::Bins;
  using TeamStages::Bins;
};

}  // namespace stillroom
