#include "server/scheduling/scheduler.h"

#include <sched.h>

#include <algorithm>
#include <utility>

#include "room/config_checks.h"
#include "room/room_shape.h"
#include "server/outcome.h"

namespace stillroom {
namespace {

// Decoding a snapshot takes about as long as opening its room, on which a worker spends at most a
// third of its time.
constexpr int kWorkersPerPreparer = 3;
// A task may rightly take seconds: cuFFT compiles, and a large room's beams are designed.
constexpr int kPassesPerStuckTask = 6;
constexpr int kMaxGatherMs = 1000;

int CheckedThreads(const SchedulingOptions& options) {
  RequireRange("threads", options.threads, 0, kMaxServerThreads);
  RequireRange("gather_ms", static_cast<int>(options.device.gather.count()), 1, kMaxGatherMs);
  RequireRange("batch_rooms", options.device.batch_rooms, 1, kMaxDeviceBatchRooms);
  if (options.limits.stuck_after.count() < 1) throw ConfigError("stuck_after", "must be positive");
  if (options.threads > 0) return options.threads;
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
  return static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

}  // namespace

Scheduler::Scheduler(const SchedulingOptions& options)
    : limits_(options.limits),
      device_(options.backend, options.device),
      admission_(CheckedThreads(options), options.limits) {
  for (const RoomConfig& config : options.device.warm_rooms) {
    if (!device_.in_use()) break;
    const RoomConfig resolved = Resolve(config);
    device_.CostOf(ShapeOf(resolved), device_.SlotsFor(StateBytes(resolved)));
  }
  const int threads = CheckedThreads(options);
  const SteadyDuration period = options.device.gather;
  for (int thread = 0; thread < threads; ++thread) {
    workers_.emplace_back(device_, TickClock{period, period * thread / threads},
                          limits_.shed_learning);
    if (thread % kWorkersPerPreparer == 0) preparers_.emplace_back();
  }
}

void Scheduler::Prepare(std::size_t lane, std::function<void()> task) {
  if (!preparers_[lane % preparers_.size()].Post(std::move(task))) throw StoppingError();
}

void Scheduler::PrepareSlowRoom(std::function<void()> task) {
  if (!slow_preparer_.Post(std::move(task))) throw StoppingError();
}

RoomCost Scheduler::CostOf(const RoomOpening& opening, bool own_stream) {
  {
    // A timing builds the room, which must therefore fit.
    const std::lock_guard lock(mutex_);
    if (draining_) throw StoppingError();
    admission_.CheckSpace(opening.state_bytes + opening.queue_bytes);
  }
  RoomCost cost{.shape = ShapeOf(opening.config),
                .transport = TransportCost(opening.config, own_stream),
                .cpu = CostOnCpu(opening.config, opening.state_bytes)};
  if (device_.in_use()) {
    cost.device = device_.CostOf(cost.shape,
                                 IsSlowToOpen(opening) ? 1 : device_.SlotsFor(opening.state_bytes));
  }
  return cost;
}

RoomWaker Scheduler::Admit(RoomOpening opening, const RoomCost& cost,
                           std::shared_ptr<RoomPort> port) {
  std::unique_lock lock(mutex_);
  if (draining_) throw StoppingError();
  Measure();
  const Reservation reservation = admission_.Reserve(
      cost, opening.state_bytes + opening.queue_bytes, /*resumed=*/opening.saved != nullptr);
  opening.memory = admission_.memory();
  lock.unlock();
  try {
    return workers_[reservation.thread].Add(
        {.opening = std::move(opening),
         .cost = cost,
         .port = std::move(port),
         .on_leave = [this, reservation] { Release(reservation); }});
  } catch (...) {
    Release(reservation);
    throw;
  }
}

MemoryLease Scheduler::HoldState(std::size_t bytes) {
  std::unique_lock lock(mutex_);
  if (draining_) throw StoppingError();
  admission_.HoldSpace(bytes);
  lock.unlock();
  return {this, [this, bytes](void*) {
            const std::lock_guard releasing(mutex_);
            admission_.ReleaseSpace(bytes);
          }};
}

void Scheduler::Release(const Reservation& reservation) {
  const std::lock_guard lock(mutex_);
  admission_.Release(reservation);
}

void Scheduler::Measure() {
  const SteadyTime now = SteadyNow();
  admission_.UseDevice(device_.in_use());
  for (int thread = 0; thread < threads(); ++thread) {
    admission_.Measure(thread, workers_[thread].headroom().Read(now));
  }
}

void Scheduler::Drain(SteadyTime deadline) {
  {
    const std::lock_guard lock(mutex_);
    draining_ = true;
  }
  for (Worker& worker : workers_) worker.Drain({limits_.max_message_bytes, deadline});
}

LoadReport Scheduler::Report() {
  std::unique_lock lock(mutex_);
  Measure();
  LoadReport report = admission_.Report();
  lock.unlock();
  report.refused_for_buffers = request_budget_.refusals();
  for (const Worker& worker : workers_) worker.meter().AddTo(report);
  return report;
}

std::string Scheduler::Stuck() const {
  const SteadyTime now = SteadyNow();
  SteadyDuration pass{}, task = slow_preparer_.busy().Read(now);
  for (const Worker& worker : workers_) {
    pass = std::max(pass, worker.PassTime(now));
    task = std::max(task, worker.TaskTime(now));
  }
  for (const TaskThread& preparer : preparers_) task = std::max(task, preparer.busy().Read(now));
  const auto stuck = [](const std::string& who, SteadyDuration time) {
    return who + " has been stuck for " + std::to_string(time / std::chrono::milliseconds(1)) +
           " ms";
  };
  if (pass > limits_.stuck_after) return stuck("an audio thread", pass);
  if (task > kPassesPerStuckTask * limits_.stuck_after) {
    return stuck("a thread that opens or saves rooms", task);
  }
  return {};
}

}  // namespace stillroom
