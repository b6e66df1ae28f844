// The bytes that a server's rooms hold, against its limit. Any thread may use it, without a lock:
// admission takes a room's share, and a call takes more as its queue grows.
#pragma once

#include <atomic>
#include <cstddef>

namespace stillroom {

class MemoryBudget {
 public:
  explicit MemoryBudget(std::size_t limit_bytes) : limit_bytes_(limit_bytes) {}

  // Returns false, and takes nothing, if so much is not free.
  bool Take(std::size_t bytes) {
    std::size_t taken = taken_bytes_.load();
    while (bytes <= limit_bytes_ - taken) {
      if (taken_bytes_.compare_exchange_weak(taken, taken + bytes)) return true;
    }
    return false;
  }
  void Give(std::size_t bytes) { taken_bytes_ -= bytes; }
  std::size_t taken_bytes() const { return taken_bytes_; }

 private:
  const std::size_t limit_bytes_;
  std::atomic<std::size_t> taken_bytes_ = 0;
};

}  // namespace stillroom
