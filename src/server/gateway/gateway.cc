#include "server/gateway/gateway.h"

#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <utility>

#include "room/room_config.h"
#include "server/gateway/descriptors.h"
#include "server/monitoring/log.h"
#include "server/security/tls_files.h"

namespace stillroom {
namespace {

constexpr int kAudioThreadsPerNetworkThread = 3;
constexpr std::chrono::seconds kConnectionLogInterval{1};
constexpr std::chrono::milliseconds kHangUpCheckInterval{2};
// So that the largest message passes while live rooms' small ones are unfinished beside it.
constexpr std::size_t kAllowanceMarginBytes = std::size_t{1} << 20;

}  // namespace

Gateway::Gateway(const std::string& address, const ServerLimits& limits, int audio_threads,
                 const TlsFiles* tls, Peers& peers)
    : limits_(limits),
      tls_(tls),
      peers_(peers),
      guard_limits_{.max_message_bytes = limits.max_message_bytes,
                    .max_streams = limits.max_streams + kSpareStreams},
      listener_(address) {
  if (limits.max_connections < 1) throw ConfigError("max_connections", "must be at least 1");
  const int threads = 1 + (audio_threads - 1) / kAudioThreadsPerNetworkThread;
  for (int thread = 0; thread < threads; ++thread) {
    threads_.emplace_back(std::max(limits.max_buffer_bytes / threads,
                                   limits.max_message_bytes + kAllowanceMarginBytes));
  }
}

void Gateway::Start(std::function<void(int)> serve) {
  serve_ = std::move(serve);
  listener_.Start(
      [this](Socket client, const std::string& address) { Admit(std::move(client), address); });
}

void Gateway::Admit(Socket client, const std::string& address) {
  std::array<int, 2> ends{};
  if (connections() >= max_connections() ||
      socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return Refuse(address);
  }
  Socket our_end = MoveToHighNumber(Socket(ends[0])), grpc_end = MoveToHighNumber(Socket(ends[1]));
  client = MoveToHighNumber(std::move(client));
  if (!our_end.is_open() || !grpc_end.is_open() || !client.is_open()) return Refuse(address);

  auto connection = std::make_unique<Connection>(
      ByteStream(std::move(client), tls_ != nullptr ? tls_->context().get() : nullptr),
      std::move(our_end), peers_.Add(grpc_end.get(), address), guard_limits_);
  serve_(grpc_end.Release());
  std::ranges::min_element(threads_, {}, &NetworkThread::connections)->Add(std::move(connection));
}

void Gateway::Refuse(const std::string& address) {
  ++connections_refused_;
  if (SteadyNow() < next_log_) return;
  next_log_ = SteadyNow() + kConnectionLogInterval;
  Log(LogLevel::kWarning,
      connections() >= limits_.max_connections
          ? "connection refused; raise --max-connections"
          : "connection refused for want of descriptors; raise the hard limit on open files",
      {{"peer", address}, {"connections", connections()}});
}

void Gateway::AwaitHangUps(SteadyTime deadline) const {
  while (connections() > 0 && SteadyNow() < deadline) {
    std::this_thread::sleep_for(kHangUpCheckInterval);
  }
}

int Gateway::connections() const {
  int sum = 0;
  for (const NetworkThread& thread : threads_) sum += thread.connections();
  return sum;
}

int Gateway::max_connections() const {
  return std::min(limits_.max_connections, ConnectionsThatFit());
}

std::string Gateway::Fault() const {
  for (const NetworkThread& thread : threads_) {
    if (thread.busy().Read(SteadyNow()) > limits_.stuck_after) return "a network thread is stuck";
  }
  return listener_.Fault(limits_.stuck_after);
}

void Gateway::AddTo(LoadReport& report) const {
  report.connections = connections();
  report.refused_for_connections = connections_refused_;
  report.refused_for_streams += guard_limits_.refused_streams;
  for (const NetworkThread& thread : threads_) {
    report.refused_for_buffers += thread.messages_refused();
  }
}

}  // namespace stillroom
