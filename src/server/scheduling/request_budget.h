// The memory that all of a server's large requests may take, from their arrival until their rooms
// have used them. A stream's own queue bounds its small ones. Any thread may use it.
//
//   const MemoryLease lease = budget.Take(message.size());  // Keep it with the request.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "room/backend.h"
#include "server/limits.h"

namespace stillroom {

// Gives its memory back when its last copy goes.
using MemoryLease = std::shared_ptr<void>;

// Over 100 ms of the widest room's audio, which is the most that our clients put in a message.
inline constexpr std::size_t kLargeRequestBytes = std::size_t{2} << 20;

class RequestBudget {
 public:
  explicit RequestBudget(const ServerLimits& limits)
      : limit_bytes_(std::max(limits.max_buffer_bytes, limits.max_message_bytes)) {}

  // Null for a request that is not large. Throws CapacityError.
  MemoryLease Take(std::size_t bytes) {
    if (bytes <= kLargeRequestBytes) return nullptr;
    const bool fits = (*taken_bytes_ += bytes) <= limit_bytes_;
    MemoryLease lease(taken_bytes_.get(),
                      [taken = taken_bytes_, bytes](void*) { *taken -= bytes; });
    if (fits) return lease;
    ++refusals_;
    throw CapacityError("max_buffer_bytes: large requests fill the server's " +
                        std::to_string(limit_bytes_) +
                        " bytes; send at most 2 MiB in a message, or try later");
  }
  std::uint64_t refusals() const { return refusals_; }

 private:
  const std::size_t limit_bytes_;
  const std::shared_ptr<std::atomic<std::size_t>> taken_bytes_ =
      std::make_shared<std::atomic<std::size_t>>(0);
  std::atomic<std::uint64_t> refusals_ = 0;
};

}  // namespace stillroom
