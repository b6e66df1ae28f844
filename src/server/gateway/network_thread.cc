#include "server/gateway/network_thread.h"

#include <pthread.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <system_error>
#include <tuple>
#include <utility>

#include "server/outcome.h"

namespace stillroom {
namespace {

// A turn is this short so that one client's burst delays the others by microseconds.
constexpr std::size_t kBytesPerTurn = std::size_t{64} << 10;
constexpr int kEventsPerWait = 64;
constexpr std::chrono::milliseconds kSweepInterval{1000};
// An event's key is twice its connection's id, plus the side. Ids start at 1.
constexpr std::uint64_t kWakeKey = 0;

}  // namespace

NetworkThread::NetworkThread(std::size_t allowance_bytes)
    : allowance_bytes_(allowance_bytes),
      epoll_(epoll_create1(EPOLL_CLOEXEC)),
      wake_event_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      buffer_(kBytesPerTurn) {
  epoll_event wake{.events = EPOLLIN, .data = {.u64 = kWakeKey}};
  if (!epoll_.is_open() || !wake_event_.is_open() ||
      epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, wake_event_.get(), &wake) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot start a network thread");
  }
  thread_ = std::thread([this] { Run(); });
}

NetworkThread::~NetworkThread() {
  stopping_ = true;
  eventfd_write(wake_event_.get(), 1);
  thread_.join();
}

void NetworkThread::Add(std::unique_ptr<Connection> connection) {
  const std::lock_guard lock(mutex_);
  arrivals_.push_back(std::move(connection));
  ++connections_;
  eventfd_write(wake_event_.get(), 1);
}

template <class Step>
void NetworkThread::Advance(Entries::iterator entry, const Step& step) {
  Connection& connection = *entry->second.connection;
  bool goes_on = false;
  Attempt([&] { goes_on = step(connection) && Watch(entry, EPOLL_CTL_MOD); });
  if (!goes_on) return Drop(entry);
  held_bytes_ += connection.guard().held_bytes();
  held_bytes_ -= std::exchange(entry->second.held_bytes, connection.guard().held_bytes());
}

void NetworkThread::Run() {
  pthread_setname_np(pthread_self(), "network");
  sigset_t broken_pipe;  // OpenSSL writes without MSG_NOSIGNAL.
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, nullptr);

  std::array<epoll_event, kEventsPerWait> events{};
  while (!stopping_) {
    const int count = epoll_wait(epoll_.get(), events.data(), kEventsPerWait,
                                 entries_.empty() ? -1 : static_cast<int>(kSweepInterval.count()));
    const BusyClock::Scope working(busy_);
    for (const epoll_event& event : std::span(events).first(std::max(count, 0))) {
      const std::uint64_t key = event.data.u64;
      if (key == kWakeKey) AdoptArrivals();
      const auto entry = entries_.find(key / 2);
      if (entry == entries_.end()) continue;
      Advance(entry, [&](Connection& connection) {
        return connection.OnEvents(static_cast<Connection::Side>(key % 2), event.events, buffer_);
      });
      KeepWithinAllowance();
    }
    DropOverdue();
  }
  while (!entries_.empty()) {
    Advance(entries_.begin(), [this](Connection& connection) {
      std::ignore = connection.OnEvents(Connection::kGrpc, EPOLLHUP, buffer_);
      return false;
    });
  }
}

void NetworkThread::AdoptArrivals() {
  eventfd_t count = 0;
  eventfd_read(wake_event_.get(), &count);
  std::unique_lock lock(mutex_);
  std::vector<std::unique_ptr<Connection>> arrivals = std::exchange(arrivals_, {});
  lock.unlock();
  for (std::unique_ptr<Connection>& connection : arrivals) {
    const std::exception_ptr error = Attempt([&] {
      const auto entry = entries_.emplace(++last_id_, Entry{std::move(connection)}).first;
      if (!Watch(entry, EPOLL_CTL_ADD)) Drop(entry);
    });
    if (error) --connections_;
  }
}

bool NetworkThread::Watch(Entries::iterator entry, int operation) {
  Connection& connection = *entry->second.connection;
  for (const Connection::Side side : {Connection::kClient, Connection::kGrpc}) {
    const std::uint32_t wanted = connection.WantedEvents(side);
    const bool same = std::exchange(entry->second.watched[side], wanted) == wanted;
    if (connection.descriptor(side) < 0 || (same && operation == EPOLL_CTL_MOD)) continue;
    epoll_event event{.events = wanted, .data = {.u64 = 2 * entry->first + side}};
    if (epoll_ctl(epoll_.get(), operation, connection.descriptor(side), &event) != 0) return false;
  }
  return true;
}

// Closing a socket takes it out of the epoll set.
void NetworkThread::Drop(Entries::iterator entry) {
  held_bytes_ -= entry->second.held_bytes;
  entries_.erase(entry);
  --connections_;
}

void NetworkThread::KeepWithinAllowance() {
  while (held_bytes_ > allowance_bytes_) {
    const auto largest = std::ranges::max_element(entries_, {}, [](const auto& entry) {
      return entry.second.connection->guard().largest_held_bytes();
    });
    ++messages_refused_;
    Advance(largest, [](Connection& connection) { return connection.ResetLargestMessage(); });
  }
}

void NetworkThread::DropOverdue() {
  const SteadyTime now = SteadyNow();
  if (now < next_sweep_) return;
  next_sweep_ = now + kSweepInterval;
  for (auto entry = entries_.begin(); entry != entries_.end();) {
    const auto current = entry++;
    if (now > current->second.connection->deadline()) Drop(current);
  }
}

}  // namespace stillroom
