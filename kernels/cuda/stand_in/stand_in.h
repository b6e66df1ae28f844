// A strict stand-in for the CUDA runtime and cuFFT, on the host. It is a diagnostic: it does what
// the manuals allow and a GPU seldom shows, so that code which leans on luck fails here.
//
// - A launch's threads run one by one, in a shuffled order.
// - Fresh memory holds NaN, and is fenced by guard bytes.
// - Asynchronous work is put off until something waits for it.
// - A call that breaks a rule of the runtime or of cuFFT fails.
//
//   ResetStandIn({.seed = 7});
//   FailStandInCall("cudaGraphLaunch", /*after_calls=*/20, /*sticky=*/true);
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/cuda/cuda_api.h"

namespace stillroom {

// Any thread may use it.
CudaApi StandInApi();

// What the stand-in's cudaLaunchKernel takes a pointer to, in place of a __global__ function.
struct HostKernel {
  // Runs the threads with these numbers, blockIdx.x * blockDim.x + threadIdx.x, in this order.
  using Threads = std::function<void(const unsigned* numbers, std::size_t count)>;
  // Copies the launch's parameters.
  Threads (*bind)(void** parameters);
};

struct StandInOptions {
  std::uint64_t seed = 1;  // Of the threads' order.
  int devices = 2;
  std::size_t device_bytes = std::size_t{16} << 30;  // Of each.
};

// Since the last reset; but those named live count what has not been released. Work in a graph
// counts at each launch, and not at capture. A transform is one cufftExec call.
struct StandInCounts {
  std::int64_t graph_launches = 0, kernel_launches = 0, transforms = 0, plans_made = 0;
  std::int64_t threads = 0, transformed_samples = 0;
  std::int64_t copies_in = 0, copies_out = 0, allocations = 0, waits = 0;
  std::int64_t live_allocations = 0, live_handles = 0;
};

// Clears faults, planned failures and counts.
void ResetStandIn(const StandInOptions& options = {});
// Makes the function of this name, such as "cudaMalloc", fail once, after that many more successes.
// One that allocates fails for lack of memory. A sticky failure is instead a fault of the device:
// every later call on it fails too, and its pending work is lost. A release that fails in either
// way still releases. Throws std::invalid_argument for a name that is not in StandInCallNames().
void FailStandInCall(std::string_view name, int after_calls = 0, bool sticky = false);
// Every function in the table that returns a status.
std::span<const std::string_view> StandInCallNames();
StandInCounts CountStandInCalls();
// The names of the kernels, of all that a GPU's build has, which have not yet run for any room in
// this process. stand_in_platform.cc keeps the list.
std::vector<std::string> StandInKernelsNeverRun();
// The first rule that was broken since the last reset, or nothing.
std::string StandInViolation();

}  // namespace stillroom
