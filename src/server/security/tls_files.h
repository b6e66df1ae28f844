// A server's certificate, its key and its clients' roots, as last read from their files. Each new
// connection gets the latest, and open ones are left alone. Any thread may use it.
//
//   TlsFiles tls(options);
//   SSL* connection = SSL_new(tls.context().get());
//   tls.Reload();
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/security/certificates.h"
#include "server/security/security.h"

namespace stillroom {

class TlsFiles {
 public:
  // Throws ConfigError.
  explicit TlsFiles(const SecurityOptions& options);

  // If it throws ConfigError, all three stay as they were.
  void Reload(PipePatience patience = kReloadPatience);
  // For a new connection.
  std::shared_ptr<SSL_CTX> context() const { return contents()->context; }
  // As ClientRoots::FaultOf. There must be roots.
  std::string FaultOf(const std::string& chain_pem) const {
    return contents()->client_roots->FaultOf(chain_pem);
  }

 private:
  struct Contents {
    std::shared_ptr<SSL_CTX> context;
    std::optional<ClientRoots> client_roots;
  };

  std::shared_ptr<const Contents> contents() const;

  const SecurityOptions options_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Contents> contents_;
};

}  // namespace stillroom
