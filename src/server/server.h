// The gRPC server: stillroom.v1.RoomService, with the standard health and reflection services.
//
// It serves from its construction to its Shutdown, on threads of its own, and opens no other port.
//
//   Server server({.listen = "127.0.0.1:0"});
//   RemoteRoom room("127.0.0.1:" + std::to_string(server.port()), config);
#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "server/monitoring/load_report.h"
#include "server/options.h"
#include "server/security/security.h"

namespace stillroom {

struct ServerOptions {
  // HOST:PORT. Port 0 takes any free port.
  std::string listen = "127.0.0.1:50051";
  // Threads that process audio. 0 means one for each core this process may use.
  int threads = 0;
  BackendOptions backend{};
  ServerLimits limits{};
  SecurityOptions security{};
  DeviceOptions device{};
};

class Server {
 public:
  // Throws BackendError, std::invalid_argument for a bad option, or std::runtime_error if it
  // cannot listen.
  explicit Server(const ServerOptions& options = {});
  ~Server();
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  int port() const;
  int threads() const;
  // The limit that was asked for, or as many as there are descriptors for.
  int max_connections() const;
  BackendInfo backend() const;  // Where a new room would run.
  // How many rooms are open now.
  int rooms() const;
  LoadReport Report() const;
  // Whether its GPU has faulted, and its rooms have gone to the CPU.
  bool device_faulted() const;
  // Says which of its threads is stuck, or that its listener is dead. Nothing if all is well.
  std::string Stuck() const;
  AuthenticationFailures authentication_failures() const;

  // Reads the token file again, for calls yet to start, and returns how many tokens it holds. If
  // that throws std::invalid_argument, the tokens stay as they were.
  int ReloadTokens();
  // The same for its certificate, key and clients' roots, which change together or not at all.
  // False if it has none.
  bool ReloadCertificates();

  // Turns health to NOT_SERVING for good, so that load balancers look elsewhere, but serves on.
  void MarkUnready();
  bool ready() const;
  // Marks the server unready, takes no more streams, and tells the open rooms to move. Streams that
  // have not ended within `grace` are cancelled.
  void Shutdown(std::chrono::milliseconds grace = {});

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace stillroom
