// One client's connection, and its link to gRPC. Bytes pass both ways through a FrameGuard. A side
// is read only once its last bytes have been passed on, so a slow reader holds its writer back.
//
//   if (!connection.OnEvents(Connection::kClient, EPOLLIN, buffer)) Drop(connection);
//   Watch(connection.descriptor(side), connection.WantedEvents(side));
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "server/gateway/byte_stream.h"
#include "server/gateway/frame_guard.h"
#include "server/gateway/peers.h"
#include "server/steady_time.h"

namespace stillroom {

class Connection {
 public:
  enum Side { kClient, kGrpc };

  Connection(ByteStream client, Socket grpc, std::shared_ptr<Peer> peer, GuardLimits& limits);

  // Takes what epoll has reported. False once the connection is over.
  [[nodiscard]] bool OnEvents(Side side, std::uint32_t events, std::span<char> buffer);
  // Ends the stream whose unfinished message is the largest. False if the connection must go too.
  [[nodiscard]] bool ResetLargestMessage() { return guard_.ResetLargest() && Flush(); }

  int descriptor(Side side) const;  // Negative once that side is closed.
  std::uint32_t WantedEvents(Side side);
  const FrameGuard& guard() const { return guard_; }
  // By when a new client must greet, or one whose server has hung up must go.
  SteadyTime deadline() const { return deadline_; }

 private:
  bool ReadClient(std::span<char> buffer);
  void ReadGrpc(std::span<char> buffer, bool to_the_end);
  // The client then has a while to take its last bytes.
  void DropGrpc();
  bool Flush();

  ByteStream client_;
  std::optional<ByteStream> grpc_;
  std::shared_ptr<Peer> peer_;
  FrameGuard guard_;
  SteadyTime deadline_;
  bool writes_ended_ = false;
};

}  // namespace stillroom
