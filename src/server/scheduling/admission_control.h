// What the open rooms take of a server: it holds them within the limits, and chooses their threads.
// It has no lock and no clock.
//
// On the CPU a room goes to the least busy thread. On a GPU it goes where a batch of its shape has
// a free slot, so that the device has few batches, and full ones, however many threads feed it.
//
//   const Reservation reservation = admission.Reserve(cost, bytes);
//   admission.Release(reservation);
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "server/limits.h"
#include "server/monitoring/load_report.h"
#include "server/scheduling/headroom.h"
#include "server/scheduling/room_cost.h"
#include "server/session/memory_budget.h"

namespace stillroom {

struct Reservation {
  int thread = 0;
  RoomCost cost{};
  std::size_t state_bytes = 0;
};

class AdmissionControl {
 public:
  // Throws ConfigError for a bad limit.
  AdmissionControl(int threads, const ServerLimits& limits);

  // With false, every room is costed for the CPU, those that are open included.
  void UseDevice(bool on_device) { on_device_ = on_device; }
  void Measure(int thread, const MeasuredLoad& load) { threads_[thread].measured = load; }

  // Both throw CapacityError, and count the refusal. The first checks all limits but the load.
  void CheckSpace(std::size_t state_bytes);
  // A `resumed` room is in mid-call, so the estimate and the measurement must both refuse it.
  Reservation Reserve(const RoomCost& cost, std::size_t state_bytes, bool resumed = false);
  void Release(const Reservation& reservation);
  // Takes memory without a room, and gives it back. The first throws as CheckSpace does.
  void HoldSpace(std::size_t bytes) {
    CheckSpace(bytes);
    counts_.state_bytes += bytes;
  }
  void ReleaseSpace(std::size_t bytes) { counts_.state_bytes -= bytes; }

  const std::shared_ptr<MemoryBudget>& memory() const { return memory_; }
  // Of rooms, memory, load and refusals.
  LoadReport Report() const;

 private:
  // A thread's rooms of one shape, which share batches on a GPU.
  struct Group {
    int batches() const { return (rooms + device.slots - 1) / device.slots; }
    EngineShape shape;
    DeviceCost device;
    int rooms = 0;
  };
  struct Thread {
    FrameCost Launches() const;
    // Whether such a room would find a slot in a batch that is there already.
    bool HasSlotFor(const RoomCost& cost) const;
    FrameCost on_cpu{}, with_device{}, device{};  // Sums over its rooms.
    std::vector<Group> groups;
    MeasuredLoad measured{};
  };

  void Count(const Reservation& reservation, int rooms);
  double EstimatedLoad(const Thread& thread) const;
  double Load(const Thread& thread) const { return thread.measured.Correct(EstimatedLoad(thread)); }
  double DeviceLoad() const;
  int ChooseThread(const RoomCost& cost) const;
  void CheckLoad(const Thread& thread, const RoomCost& cost, bool resumed);

  const ServerLimits limits_;
  std::shared_ptr<MemoryBudget> memory_ = std::make_shared<MemoryBudget>(limits_.max_state_bytes);
  std::vector<Thread> threads_;
  LoadReport counts_;
  bool on_device_ = false;
};

}  // namespace stillroom
