#include "server/scheduling/admission_control.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "room/backend.h"
#include "room/config_checks.h"

namespace stillroom {
namespace {

void CheckLimits(const ServerLimits& limits) {
  if (limits.max_rooms < 1) throw ConfigError("max_rooms", "must be at least 1");
  if (limits.max_streams < 1) throw ConfigError("max_streams", "must be at least 1");
  if (limits.max_state_bytes == 0) throw ConfigError("max_state_bytes", "must be at least 1");
  if (limits.max_message_bytes == 0) throw ConfigError("max_message_bytes", "must be at least 1");
  if (!std::isfinite(limits.max_load) || limits.max_load < 0) {
    throw ConfigError("max_load", "must be a share of the threads' time, or 0 for no limit");
  }
  if (limits.idle_timeout.count() < 0) throw ConfigError("idle_timeout", "must not be negative");
}

std::string PercentText(double share) { return NumberText(std::round(share * 1000) / 10) + "%"; }

template <class Groups>
auto FindGroup(Groups& groups, const RoomCost& cost) {
  return std::ranges::find_if(groups, [&](const auto& group) {
    return group.shape == cost.shape && group.device.slots == cost.device.slots;
  });
}

}  // namespace

FrameCost AdmissionControl::Thread::Launches() const {
  FrameCost sum{};
  for (const Group& group : groups) sum += group.batches() * group.device.launch;
  return sum;
}

bool AdmissionControl::Thread::HasSlotFor(const RoomCost& cost) const {
  const auto group = FindGroup(groups, cost);
  return group != groups.end() && group->rooms % group->device.slots != 0;
}

AdmissionControl::AdmissionControl(int threads, const ServerLimits& limits)
    : limits_(limits), threads_(threads) {
  CheckLimits(limits);
}

void AdmissionControl::CheckSpace(std::size_t state_bytes) {
  if (counts_.rooms == limits_.max_rooms) {
    ++counts_.refused_for_rooms;
    throw CapacityError("max_rooms: the server is at its limit of " +
                        std::to_string(limits_.max_rooms) + " rooms; try later, or another server");
  }
  const std::size_t free_bytes = limits_.max_state_bytes - memory_->taken_bytes();
  if (state_bytes > free_bytes) {
    ++counts_.refused_for_memory;
    throw CapacityError("max_state_bytes: the room needs " + std::to_string(state_bytes) +
                        " bytes, and " + std::to_string(free_bytes) + " of the server's " +
                        std::to_string(limits_.max_state_bytes) +
                        " are free; try later, a shorter tail, or another server");
  }
}

Reservation AdmissionControl::Reserve(const RoomCost& cost, std::size_t state_bytes, bool resumed) {
  CheckSpace(state_bytes);
  const Reservation reservation{
      .thread = ChooseThread(cost), .cost = cost, .state_bytes = state_bytes};
  CheckLoad(threads_[reservation.thread], cost, resumed);
  while (!memory_->Take(state_bytes)) CheckSpace(state_bytes);  // A queue may just have grown.
  Count(reservation, 1);
  return reservation;
}

void AdmissionControl::Release(const Reservation& reservation) {
  Count(reservation, -1);
  memory_->Give(reservation.state_bytes);
}

void AdmissionControl::Count(const Reservation& reservation, int rooms) {
  Thread& thread = threads_[reservation.thread];
  const RoomCost& cost = reservation.cost;
  auto group = FindGroup(thread.groups, cost);
  if (group == thread.groups.end()) group = thread.groups.insert(group, {cost.shape, cost.device});
  if ((group->rooms += rooms) == 0) thread.groups.erase(group);
  thread.on_cpu += rooms * cost.OfThread(false);
  thread.with_device += rooms * cost.OfThread(true);
  thread.device += rooms * cost.device.room;
  counts_.rooms += rooms;
}

double AdmissionControl::EstimatedLoad(const Thread& thread) const {
  return LoadOf(on_device_ ? thread.with_device + thread.Launches() : thread.on_cpu);
}

double AdmissionControl::DeviceLoad() const {
  FrameCost sum{};
  for (const Thread& thread : threads_) sum += thread.device + thread.Launches();
  return on_device_ ? LoadOf(sum) : 0;
}

int AdmissionControl::ChooseThread(const RoomCost& cost) const {
  // With no limit, a batch still takes no more rooms than its thread can feed in real time.
  const double most = limits_.max_load > 0 ? limits_.max_load : 1;
  auto chosen = std::ranges::find_if(threads_, [&](const Thread& thread) {
    return on_device_ && thread.HasSlotFor(cost) &&
           Load(thread) + LoadOf(cost.OfThread(true)) <= most;
  });
  if (chosen == threads_.end()) {
    chosen =
        std::ranges::min_element(threads_, {}, [this](const Thread& one) { return Load(one); });
  }
  return static_cast<int>(chosen - threads_.begin());
}

void AdmissionControl::CheckLoad(const Thread& thread, const RoomCost& cost, bool resumed) {
  if (limits_.max_load == 0 || counts_.rooms == 0) return;
  const auto check = [&](FrameCost needs, double taken, const char* of_what) {
    if (taken + LoadOf(needs) <= limits_.max_load) return;
    ++counts_.refused_for_load;
    throw CapacityError("max_load: the room needs " + PercentText(LoadOf(needs)) + of_what +
                        PercentText(taken) + " taken, with a limit of " +
                        PercentText(limits_.max_load) +
                        "; try later, a smaller room, or another server");
  };
  const bool new_batch = on_device_ && !thread.HasSlotFor(cost);
  const FrameCost launch = new_batch ? cost.device.launch : FrameCost{};
  if (on_device_) check(cost.device.room + launch, DeviceLoad(), " of the GPU, which has ");
  // A room stays on one thread, so it is there that it must fit.
  const double load = resumed ? std::min(Load(thread), EstimatedLoad(thread)) : Load(thread);
  check(cost.OfThread(on_device_) + launch, load, " of a thread, and the least busy has ");
}

LoadReport AdmissionControl::Report() const {
  LoadReport report = counts_;
  report.state_bytes = memory_->taken_bytes();
  for (const Thread& thread : threads_) report.load += Load(thread);
  report.device_load = DeviceLoad();
  // With no limit it is all of the time, so that load over capacity still has a meaning.
  report.device_capacity = limits_.max_load > 0 ? limits_.max_load : 1;
  report.capacity = static_cast<double>(threads_.size()) * report.device_capacity;
  return report;
}

}  // namespace stillroom
