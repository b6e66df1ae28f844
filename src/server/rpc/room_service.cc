#include "server/rpc/room_service.h"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>
#include <unordered_set>
#include <utility>
#include <vector>

#include "server/outcome.h"
#include "server/rpc/room_stream.h"
#include "stillroom/v1/room_service.grpc.pb.h"

namespace stillroom {
namespace {

using Generated = v1::RoomService;
using RawService = Generated::WithRawCallbackMethod_StreamRoom<
    Generated::WithRawCallbackMethod_StreamRooms<Generated::Service>>;

// An idle client is found at most two checks late.
constexpr int kIdleChecksPerTimeout = 8;
constexpr std::chrono::milliseconds kLeastIdleCheck{1}, kMostIdleCheck{1000};

// Ends a call without reading it.
class Refusal final : public RawReactor {
 public:
  explicit Refusal(const grpc::Status& status) { Finish(status); }
  void OnDone() override { delete this; }
};

}  // namespace

struct RoomService::Parts final : RawService {
  Parts(const SchedulingOptions& options, const Peers& known_peers, Gate call_gate)
      : limits(options.limits), peers(known_peers), gate(std::move(call_gate)), scheduler(options) {
    if (limits.idle_timeout.count() == 0) return;
    watchdog = std::jthread([this](const std::stop_token& stop) { WatchForIdle(stop); });
  }

  RawReactor* StreamRoom(grpc::CallbackServerContext* context) override {
    return Accept(Rpc::kStreamRoom, *context);
  }
  RawReactor* StreamRooms(grpc::CallbackServerContext* context) override {
    return Accept(Rpc::kStreamRooms, *context);
  }

  RawReactor* Accept(Rpc rpc, grpc::CallbackServerContext& context) {
    if (const grpc::Status status = gate ? gate(context) : grpc::Status::OK; !status.ok()) {
      return new Refusal(status);
    }
    std::unique_lock lock(mutex);
    if (draining) return new Refusal({grpc::UNAVAILABLE, StoppingError().what()});
    if (std::ssize(streams) >= limits.max_streams) {
      ++refused_for_streams;
      return new Refusal(
          {grpc::RESOURCE_EXHAUSTED, "max_streams: the server is at its limit of " +
                                         std::to_string(limits.max_streams) +
                                         " streams; try later, StreamRooms, or another server"});
    }
    const auto stream = std::make_shared<RoomStream>(
        scheduler, rpc, context, peers.Of(context.peer())->address(), [this](RoomStream& done) {
          const std::lock_guard done_lock(mutex);
          streams.erase(&done);
          if (streams.empty()) emptied.notify_all();
        });
    streams.insert(stream.get());
    lock.unlock();
    return stream->Start();
  }

  std::vector<std::shared_ptr<Switchboard>> OpenStreams() {
    const std::lock_guard lock(mutex);
    std::vector<std::shared_ptr<Switchboard>> open;
    for (Switchboard* stream : streams) open.push_back(stream->shared_from_this());
    return open;
  }

  void WatchForIdle(const std::stop_token& stop) {
    const auto period =
        std::clamp(limits.idle_timeout / kIdleChecksPerTimeout, kLeastIdleCheck, kMostIdleCheck);
    std::mutex sleep_mutex;
    std::condition_variable_any sleep;
    std::unique_lock lock(sleep_mutex);
    while (!sleep.wait_for(lock, stop, period, [&] { return stop.stop_requested(); })) {
      const SteadyTime now = SteadyNow();
      const std::lock_guard counting(idle_mutex);
      for (const auto& stream : OpenStreams()) {
        idle_timeouts += stream->EndIdle(now, limits.idle_timeout);
      }
    }
  }

  const ServerLimits limits;
  const Peers& peers;
  const Gate gate;
  Scheduler scheduler;
  std::mutex idle_mutex;  // So that a report that lacks a room already counts its timeout.
  std::uint64_t idle_timeouts = 0;

  std::mutex mutex;  // Guards this paragraph.
  std::condition_variable emptied;
  std::unordered_set<Switchboard*> streams;
  std::uint64_t refused_for_streams = 0;
  bool draining = false;

  std::jthread watchdog;
};

RoomService::RoomService(const SchedulingOptions& options, const Peers& peers, Gate gate)
    : parts_(std::make_unique<Parts>(options, peers, std::move(gate))) {}

// A stream's last callback uses the parts.
RoomService::~RoomService() {
  std::unique_lock lock(parts_->mutex);
  parts_->emptied.wait(lock, [this] { return parts_->streams.empty(); });
}

grpc::Service& RoomService::grpc_service() { return *parts_; }

int RoomService::threads() const { return parts_->scheduler.threads(); }

bool RoomService::device_faulted() const { return parts_->scheduler.device_faulted(); }

std::string RoomService::Stuck() const { return parts_->scheduler.Stuck(); }

LoadReport RoomService::Report() const {
  LoadReport report = parts_->scheduler.Report();
  {
    const std::lock_guard counting(parts_->idle_mutex);
    report.idle_timeouts = parts_->idle_timeouts;
  }
  const std::lock_guard lock(parts_->mutex);
  report.streams = static_cast<int>(parts_->streams.size());
  report.refused_for_streams = parts_->refused_for_streams;
  return report;
}

void RoomService::Drain(std::chrono::steady_clock::time_point deadline) {
  std::unique_lock lock(parts_->mutex);
  parts_->draining = true;
  lock.unlock();
  parts_->scheduler.Drain(deadline);
  for (const auto& stream : parts_->OpenStreams()) stream->Drain();
  lock.lock();
  parts_->emptied.wait_until(lock, deadline, [this] { return parts_->streams.empty(); });
}

}  // namespace stillroom
