// One StreamRoom or StreamRooms call: the gRPC reactor that serves a Switchboard.
//
//   const auto stream = std::make_shared<RoomStream>(scheduler, rpc, *context, peer, on_done);
//   return stream->Start();  // From the service's handler.
#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include <functional>
#include <memory>
#include <string>

#include "server/rpc/switchboard.h"

namespace stillroom {

using RawReactor = grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>;

class RoomStream final : public RawReactor, public Switchboard {
 public:
  // `on_done` is called when the call has ended, with no lock held.
  RoomStream(Scheduler& scheduler, Rpc rpc, grpc::CallbackServerContext& context, std::string peer,
             std::function<void(RoomStream&)> on_done);
  // From here on, the stream lives until both gRPC and its rooms' workers are done with it.
  RawReactor* Start();

 private:
  void OnReadDone(bool ok) override;
  void OnWriteDone(bool ok) override;
  void OnCancel() override;
  void OnDone() override;

  // gRPC never runs a reaction inside the call that starts its operation, so operations are
  // started under the lock.
  void Pump() override;
  void Cancel() override;

  grpc::CallbackServerContext& context_;  // Valid until OnDone returns.
  const std::string peer_;
  const std::function<void(RoomStream&)> on_done_;
  grpc::ByteBuffer read_buffer_, write_buffer_;  // Each belongs to its operation in flight.
  std::shared_ptr<Switchboard> self_;            // gRPC's share.
  grpc::Status status_;
  bool reading_ = false, finished_ = false;
};

}  // namespace stillroom
