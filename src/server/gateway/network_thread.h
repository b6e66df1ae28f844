// A thread that carries the bytes of some connections, and keeps their unfinished messages within
// an allowance. Past that it ends the stream whose message is the largest, so the small messages of
// live rooms always pass. It neither blocks nor logs.
//
//   NetworkThread thread(allowance_bytes);
//   thread.Add(std::make_unique<Connection>(...));
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <thread>
#include <unordered_map>
#include <vector>

#include "server/gateway/connection.h"
#include "server/scheduling/busy_clock.h"

namespace stillroom {

class NetworkThread {
 public:
  // Throws std::system_error.
  explicit NetworkThread(std::size_t allowance_bytes);
  // Passes on what it can without waiting, and closes every connection.
  ~NetworkThread();

  // Any thread may call these.
  void Add(std::unique_ptr<Connection> connection);
  int connections() const { return connections_; }
  std::uint64_t messages_refused() const { return messages_refused_; }
  const BusyClock& busy() const { return busy_; }

 private:
  struct Entry {
    std::unique_ptr<Connection> connection;
    std::array<std::uint32_t, 2> watched{};  // By side.
    std::size_t held_bytes = 0;
  };
  using Entries = std::unordered_map<std::uint64_t, Entry>;

  void Run();
  void AdoptArrivals();
  // Runs `step`, which returns whether the connection goes on, and brings the books up to date.
  template <class Step>
  void Advance(Entries::iterator entry, const Step& step);
  bool Watch(Entries::iterator entry, int operation);
  void Drop(Entries::iterator entry);
  void KeepWithinAllowance();
  void DropOverdue();

  const std::size_t allowance_bytes_;
  Socket epoll_, wake_event_;
  std::atomic<int> connections_ = 0;
  std::atomic<std::uint64_t> messages_refused_ = 0;
  std::atomic<bool> stopping_ = false;
  BusyClock busy_;

  std::mutex mutex_;
  std::vector<std::unique_ptr<Connection>> arrivals_;

  // These are the thread's own. An id is never used again, so a stale event finds nothing.
  Entries entries_;
  std::uint64_t last_id_ = 0;
  std::size_t held_bytes_ = 0;
  std::vector<char> buffer_;
  SteadyTime next_sweep_{};

  std::thread thread_;
};

}  // namespace stillroom
