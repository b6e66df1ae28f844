// Decides which calls a server takes, by their client's certificate and their bearer token.
//
// Both are checked for each call. The handshake only proves that a client holds the key of what it
// presents, so health answers everyone, and a refused client is told why.
//
//   Authenticator authenticator(options, peers);
//   authenticator.GuardOtherServices(builder, "stillroom.v1.RoomService");  // Which calls Check.
#pragma once

#include <grpcpp/server_builder.h>
#include <grpcpp/server_context.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "server/gateway/peers.h"
#include "server/security/security.h"
#include "server/security/tls_files.h"
#include "server/security/token_set.h"

namespace stillroom {

class Authenticator {
 public:
  // Reads the files. Throws ConfigError.
  Authenticator(const SecurityOptions& options, const Peers& peers);

  const TlsFiles* tls() const { return tls_ ? &*tls_ : nullptr; }
  // Has Check applied to every service but health and `self_guarded`, which is spared the cost
  // that an interceptor adds to each message. This must outlive the server.
  void GuardOtherServices(grpc::ServerBuilder& builder, const std::string& self_guarded);

  // Any thread may call these. Check returns OK or UNAUTHENTICATED.
  grpc::Status Check(const grpc::ServerContextBase& call);
  int ReloadTokens() { return tokens_ ? tokens_->Reload() : 0; }
  bool ReloadCertificates();
  AuthenticationFailures failures() const { return {bad_certificates_, bad_tokens_}; }

 private:
  grpc::Status Refuse(const grpc::ServerContextBase& call, const std::string& reason);

  const Peers& peers_;
  std::optional<TlsFiles> tls_;
  const bool checks_certificates_;
  std::optional<TokenSet> tokens_;
  std::atomic<std::uint64_t> bad_certificates_ = 0, bad_tokens_ = 0;
  std::atomic<std::chrono::steady_clock::time_point> next_log_{};
};

}  // namespace stillroom
