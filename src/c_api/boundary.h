// What every function of the C API does at its edge: it turns exceptions into a status, and keeps
// the text that it returns.
//
//   return Guarded([&] { const ForkGuard::Use use(handle->fork_guard); Work(); });
#pragma once

#include <unistd.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>

#include "c_api/stillroom.h"
#include "call/call_config.h"

namespace stillroom {

inline thread_local std::string last_error, last_report;

// No exception may reach C.
stillroom_status Guarded(const auto& action) noexcept {
  const auto fail = [](stillroom_status status, const std::exception& error) {
    try {
      last_error = error.what();
    } catch (const std::bad_alloc&) {
      last_error = "out of memory";  // Short enough to need none.
    }
    return status;
  };
  try {
    action();
    return STILLROOM_OK;
  } catch (const QueueFullError& full) {
    return fail(STILLROOM_QUEUE_FULL, full);
  } catch (const std::invalid_argument& wrong) {
    return fail(STILLROOM_INVALID_ARGUMENT, wrong);
  } catch (const std::exception& fault) {
    return fail(STILLROOM_FAILED, fault);
  }
}

inline const char* LastReportIf(stillroom_status status) {
  return status == STILLROOM_OK ? last_report.c_str() : nullptr;
}

inline void CheckAudio(const char* name, const void* audio, std::size_t samples) {
  constexpr std::size_t kMaxSamplesAtOnce = std::size_t{1} << 31;
  if (samples > kMaxSamplesAtOnce) throw ConfigError("samples", "must be at most 2^31");
  if (audio == nullptr && samples > 0) throw ConfigError(name, "is null");
}

// A forked child may go on with a handle that was at rest. But if another thread was inside it at
// the fork, its state is half changed, and its locks will never be released.
class ForkGuard {
 public:
  // Counts a thread as inside for as long as it lives. Throws std::runtime_error.
  class Use {
   public:
    explicit Use(ForkGuard& guard) : guard_(guard) {
      const auto process = static_cast<std::uint64_t>(getpid());
      std::uint64_t state = guard_.state_;
      do {
        if (IsTorn(state, process)) {
          throw std::runtime_error(
              "this process was forked while another thread was using the call or room; open a new "
              "one here");
        }
      } while (!guard_.state_.compare_exchange_weak(
          state, process * kProcessUnit + state % kProcessUnit + 1));
    }
    ~Use() { --guard_.state_; }
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;

   private:
    ForkGuard& guard_;
  };

  bool torn() const { return IsTorn(state_, getpid()); }

 private:
  static constexpr std::uint64_t kProcessUnit = std::uint64_t{1} << 32;
  static bool IsTorn(std::uint64_t state, std::uint64_t process) {
    return state % kProcessUnit > 0 && state / kProcessUnit != process;
  }

  // The id of the last process to use the handle, times kProcessUnit, plus its threads inside.
  std::atomic<std::uint64_t> state_ = 0;
};

}  // namespace stillroom
