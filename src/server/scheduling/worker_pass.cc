// A Worker's pass: the path of every frame.
#include <algorithm>
#include <utility>

#include "server/outcome.h"
#include "server/scheduling/worker.h"

namespace stillroom {
namespace {

constexpr int kFramesPerSecond = 1000 / kFrameMs;

}  // namespace

bool Worker::Pass() {
  const SteadyTime started = SteadyNow();
  const bool on_device = device_.in_use();
  const Turn turn = queue_.Choose(started, on_device);
  if (!on_device) shedder_.Note(started, turn.worst, LoadShedder::kCpuResponse);
  for (HostedRoom* room : turn.rooms) Advance(*room, started);

  const SteadyTime fed = SteadyNow();
  std::erase_if(fed_batches_, [&](HostedBatch* batch) {
    if (DueAt(*batch) > fed) return false;
    ticking_.push_back(batch);
    return true;
  });
  const bool launches = on_device && !ticking_.empty();
  FrameCost estimated{};
  if (!ticking_.empty()) {
    Tick(fed);
    estimated = DeliverAll(started);
  }
  for (const std::shared_ptr<RoomPort>& port : to_flush_) port->Flush();
  to_flush_.clear();

  const SteadyTime busy_since = std::max(turn.since, std::exchange(passed_at_, SteadyNow()));
  if (turn.live || launches) headroom_.Add(passed_at_, passed_at_ - busy_since, estimated);
  if (launches) shedder_.Note(passed_at_, passed_at_ - fed, LoadShedder::kDeviceResponse);
  return turn.urgent;
}

void Worker::Advance(HostedRoom& room, SteadyTime now) {
  using Progress = RoomSession::Progress;
  to_flush_.push_back(room.job.port);
  HostedBatch& batch = *room.batch;
  Progress progress = Progress::kOver;
  std::exception_ptr error = room.error ? room.error : batch.failure;
  const LoadRelief relief = shedder_.Relief(now, LoadOf(cost_on_cpu_), room.id);
  if (!error) error = Attempt([&] { progress = room.session->Advance(relief); });
  switch (progress) {
    case Progress::kFed:
      room.pace.Spend(Pace::kFrame);
      room.state = HostedRoom::State::kFed;
      if (batch.fed.empty()) fed_batches_.push_back(&batch);
      batch.fed.push_back(&room);
      if (!batch.gathering) return;
      return batch.gathering->Add(room.session->slot(), room.job.port->arrival(), now);
    case Progress::kBusy:
      room.pace.Spend(Pace::kOtherTurn);
      return queue_.Return(room, now);
    case Progress::kWaiting:
      return;
    case Progress::kSnapshot:
      room.pace.Spend(Pace::kSnapshot);
      return snapshots_.Add(room);
    case Progress::kMoved:
      ++meter_.rooms_moved;
      return Remove(room, std::make_exception_ptr(StoppingError()));
    case Progress::kOver:
      return Remove(room, error);
  }
}

SteadyTime Worker::DueAt(const HostedBatch& batch) const {
  return batch.gathering && device_.in_use() ? batch.gathering->due() : kAtOnce;
}

// All are submitted before any is collected, so that their work on a GPU may overlap.
void Worker::Tick(SteadyTime now) {
  for (HostedBatch* batch : ticking_) {
    if (batch->gathering) batch->gathering->Launch(now);
    batch->failure = Attempt([&] { batch->rooms.Submit(); });
  }
  for (HostedBatch* batch : ticking_) {
    if (!batch->failure) batch->failure = Attempt([&] { batch->rooms.Collect(); });
  }
}

FrameCost Worker::DeliverAll(SteadyTime started) {
  const SteadyTime done = SteadyNow();
  const bool on_device = device_.in_use();
  FrameCost estimated{};
  // A batch may end with its last room, so none is touched once delivery begins.
  for (HostedBatch* batch : ticking_) {
    meter_.batch_rooms.Add(static_cast<double>(batch->fed.size()));
    if (on_device) estimated += batch->fed.front()->job.cost.device.launch;
    delivering_.insert(delivering_.end(), batch->fed.begin(), batch->fed.end());
    batch->fed.clear();
  }
  ticking_.clear();
  meter_.compute_seconds.Add(InSeconds(done - started));
  meter_.frames += delivering_.size();
  for (HostedRoom* room : delivering_) {
    const bool shed = room->session->shed();
    if (shed) ++meter_.frames_shed;
    estimated += std::chrono::round<FrameCost>(room->job.cost.OfThread(on_device) *
                                               (shed ? LoadShedder::kCostShare : 1));
    Deliver(*room, started, done);
  }
  delivering_.clear();
  return estimated;
}

void Worker::Deliver(HostedRoom& room, SteadyTime started, SteadyTime done) {
  const bool gathered = room.batch->gathering && device_.in_use();
  if (room.batch->gathering) to_flush_.push_back(room.job.port);  // It was fed in another pass.
  bool first_of_request = false;
  std::exception_ptr error = room.batch->failure;
  if (!error) error = Attempt([&] { first_of_request = room.session->Deliver(); });
  if (error) return Remove(room, error);
  if (first_of_request && room.live) {
    const SteadyDuration response = done - room.ready_at;
    const SteadyDuration wait = gathered ? clock_.period : SteadyDuration{};
    meter_.queue_seconds.Add(InSeconds(started - room.ready_at));
    if (response > wait + std::chrono::milliseconds(kFrameMs)) ++meter_.missed_deadlines;
    if (!gathered) shedder_.Note(done, response, LoadShedder::kCpuResponse);
  }
  if (room.session->leaked()) ++meter_.frames_leaked;
  if (++room.frames_unmeasured == kFramesPerSecond) {
    room.frames_unmeasured = 0;
    const RoomStatistics statistics = room.session->Statistics();
    if (statistics.linear_erle_db) meter_.linear_erle_db.Add(*statistics.linear_erle_db);
    if (statistics.total_erle_db) meter_.total_erle_db.Add(*statistics.total_erle_db);
  }
  queue_.Return(room, done);
}

}  // namespace stillroom
