// What stands between a server's port and gRPC. It accepts connections up to a limit, ends their
// TLS, and passes their bytes to gRPC over socket pairs, within the limits of a FrameGuard.
//
//   Gateway gateway(address, limits, audio_threads, tls, peers);
//   gateway.Start([&](int descriptor) { grpc::AddInsecureChannelFromFd(server, descriptor); });
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <string>

#include "server/gateway/listener.h"
#include "server/gateway/network_thread.h"
#include "server/limits.h"
#include "server/monitoring/load_report.h"

namespace stillroom {

class TlsFiles;

// Streams that may be open beside `max_streams`: those of health and reflection, and those that are
// being told why they are refused.
inline constexpr int kSpareStreams = 1024;

class Gateway {
 public:
  // Takes the port. `tls` may be null. Throws ConfigError or std::runtime_error.
  Gateway(const std::string& address, const ServerLimits& limits, int audio_threads,
          const TlsFiles* tls, Peers& peers);

  // `serve` takes over gRPC's end of each new connection.
  void Start(std::function<void(int descriptor)> serve);
  void StopListening() { listener_.Stop(); }
  // Waits for the clients to take their last bytes and hang up.
  void AwaitHangUps(SteadyTime deadline) const;

  // Any thread may call these.
  int port() const { return listener_.port(); }
  // The limit that was asked for, or as many as there are descriptors for.
  int max_connections() const;
  // Says why clients are not being served, or nothing if they are.
  std::string Fault() const;
  void AddTo(LoadReport& report) const;

 private:
  void Admit(Socket client, const std::string& address);
  void Refuse(const std::string& address);
  int connections() const;

  const ServerLimits limits_;
  const TlsFiles* const tls_;
  Peers& peers_;
  std::function<void(int)> serve_;
  GuardLimits guard_limits_;
  std::atomic<std::uint64_t> connections_refused_ = 0;
  SteadyTime next_log_{};  // The listener's alone.
  std::deque<NetworkThread> threads_;
  Listener listener_;
};

}  // namespace stillroom
