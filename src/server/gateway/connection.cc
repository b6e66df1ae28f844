#include "server/gateway/connection.h"

#include <sys/epoll.h>

#include <utility>

namespace stillroom {
namespace {

constexpr std::chrono::seconds kGreetingTime{20}, kFarewellTime{10};
// A live stream's buffers stay below this, and so are allocated once.
constexpr std::size_t kKeptBufferBytes = std::size_t{32} << 10;
// How any HTTP/2 server begins. A client of another protocol, such as TLS, can then tell its user
// that it has met the wrong one, and not merely that the connection was closed.
constexpr std::string_view kEmptySettingsFrame{"\0\0\0\4\0\0\0\0\0", 9};

void ShrinkIfEmpty(std::string& buffer) {
  if (buffer.empty() && buffer.capacity() > kKeptBufferBytes) buffer.shrink_to_fit();
}

}  // namespace

Connection::Connection(ByteStream client, Socket grpc, std::shared_ptr<Peer> peer,
                       GuardLimits& limits)
    : client_(std::move(client)),
      grpc_(std::in_place, std::move(grpc)),
      peer_(std::move(peer)),
      guard_(limits),
      deadline_(SteadyNow() + kGreetingTime) {}

int Connection::descriptor(Side side) const {
  if (side == kClient) return client_.descriptor();
  return grpc_ ? grpc_->descriptor() : -1;
}

std::uint32_t Connection::WantedEvents(Side side) {
  const bool server_waits = !guard_.to_server().empty(), client_waits = !guard_.to_client().empty();
  const bool tls_waits = client_.read_must_write();
  // gRPC speaks first, but its words must wait for the TLS handshake.
  const bool in = side == kClient ? !server_waits && !tls_waits : !client_waits && guard_.greeted();
  const bool out = side == kClient ? client_waits || tls_waits : server_waits;
  return (in ? EPOLLIN : 0U) | (out ? EPOLLOUT : 0U);
}

bool Connection::OnEvents(Side side, std::uint32_t events, std::span<char> buffer) {
  const bool hung_up = (events & (EPOLLHUP | EPOLLERR)) != 0, readable = (events & EPOLLIN) != 0;
  if (side == kClient) {
    if (hung_up || ((readable || client_.read_must_write()) && !ReadClient(buffer))) return false;
  } else if (grpc_ && (readable || hung_up)) {
    if (!guard_.greeted()) return false;
    ReadGrpc(buffer, hung_up);
  }
  return Flush();
}

bool Connection::ReadClient(std::span<char> buffer) {
  const std::optional<std::string_view> bytes = client_.Read(buffer);
  // Once gRPC has gone, the client's bytes are dropped. To close with any unread would reset the
  // connection, and the client could lose our last answers.
  if (!bytes || !grpc_) return bytes.has_value();
  const bool had_greeted = guard_.greeted();
  if (!guard_.FromClient(*bytes)) {
    if (!had_greeted) guard_.to_client() = kEmptySettingsFrame;
    DropGrpc();
  } else if (guard_.greeted() && !had_greeted) {
    peer_->set_chain(client_.PresentedChain());
    deadline_ = kNever;
  }
  return true;
}

void Connection::ReadGrpc(std::span<char> buffer, bool to_the_end) {
  std::optional<std::string_view> bytes;
  do {
    bytes = grpc_->Read(buffer);
    if (bytes) guard_.FromServer(*bytes);
  } while (to_the_end && bytes && !bytes->empty());
  if (!bytes || to_the_end) DropGrpc();
}

void Connection::DropGrpc() {
  grpc_.reset();
  deadline_ = SteadyNow() + kFarewellTime;
}

bool Connection::Flush() {
  if (!grpc_ || !grpc_->Write(guard_.to_server())) guard_.to_server().clear();
  if (!client_.Write(guard_.to_client())) return false;
  if (!grpc_ && guard_.to_client().empty() && !std::exchange(writes_ended_, true)) {
    client_.EndWrites();
  }
  ShrinkIfEmpty(guard_.to_server());
  ShrinkIfEmpty(guard_.to_client());
  return true;
}

}  // namespace stillroom
