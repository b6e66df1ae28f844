// A server's own certificate and key, and the roots that vouch for its clients. All are PEM.
//
//   const auto context = LoadTlsIdentity("server.crt", "server.key", patience);
//   const std::string fault = ClientRoots("ca.crt", patience).FaultOf(presented_chain);
#pragma once

#include <openssl/types.h>

#include <memory>
#include <string>

#include "server/security/secret_file.h"

namespace stillroom {

// Returns a server's TLS context, which holds the certificate and the key. Throws ConfigError
// unless the certificate is in date and the key is its own.
std::shared_ptr<SSL_CTX> LoadTlsIdentity(const std::string& cert_file, const std::string& key_file,
                                         PipePatience patience);

class ClientRoots {
 public:
  // Throws ConfigError.
  ClientRoots(const std::string& file, PipePatience patience);

  // Has each handshake ask for a certificate from these roots, and succeed whatever it is given.
  void AskForCertificates(SSL_CTX* context) const;
  // Why a client's certificate, followed by any intermediates, is not to be trusted now; or nothing
  // if it is. Any thread may call it.
  std::string FaultOf(const std::string& chain_pem) const;

 private:
  std::string pem_;
  std::shared_ptr<X509_STORE> store_;
};

}  // namespace stillroom
