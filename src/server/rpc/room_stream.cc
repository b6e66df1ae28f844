#include "server/rpc/room_stream.h"

#include <spdlog/spdlog.h>

#include <string>
#include <utility>

#include "server/outcome.h"
#include "wire/address.h"

namespace stillroom {
namespace {

// Hands the bytes to gRPC without copying them.
grpc::Slice SliceOf(std::string bytes) {
  auto* owned = new std::string(std::move(bytes));
  return {owned->data(), owned->size(),
          [](void* string) { delete static_cast<std::string*>(string); }, owned};
}

}  // namespace

RoomStream::RoomStream(Scheduler& scheduler, Rpc rpc, grpc::CallbackServerContext& context,
                       std::string peer, std::function<void(RoomStream&)> on_done)
    : Switchboard(scheduler, rpc),
      context_(context),
      peer_(std::move(peer)),
      on_done_(std::move(on_done)) {}

RawReactor* RoomStream::Start() {
  const std::lock_guard lock(mutex_);
  self_ = shared_from_this();
  Pump();
  return this;
}

void RoomStream::OnReadDone(bool ok) {
  const std::exception_ptr error = Attempt([&] {
    if (!ok) return;
    grpc::Slice bytes;
    if (!read_buffer_.TrySingleSlice(&bytes).ok() && !read_buffer_.DumpToSingleSlice(&bytes).ok()) {
      throw ConfigError("request", "must be sent uncompressed");
    }
    read_buffer_.Clear();
    Receive({bytes.begin(), bytes.size()});
  });
  const std::lock_guard lock(mutex_);
  if (!ok || error) EndInput(error);
  reading_ = false;
  Pump();
}

void RoomStream::OnWriteDone(bool ok) {
  write_buffer_.Clear();
  const std::lock_guard lock(mutex_);
  MessageSent();
  if (!ok) Abort();
  Pump();
}

void RoomStream::OnCancel() {
  const std::lock_guard lock(mutex_);
  Abort();
  Pump();
}

void RoomStream::OnDone() {
  std::shared_ptr<Switchboard> self;
  {
    const std::lock_guard lock(mutex_);
    self = std::move(self_);
    Abort();
  }
  const grpc::StatusCode code = status_.error_code();
  const bool routine = code == grpc::OK || code == grpc::CANCELLED || code == grpc::UNAVAILABLE;
  if (routine) {
    spdlog::debug("stream from {} ended with status {}", peer_, static_cast<int>(code));
  } else {
    spdlog::warn("stream from {} failed: {}", peer_, Printable(status_.error_message()));
  }
  on_done_(*this);
}

void RoomStream::Pump() {
  if (finished_ || !self_) return;
  if (const v1::RoomClosed* outcome = FinalOutcome()) {
    finished_ = true;
    status_ = {static_cast<grpc::StatusCode>(outcome->code()), outcome->message()};
    return Finish(status_);
  }
  if (!reading_ && WantsInput()) {
    reading_ = true;
    StartRead(&read_buffer_);
  }
  if (gone()) return;
  if (std::optional<std::string> message = outbox_.Next()) {
    const grpc::Slice bytes = SliceOf(std::move(*message));
    grpc::ByteBuffer buffer(&bytes, 1);
    write_buffer_.Swap(&buffer);
    StartWrite(&write_buffer_);
  }
}

void RoomStream::Cancel() {
  if (self_) context_.TryCancel();
}

}  // namespace stillroom
