#include "server/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_posix.h>

#include <algorithm>
#include <atomic>
#include <limits>
#include <mutex>
#include <stdexcept>

#include "grpc/health/v1/health.pb.h"
#include "server/gateway/gateway.h"
#include "server/monitoring/log.h"
#include "server/rpc/room_service.h"
#include "server/security/authenticator.h"
#include "wire/grpc_runtime.h"

namespace stillroom {
namespace {

constexpr const char* kRoomServiceName = "stillroom.v1.RoomService";

// What a client may send ahead of our reading. It is fixed, because gRPC would otherwise grow it,
// and with it the memory that a stalled stream holds. The widest room needs it every 68 ms.
constexpr int kStreamWindowBytes = 1 << 20;

// Pings keep a quiet connection open through proxies, which commonly drop one after 60 s, and find
// a peer that has vanished.
constexpr int kPingIntervalMs = 30'000;
constexpr int kPingTimeoutMs = 20'000;
// By default gRPC hangs up on a quiet client that pings more than once in five minutes.
constexpr int kLeastClientPingIntervalMs = 1000;

// How long clients get to take their last bytes and hang up, once every stream of rooms has ended.
// One that watches health never would.
constexpr std::chrono::seconds kHangUpTime{1};

void ConfigureTransport(grpc::ServerBuilder& builder, const ServerLimits& limits) {
  // The gateway keeps gRPC well under this. But gRPC holds a whole read for the sake of any part of
  // it, so a client can make a few bytes cost many. Past its quota gRPC ends streams at random.
  const std::size_t windows =
      std::size_t{kStreamWindowBytes} * (limits.max_streams + kSpareStreams);
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(
      2 * (windows + std::max(limits.max_buffer_bytes, limits.max_message_bytes))));
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_FRAME_SIZE, int{kMaxFramePayloadBytes});
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, kStreamWindowBytes);
  builder.SetMaxReceiveMessageSize(static_cast<int>(
      std::min<std::size_t>(limits.max_message_bytes, std::numeric_limits<int>::max())));
  // Audio hardly compresses, and a small compressed message can inflate to a huge one.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);

  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kPingIntervalMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kPingTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kLeastClientPingIntervalMs);
}

}  // namespace

struct Server::Parts {
  explicit Parts(const ServerOptions& options)
      : backend(options.backend),
        authenticator(options.security, peers),
        service(
            {.threads = options.threads,
             .backend = options.backend,
             .limits = options.limits,
             .device = options.device},
            peers,
            [this](const grpc::CallbackServerContext& call) { return authenticator.Check(call); }),
        gateway(options.listen, options.limits, service.threads(), authenticator.tls(), peers) {}

  BackendOptions backend;
  Peers peers;
  Authenticator authenticator;
  RoomService service;
  Gateway gateway;
  std::atomic<bool> ready = true;
  std::unique_ptr<grpc::Server> server;
};

Server::Server(const ServerOptions& options) {
  const std::vector<std::string> warnings = CheckSecurity(options.listen, options.security);
  KeepGrpcRunning();
  parts_ = std::make_unique<Parts>(options);

  static std::once_flag standard_services;
  std::call_once(standard_services, [] {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::health::v1::HealthCheckRequest::descriptor();  // Links it in, for reflection to find.
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  });
  grpc::ServerBuilder builder;
  ConfigureTransport(builder, options.limits);
  builder.RegisterService(&parts_->service.grpc_service());
  parts_->authenticator.GuardOtherServices(builder, kRoomServiceName);
  parts_->server = builder.BuildAndStart();
  if (!parts_->server) throw std::runtime_error("gRPC could not start");
  parts_->server->GetHealthCheckService()->SetServingStatus(kRoomServiceName, true);
  parts_->gateway.Start([server = parts_->server.get()](int descriptor) {
    grpc::AddInsecureChannelFromFd(server, descriptor);
  });
  for (const std::string& warning : warnings) Log(LogLevel::kWarning, warning);
}

Server::~Server() { Shutdown(); }

int Server::port() const { return parts_->gateway.port(); }
int Server::max_connections() const { return parts_->gateway.max_connections(); }
int Server::threads() const { return parts_->service.threads(); }
BackendInfo Server::backend() const { return ChooseBackend(parts_->backend); }
int Server::rooms() const { return Report().rooms; }
bool Server::device_faulted() const { return parts_->service.device_faulted(); }
bool Server::ready() const { return parts_->ready; }
int Server::ReloadTokens() { return parts_->authenticator.ReloadTokens(); }
bool Server::ReloadCertificates() { return parts_->authenticator.ReloadCertificates(); }

LoadReport Server::Report() const {
  LoadReport report = parts_->service.Report();
  parts_->gateway.AddTo(report);
  return report;
}

std::string Server::Stuck() const {
  const std::string stuck = parts_->service.Stuck();
  return stuck.empty() ? parts_->gateway.Fault() : stuck;
}

AuthenticationFailures Server::authentication_failures() const {
  return parts_->authenticator.failures();
}

void Server::MarkUnready() {
  if (parts_->ready.exchange(false)) parts_->server->GetHealthCheckService()->Shutdown();
}

void Server::Shutdown(std::chrono::milliseconds grace) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point deadline = Clock::now() + grace;
  MarkUnready();
  parts_->service.Drain(deadline);
  parts_->gateway.StopListening();
  const Clock::time_point hang_up = std::min(deadline, Clock::now() + kHangUpTime);
  parts_->server->Shutdown(std::chrono::system_clock::now() + (hang_up - Clock::now()));
  parts_->gateway.AwaitHangUps(hang_up);
}

}  // namespace stillroom
