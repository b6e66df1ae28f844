// The threads that run a server's rooms, and the way in to them.
//
//   Scheduler scheduler(options);
//   scheduler.Prepare(scheduler.NextLane(), [&] {
//     RoomOpening opening = CheckOpening(request);
//     const RoomCost cost = scheduler.CostOf(opening, /*own_stream=*/true);
//     waker = scheduler.Admit(std::move(opening), cost, port);
//   });
#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include "server/options.h"
#include "server/scheduling/admission_control.h"
#include "server/scheduling/request_budget.h"
#include "server/scheduling/worker.h"

namespace stillroom {

// Any thread may use it.
class Scheduler {
 public:
  // Warms the GPU, and starts the workers. Throws std::invalid_argument for a bad option, or
  // BackendError.
  explicit Scheduler(const SchedulingOptions& options);

  // Runs the slow start of an opening, which is to decode its snapshot and to time its shape, on a
  // thread that carries no audio. A lane's tasks run in order, and must not throw. Throws
  // StoppingError.
  void Prepare(std::size_t lane, std::function<void()> task);
  std::size_t NextLane() { return lanes_given_++; }
  // The same for a room that IsSlowToOpen, whose timing must not hold the others up.
  void PrepareSlowRoom(std::function<void()> task);
  // Slow for a shape that is new. Throws CapacityError.
  RoomCost CostOf(const RoomOpening& opening, bool own_stream);
  // Throws CapacityError, or StoppingError after Drain.
  RoomWaker Admit(RoomOpening opening, const RoomCost& cost, std::shared_ptr<RoomPort> port);
  // Sets memory aside for a snapshot that is arriving, out of that for rooms' state. Throws as
  // Admit does. The lease must end before the scheduler does.
  MemoryLease HoldState(std::size_t bytes);
  RequestBudget& request_budget() { return request_budget_; }
  const ServerLimits& limits() const { return limits_; }
  // Tells every room to move, well before the deadline.
  void Drain(SteadyTime deadline);

  // All but what concerns streams.
  LoadReport Report();
  int threads() const { return static_cast<int>(workers_.size()); }
  bool device_faulted() const { return device_.faulted(); }
  // Says which thread is stuck, or nothing if none is.
  std::string Stuck() const;

 private:
  // Brings admission up to date with the device and the workers' clocks. It needs the lock.
  void Measure();
  void Release(const Reservation& reservation);

  const ServerLimits limits_;
  Device device_;
  RequestBudget request_budget_{limits_};

  std::mutex mutex_;  // Guards this paragraph.
  AdmissionControl admission_;
  bool draining_ = false;

  // Each of these calls on what stands above it until it has stopped.
  std::deque<Worker> workers_;
  TaskThread slow_preparer_;
  std::atomic<std::size_t> lanes_given_ = 0;
  std::deque<TaskThread> preparers_;
};

}  // namespace stillroom
