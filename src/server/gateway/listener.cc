#include "server/gateway/listener.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <limits>
#include <memory>
#include <stdexcept>
#include <system_error>

#include "server/monitoring/log.h"
#include "server/outcome.h"
#include "wire/address.h"

namespace stillroom {
namespace {

constexpr std::chrono::milliseconds kAcceptRetryPause{50};

union SocketName {
  sockaddr any;
  sockaddr_in four;
  sockaddr_in6 six;

  bool is_six() const { return any.sa_family == AF_INET6; }
  socklen_t size() const { return is_six() ? sizeof six : sizeof four; }
  in_port_t& port() { return is_six() ? six.sin6_port : four.sin_port; }
  bool is_wildcard() const {
    return is_six() ? IN6_IS_ADDR_UNSPECIFIED(&six.sin6_addr) : four.sin_addr.s_addr == INADDR_ANY;
  }
};

SocketName WildcardName(sa_family_t family) {
  SocketName name{.six = {}};
  name.any.sa_family = family;
  return name;
}

std::vector<SocketName> NamesOfHost(const std::string& host) {
  const std::string bare = host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  std::vector<SocketName> names;
  if (getaddrinfo(bare.c_str(), nullptr, &hints, &found) != 0) return names;
  for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
    if (each->ai_addrlen > sizeof(SocketName)) continue;
    std::memcpy(&names.emplace_back(), each->ai_addr, each->ai_addrlen);
  }
  freeaddrinfo(found);
  return names;
}

// With `port` 0 it takes any, and sets it. On failure the socket is closed, and `error` says why.
Socket ListenOn(SocketName name, int& port, int& error) {
  Socket socket(::socket(name.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  const int yes = 1, no = 0;
  socklen_t size = name.size();
  name.port() = htons(port);
  if (!socket.is_open() ||
      setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) != 0 ||
      (name.is_six() && setsockopt(socket.get(), IPPROTO_IPV6, IPV6_V6ONLY, &no, sizeof no) != 0) ||
      bind(socket.get(), &name.any, size) != 0 ||
      listen(socket.get(), std::numeric_limits<int>::max()) != 0 ||
      getsockname(socket.get(), &name.any, &size) != 0) {
    error = errno;
    return Socket();
  }
  port = ntohs(name.port());
  return socket;
}

std::string TextOfName(SocketName name) {
  std::array<char, NI_MAXHOST> text{};
  getnameinfo(&name.any, name.size(), text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
  const std::string host = text.data(), port = ":" + std::to_string(ntohs(name.port()));
  if (!name.is_six()) return "ipv4:" + host + port;
  if (!IN6_IS_ADDR_V4MAPPED(&name.six.sin6_addr)) return "ipv6:[" + host + "]" + port;
  return "ipv4:" + host.substr(host.rfind(':') + 1) + port;
}

}  // namespace

Listener::Listener(const std::string& address) : stop_event_(eventfd(0, EFD_CLOEXEC)) {
  const std::string host = HostOf(address);
  port_ = std::stoi(address.substr(host.size() + 1));
  bool taken = false;
  for (const SocketName& name : NamesOfHost(host)) {
    // Either wildcard stands for both families, where the host has both.
    int error = 0;
    Socket socket = ListenOn(name.is_wildcard() ? WildcardName(AF_INET6) : name, port_, error);
    if (!socket.is_open() && name.is_wildcard()) {
      socket = ListenOn(WildcardName(AF_INET), port_, error);
    }
    if (socket.is_open()) sockets_.push_back(std::move(socket));
    taken |= error == EADDRINUSE && sockets_.empty();
  }
  if (sockets_.empty() || taken || !stop_event_.is_open()) {
    throw std::runtime_error("cannot listen on " + address +
                             ": the port is in use or reserved, or the address is not this "
                             "host's; choose another, or port 0 for any free one");
  }
}

void Listener::Start(Handler handler) {
  thread_ = std::thread([this, handler = std::move(handler)] { Run(handler); });
}

void Listener::Stop() {
  if (thread_.joinable()) {
    eventfd_write(stop_event_.get(), 1);
    thread_.join();
  }
  sockets_.clear();
}

void Listener::Run(const Handler& handler) {
  pthread_setname_np(pthread_self(), "listener");
  std::vector<pollfd> watched;
  for (const Socket& socket : sockets_) watched.push_back({socket.get(), POLLIN, 0});
  watched.push_back({stop_event_.get(), POLLIN, 0});
  while (watched.back().revents == 0) {
    if (poll(watched.data(), watched.size(), /*timeout=*/-1) < 0) {
      if (errno != EINTR) NoteResult(errno, /*lasting=*/false);
      continue;
    }
    for (std::size_t i = 0; i < sockets_.size(); ++i) {
      if (watched[i].revents != 0 && !AcceptFrom(sockets_[i], handler)) return;
    }
  }
}

bool Listener::AcceptFrom(const Socket& port, const Handler& handler) {
  SocketName name{.six = {}};
  socklen_t size = sizeof name;
  Socket client(accept4(port.get(), &name.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (!client.is_open()) {
    const int error = errno;
    const bool lost = error == EBADF || error == EINVAL || error == ENOTSOCK;
    // Any error but these and the shortages is that of one client, which has gone.
    if (lost || error == EMFILE || error == ENFILE || error == ENOBUFS || error == ENOMEM) {
      NoteResult(error, lost);
    }
    return !lost;
  }
  NoteResult(0, /*lasting=*/false);
  const int yes = 1;
  setsockopt(client.get(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
  if (Attempt([&] { handler(std::move(client), TextOfName(name)); })) {
    NoteResult(ENOMEM, /*lasting=*/false);
  }
  return true;
}

void Listener::NoteResult(int error, bool lasting) {
  std::unique_lock lock(mutex_);
  const bool was_failing = std::exchange(error_, error) != 0;
  if (!was_failing) failing_since_ = SteadyNow();
  lost_ = lasting;
  lock.unlock();
  if (error == 0) {
    if (was_failing) Log(LogLevel::kInfo, "connections are accepted again");
    return;
  }
  if (!was_failing || lasting) {
    Log(LogLevel::kError,
        lasting ? "the port is lost; restart the server" : "cannot accept connections for now",
        {{"reason", std::generic_category().message(error)}});
  }
  std::this_thread::sleep_for(kAcceptRetryPause);
}

std::string Listener::Fault(SteadyDuration patience) const {
  const std::lock_guard lock(mutex_);
  if (error_ == 0 || (!lost_ && SteadyNow() - failing_since_ < patience)) return {};
  return "the listener accepts no connections: " + std::generic_category().message(error_);
}

}  // namespace stillroom
