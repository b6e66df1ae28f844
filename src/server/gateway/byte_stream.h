// A connected socket, with or without TLS. No call blocks.
//
//   ByteStream stream(std::move(socket), tls_context);
//   const std::optional<std::string_view> bytes = stream.Read(buffer);
#pragma once

#include <openssl/types.h>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "server/gateway/socket.h"

namespace stillroom {

class ByteStream {
 public:
  // With a context, this is the server's side of a TLS connection. Throws std::bad_alloc.
  explicit ByteStream(Socket socket, SSL_CTX* tls = nullptr);

  // Returns what has come, which may be empty, or nothing once the stream has ended. `buffer` must
  // hold a whole TLS record, 16 KiB, so that no byte waits where epoll cannot see it.
  std::optional<std::string_view> Read(std::span<char> buffer);
  // Sends what it can, and erases that from `bytes`. False once the stream has ended.
  bool Write(std::string& bytes);
  void EndWrites();

  int descriptor() const { return socket_.get(); }
  // TLS has something of its own to send: call Read when the socket is writable.
  bool read_must_write() const { return read_must_write_; }
  std::string PresentedChain() const;  // In PEM. Empty if there is none.

 private:
  Socket socket_;
  std::unique_ptr<SSL, void (*)(SSL*)> tls_;
  bool read_must_write_ = false;
};

}  // namespace stillroom
