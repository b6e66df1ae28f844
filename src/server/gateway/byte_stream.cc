#include "server/gateway/byte_stream.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <sys/socket.h>

#include <cerrno>
#include <new>

namespace stillroom {
namespace {

bool SocketOnlyWaits() { return errno == EAGAIN || errno == EINTR; }

// SSL_get_error needs the thread's queue of errors to be empty before each operation.
int TakeTlsError(const SSL* tls) {
  const int error = SSL_get_error(tls, 0);
  ERR_clear_error();
  return error;
}

}  // namespace

ByteStream::ByteStream(Socket socket, SSL_CTX* tls)
    : socket_(std::move(socket)), tls_(tls != nullptr ? SSL_new(tls) : nullptr, SSL_free) {
  if (tls == nullptr) return;
  if (!tls_ || SSL_set_fd(tls_.get(), socket_.get()) != 1) throw std::bad_alloc();
  SSL_set_accept_state(tls_.get());
}

std::optional<std::string_view> ByteStream::Read(std::span<char> buffer) {
  if (!tls_) {
    const ssize_t count = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (count > 0) return std::string_view(buffer.data(), count);
    return count < 0 && SocketOnlyWaits() ? std::optional(std::string_view()) : std::nullopt;
  }
  std::size_t count = 0;
  read_must_write_ = false;
  if (SSL_read_ex(tls_.get(), buffer.data(), buffer.size(), &count) != 1) {
    const int error = TakeTlsError(tls_.get());
    read_must_write_ = error == SSL_ERROR_WANT_WRITE;
    if (!read_must_write_ && error != SSL_ERROR_WANT_READ) return std::nullopt;
  }
  return std::string_view(buffer.data(), count);
}

bool ByteStream::Write(std::string& bytes) {
  std::size_t sent = 0;
  bool open = true;
  if (tls_) {
    for (std::size_t count = 0; sent < bytes.size(); sent += count) {
      if (SSL_write_ex(tls_.get(), bytes.data() + sent, bytes.size() - sent, &count) == 1) continue;
      open = TakeTlsError(tls_.get()) == SSL_ERROR_WANT_WRITE;
      break;
    }
  } else if (!bytes.empty()) {
    const ssize_t count = send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    open = count >= 0 || SocketOnlyWaits();
    if (count > 0) sent = count;
  }
  bytes.erase(0, sent);
  return open;
}

void ByteStream::EndWrites() { shutdown(socket_.get(), SHUT_WR); }

std::string ByteStream::PresentedChain() const {
  X509* const own = tls_ ? SSL_get0_peer_certificate(tls_.get()) : nullptr;
  if (own == nullptr) return {};
  const std::unique_ptr<BIO, int (*)(BIO*)> pem(BIO_new(BIO_s_mem()), BIO_free);
  if (!pem) throw std::bad_alloc();
  PEM_write_bio_X509(pem.get(), own);
  const STACK_OF(X509)* const others = SSL_get_peer_cert_chain(tls_.get());
  for (int i = 0; i < sk_X509_num(others); ++i) {
    PEM_write_bio_X509(pem.get(), sk_X509_value(others, i));
  }
  char* text = nullptr;
  const auto size = static_cast<std::size_t>(BIO_get_mem_data(pem.get(), &text));
  return {text, size};
}

}  // namespace stillroom
