#include "server/security/tls_files.h"

#include <openssl/ssl.h>

#include <array>
#include <utility>

namespace stillroom {
namespace {

// For TLS 1.2, the ciphers that HTTP/2 allows. TLS 1.3 has no others.
constexpr const char* kTls12Ciphers = "ECDHE+AESGCM:ECDHE+CHACHA20";

int ChooseHttp2(SSL* /*connection*/, const unsigned char** chosen, unsigned char* chosen_size,
                const unsigned char* offered, unsigned offered_size, void* /*user*/) {
  static constexpr std::array<unsigned char, 3> kOurs = {2, 'h', '2'};
  const int result = SSL_select_next_proto(const_cast<unsigned char**>(chosen), chosen_size,
                                           kOurs.data(), kOurs.size(), offered, offered_size);
  return result == OPENSSL_NPN_NEGOTIATED ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_ALERT_FATAL;
}

void ConfigureForHttp2(SSL_CTX* context) {
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_cipher_list(context, kTls12Ciphers);
  SSL_CTX_set_alpn_select_cb(context, ChooseHttp2, nullptr);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
  // No session is resumed, since a resumed one would lack the client's intermediates.
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  SSL_CTX_set_num_tickets(context, 0);
}

}  // namespace

TlsFiles::TlsFiles(const SecurityOptions& options) : options_(options) { Reload(std::nullopt); }

void TlsFiles::Reload(PipePatience patience) {
  auto contents = std::make_shared<Contents>();
  contents->context = LoadTlsIdentity(options_.tls_cert_file, options_.tls_key_file, patience);
  ConfigureForHttp2(contents->context.get());
  if (!options_.tls_client_ca_file.empty()) {
    contents->client_roots.emplace(options_.tls_client_ca_file, patience)
        .AskForCertificates(contents->context.get());
  }
  const std::lock_guard lock(mutex_);
  contents_ = std::move(contents);
}

std::shared_ptr<const TlsFiles::Contents> TlsFiles::contents() const {
  const std::lock_guard lock(mutex_);
  return contents_;
}

}  // namespace stillroom
