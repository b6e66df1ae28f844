#include "server/security/authenticator.h"

#include <grpc/grpc.h>
#include <grpcpp/support/server_interceptor.h>
#include <strings.h>

#include <algorithm>
#include <string_view>
#include <utility>
#include <vector>

#include "server/monitoring/log.h"

namespace stillroom {
namespace {

// So that a client that retries in a loop cannot fill the log. The metrics count every refusal.
constexpr std::chrono::seconds kRefusalLogInterval{1};

// Empty unless the call has one authorization header, of the bearer scheme.
std::string_view PresentedToken(const grpc::ServerContextBase& call) {
  constexpr std::string_view kScheme = "Bearer ";
  if (call.client_metadata().count("authorization") != 1) return {};
  const grpc::string_ref header = call.client_metadata().find("authorization")->second;
  const std::string_view value(header.data(), header.size());
  if (value.size() < kScheme.size() ||
      strncasecmp(value.data(), kScheme.data(), kScheme.size()) != 0) {
    return {};
  }
  return value.substr(std::min(value.find_first_not_of(' ', kScheme.size()), value.size()));
}

// gRPC's own hook for this, AuthMetadataProcessor, works only with TLS.
class CallGuard final : public grpc::experimental::Interceptor {
 public:
  CallGuard(Authenticator& authenticator, grpc::ServerContextBase& call)
      : authenticator_(authenticator), call_(call) {}

  void Intercept(grpc::experimental::InterceptorBatchMethods* batch) override {
    if (batch->QueryInterceptionHookPoint(
            grpc::experimental::InterceptionHookPoints::POST_RECV_INITIAL_METADATA)) {
      // The handler runs all the same, but on a call that has ended, so it can send nothing.
      if (const grpc::Status status = authenticator_.Check(call_); !status.ok()) {
        grpc_call_cancel_with_status(call_.c_call(), GRPC_STATUS_UNAUTHENTICATED,
                                     status.error_message().c_str(), nullptr);
      }
    }
    batch->Proceed();
  }

 private:
  Authenticator& authenticator_;
  grpc::ServerContextBase& call_;
};

class CallGuards final : public grpc::experimental::ServerInterceptorFactoryInterface {
 public:
  CallGuards(Authenticator& authenticator, const std::string& self_guarded)
      : authenticator_(authenticator), spared_prefix_("/" + self_guarded + "/") {}

  grpc::experimental::Interceptor* CreateServerInterceptor(
      grpc::experimental::ServerRpcInfo* call) override {
    const std::string_view method = call->method() != nullptr ? call->method() : "";
    if (method.starts_with("/grpc.health.v1.Health/") || method.starts_with(spared_prefix_)) {
      return nullptr;
    }
    return new CallGuard(authenticator_, *call->server_context());
  }

 private:
  Authenticator& authenticator_;
  const std::string spared_prefix_;
};

}  // namespace

Authenticator::Authenticator(const SecurityOptions& options, const Peers& peers)
    : peers_(peers), checks_certificates_(!options.tls_client_ca_file.empty()) {
  if (!options.tls_cert_file.empty()) tls_.emplace(options);
  if (!options.token_file.empty()) tokens_.emplace(options.token_file);
}

bool Authenticator::ReloadCertificates() {
  if (tls_) tls_->Reload();
  return tls_.has_value();
}

void Authenticator::GuardOtherServices(grpc::ServerBuilder& builder,
                                       const std::string& self_guarded) {
  if (!checks_certificates_ && !tokens_) return;
  std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> factories;
  factories.push_back(std::make_unique<CallGuards>(*this, self_guarded));
  builder.experimental().SetInterceptorCreators(std::move(factories));
}

grpc::Status Authenticator::Check(const grpc::ServerContextBase& call) {
  if (checks_certificates_) {
    if (const std::string fault = tls_->FaultOf(peers_.Of(call.peer())->chain()); !fault.empty()) {
      ++bad_certificates_;
      return Refuse(call, "this server needs a client certificate that it trusts: " + fault);
    }
  }
  if (tokens_) {
    if (const std::string_view token = PresentedToken(call); !tokens_->Holds(token)) {
      ++bad_tokens_;
      return Refuse(call, token.empty()
                              ? "this server needs a token, as 'authorization: Bearer TOKEN'"
                              : "the bearer token is not one that this server accepts");
    }
  }
  return grpc::Status::OK;
}

grpc::Status Authenticator::Refuse(const grpc::ServerContextBase& call, const std::string& reason) {
  const auto now = std::chrono::steady_clock::now();
  auto due = next_log_.load();
  if (now >= due && next_log_.compare_exchange_strong(due, now + kRefusalLogInterval)) {
    Log(LogLevel::kWarning, "call refused",
        {{"peer", peers_.Of(call.peer())->address()}, {"reason", reason}});
  }
  return {grpc::StatusCode::UNAUTHENTICATED, reason};
}

}  // namespace stillroom
