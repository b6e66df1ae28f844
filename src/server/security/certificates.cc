#include "server/security/certificates.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509.h>

#include <new>

#include "room/room_config.h"

namespace stillroom {
namespace {

// OpenSSL's level for 112 bits: no RSA key under 2048 bits, and no signature with SHA-1 or MD5.
constexpr int kSecurityLevel = 2;

template <typename Object, typename Free>
std::unique_ptr<Object, Free> Owned(Object* object, Free free) {
  return {object, free};
}

using CertificateStack = std::shared_ptr<STACK_OF(X509)>;

// Without it, OpenSSL would ask on the terminal.
int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*user*/) { return -1; }

auto PemReader(const std::string& pem) {
  return Owned(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free);
}

// Null if there is none, or if one is damaged.
CertificateStack ParseCertificates(const std::string& pem) {
  CertificateStack stack(sk_X509_new_null(),
                         [](STACK_OF(X509) * all) { sk_X509_pop_free(all, X509_free); });
  const auto reader = PemReader(pem);
  while (X509* next = PEM_read_bio_X509(reader.get(), nullptr, NoPassword, nullptr)) {
    sk_X509_push(stack.get(), next);
  }
  const bool at_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  ERR_clear_error();
  if (!at_end || sk_X509_num(stack.get()) <= 0) stack.reset();
  return stack;
}

CertificateStack RequireCertificates(const std::string& option, const std::string& file,
                                     const std::string& pem) {
  CertificateStack stack = ParseCertificates(pem);
  if (!stack) throw ConfigError(option, file + " holds no PEM certificate, or a damaged one");
  return stack;
}

}  // namespace

std::shared_ptr<SSL_CTX> LoadTlsIdentity(const std::string& cert_file, const std::string& key_file,
                                         PipePatience patience) {
  const std::string chain_pem = ReadSecretFile("tls-cert", cert_file, patience);
  const std::string key_pem = ReadSecretFile("tls-key", key_file, patience);
  const CertificateStack chain = RequireCertificates("tls-cert", cert_file, chain_pem);
  X509* const own = sk_X509_value(chain.get(), 0);
  const auto key =
      Owned(PEM_read_bio_PrivateKey(PemReader(key_pem).get(), nullptr, NoPassword, nullptr),
            EVP_PKEY_free);
  const bool matches = key && X509_check_private_key(own, key.get()) == 1;
  std::shared_ptr<SSL_CTX> context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (!context) throw std::bad_alloc();
  SSL_CTX_set_security_level(context.get(), kSecurityLevel);
  bool strong = matches && SSL_CTX_use_certificate(context.get(), own) == 1 &&
                SSL_CTX_use_PrivateKey(context.get(), key.get()) == 1;
  for (int i = 1; strong && i < sk_X509_num(chain.get()); ++i) {
    strong = SSL_CTX_add1_chain_cert(context.get(), sk_X509_value(chain.get(), i)) == 1;
  }
  ERR_clear_error();

  if (!key) throw ConfigError("tls-key", key_file + " holds no unencrypted PEM private key");
  if (!matches) {
    throw ConfigError("tls-key",
                      key_file + " is not the key of the first certificate in " + cert_file);
  }
  if (!strong) {
    throw ConfigError("tls-cert", cert_file + " is too weak; use SHA-256, and P-256 or RSA-2048");
  }
  if (X509_cmp_current_time(X509_get0_notAfter(own)) <= 0) {
    throw ConfigError("tls-cert", cert_file + " has expired; renew it");
  }
  if (X509_cmp_current_time(X509_get0_notBefore(own)) >= 0) {
    throw ConfigError("tls-cert", cert_file + " is not yet valid; check this host's clock");
  }
  return context;
}

ClientRoots::ClientRoots(const std::string& file, PipePatience patience)
    : pem_(ReadSecretFile("tls-client-ca", file, patience)),
      store_(X509_STORE_new(), X509_STORE_free) {
  const CertificateStack roots = RequireCertificates("tls-client-ca", file, pem_);
  for (int i = 0; i < sk_X509_num(roots.get()); ++i) {
    X509_STORE_add_cert(store_.get(), sk_X509_value(roots.get(), i));
  }
}

void ClientRoots::AskForCertificates(SSL_CTX* context) const {
  const CertificateStack roots = ParseCertificates(pem_);
  for (int i = 0; i < sk_X509_num(roots.get()); ++i) {
    SSL_CTX_add_client_CA(context, sk_X509_value(roots.get(), i));
  }
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  SSL_CTX_set_cert_verify_callback(
      context, [](X509_STORE_CTX*, void*) { return 1; }, nullptr);
}

std::string ClientRoots::FaultOf(const std::string& chain_pem) const {
  const CertificateStack chain = ParseCertificates(chain_pem);
  if (!chain) return "none was presented";
  const auto check = Owned(X509_STORE_CTX_new(), X509_STORE_CTX_free);
  std::string fault = "it could not be checked";
  X509* const leaf = sk_X509_value(chain.get(), 0);
  // "ssl_client" selects the purpose and trust that a handshake would check.
  if (check && X509_STORE_CTX_init(check.get(), store_.get(), leaf, chain.get()) == 1 &&
      X509_STORE_CTX_set_default(check.get(), "ssl_client") == 1) {
    X509_VERIFY_PARAM_set_auth_level(X509_STORE_CTX_get0_param(check.get()), kSecurityLevel);
    fault = X509_verify_cert(check.get()) == 1
                ? ""
                : X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get()));
  }
  ERR_clear_error();
  return fault;
}

}  // namespace stillroom
