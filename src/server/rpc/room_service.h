// stillroom.v1.RoomService, and the threads that run its rooms.
//
//   RoomService service({.threads = 2}, peers, gate);
//   builder.RegisterService(&service.grpc_service());
#pragma once

#include <grpcpp/server_context.h>

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "server/gateway/peers.h"
#include "server/monitoring/load_report.h"
#include "server/options.h"

namespace grpc {
class Service;
}

namespace stillroom {

class RoomService {
 public:
  // Says whether a call may go ahead, before anything of it is read.
  using Gate = std::function<grpc::Status(const grpc::CallbackServerContext&)>;

  // Throws std::invalid_argument for a bad option.
  RoomService(const SchedulingOptions& options, const Peers& peers, Gate gate);
  ~RoomService();

  grpc::Service& grpc_service();
  int threads() const;
  // Any thread may call these.
  LoadReport Report() const;
  bool device_faulted() const;
  std::string Stuck() const;  // As Scheduler's.
  // Refuses new rooms and streams with UNAVAILABLE, and tells every open room to move. Returns when
  // all streams have ended, or at the deadline.
  void Drain(std::chrono::steady_clock::time_point deadline);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace stillroom
