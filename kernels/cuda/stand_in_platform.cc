// The kernels as host code, a float at a time, exactly as a GPU's threads would take them.
#include <atomic>
#include <span>
#include <typeinfo>

#include "kernels/cpu/stage_clock.h"
#include "kernels/cuda/host_team.h"
#include "kernels/cuda/stage_list.h"
#include "kernels/cuda/stand_in/stand_in.h"
#include "kernels/cuda/thrust_floats.h"

namespace stillroom {
namespace {

// Every kernel that a StageList can name has one of these, from the start of the process.
struct KernelRecord {
  explicit KernelRecord(const std::type_info& kernel) noexcept : type(kernel), next(newest) {
    newest = this;
  }

  static constinit inline KernelRecord* newest = nullptr;
  const std::type_info& type;
  const KernelRecord* next;
  std::atomic<bool> ran = false;
};

template <class Kernel>
KernelRecord record_of{typeid(Kernel)};

// A whole team runs when its first thread comes up.
template <class Kernel, bool kTeams>
HostKernel::Threads BindOverBatch(void** parameters) {
  return [kernel = *static_cast<const Kernel*>(parameters[0]),
          plan = *static_cast<const Plan*>(parameters[1]),
          batch = *static_cast<const BatchMemory*>(parameters[2]),
          grid = *static_cast<const Grid*>(parameters[3])](const unsigned* numbers,
                                                           std::size_t count) {
    for (unsigned place = grid.first_place; place < grid.first_place + grid.places; ++place) {
      if (grid.Due(batch, place)) record_of<Kernel>.ran.store(true, std::memory_order_relaxed);
    }
    for (const unsigned thread : std::span(numbers, count)) {
      if constexpr (!kTeams) {
        RunThread(kernel, plan, batch, grid, thread);
      } else if (thread % kTeamThreads == 0) {
        HostTeam<Kernel, float> team(/*key=*/2 * (numbers[0] + thread) + 1);
        RunTeam(kernel, plan, batch, grid, thread / kTeamThreads, team);
      }
    }
  };
}

struct HostEntries {
  template <class Kernel, bool kTeams = false>
  static const void* Of() {
    static constexpr HostKernel kEntry{&BindOverBatch<Kernel, kTeams>};
    return &kEntry;
  }
  template <class Kernel>
  static const void* OfTeams() {
    return Of<Kernel, true>();
  }
};

}  // namespace

std::vector<std::string> StandInKernelsNeverRun() {
  std::vector<std::string> names;
  for (const KernelRecord* record = KernelRecord::newest; record != nullptr;
       record = record->next) {
    if (!record->ran) names.push_back(KernelName(record->type));
  }
  return names;
}

const CudaPlatform& StandInPlatform() {
  static const CudaPlatform platform{StandInApi(), &StageList<HostEntries>::Of,
                                     &StageList<HostEntries>::OfRealign,
                                     &ThrustFloats<HostEntries>::Make};
  return platform;
}

}  // namespace stillroom
