// How a RoomSession is saved and resumed.
#include <string>
#include <string_view>
#include <utility>

#include "server/session/room_session.h"
#include "wire/snapshot.h"

namespace stillroom {
namespace {

// Absent before the first chunk, and from the snapshot of a room that ran in a process of its own.
constexpr char kNextPositionCounter[] = "next_sample_position";
constexpr char kUnreportedFramesCounter[] = "unreported_frames";
// What an `open` holds beside its snapshot.
constexpr std::size_t kOpenRequestBytes = 1024;
// A snapshot leaves out the state's padding, but that is never this much of it.
constexpr std::size_t kMostStatePerSnapshotByte = 4;

std::optional<std::int64_t> CounterOf(const SavedStream& saved, const char* name) {
  const auto found = saved.counters.find(name);
  if (found == saved.counters.end()) return std::nullopt;
  if (found->second < 0) throw SnapshotError(std::string("has a negative ") + name);
  return found->second;
}

}  // namespace

void RoomSession::Resume(const SavedStream& saved) {
  reframer_ = Reframer(config_, saved.reframer);
  if (playback_ && saved.decorrelator &&
      saved.decorrelator->options == playback_->decorrelator().options()) {
    playback_->decorrelator() = Decorrelator(*saved.decorrelator);
  }
  const std::int64_t dealt = reframer_.samples_in();
  const std::int64_t skipped = CounterOf(saved, kSkippedSamplesCounter).value_or(0);
  if (skipped > kMaxSamplePosition - dealt) throw SnapshotError("has skipped too many samples");
  const std::optional<std::int64_t> position = CounterOf(saved, kNextPositionCounter);
  if (position || dealt > 0) intake_.Resume(position.value_or(dealt + skipped), dealt, skipped);
  if (statistics_interval_frames_ > 0) {
    frames_unreported_ = static_cast<int>(CounterOf(saved, kUnreportedFramesCounter).value_or(0) %
                                          statistics_interval_frames_);
  }
}

bool RoomSession::CanHandOver(std::size_t snapshot_bytes) const {
  return snapshots_in_parts_ || snapshot_bytes + kOpenRequestBytes <= *move_limit_bytes_;
}

void RoomSession::Save() {
  if (moving_ && !CanHandOver(StateBytes(config_) / kMostStatePerSnapshotByte)) return;
  saved_ = std::make_shared<SavedStream>(
      SavedStream{.config = config_,
                  .room = batch_.Save(slot_),
                  .reframer = reframer_.Save(),
                  .counters = {{kSkippedSamplesCounter, intake_.samples_skipped()},
                               {kUnreportedFramesCounter, frames_unreported_}}});
  if (playback_) saved_->decorrelator = playback_->decorrelator().Save();
  const std::optional<std::int64_t> next = call_ ? std::nullopt : intake_.next_position();
  if (next) saved_->counters[kNextPositionCounter] = *next;
}

void RoomSession::SendSnapshot() {
  std::optional<SavedCall> call;
  if (call_ && saved_) call = call_->Save(reframer_);
  std::string data = saved_ ? EncodeSnapshot(*saved_, call) : std::string();
  saved_.reset();
  v1::StreamRoomResponse response;
  if (snapshots_in_parts_) {
    std::string_view rest = data;
    for (; rest.size() > kSnapshotPartBytes; rest.remove_prefix(kSnapshotPartBytes)) {
      response.mutable_snapshot_part()->set_data(rest.data(), kSnapshotPartBytes);
      port_.Send(response);
    }
    data = std::string(rest);
  }
  if (!moving_) {
    response.mutable_snapshot()->set_data(std::move(data));
  } else {
    response.mutable_move()->set_requests_taken(requests_taken_);
    if (!data.empty() && CanHandOver(data.size())) {
      response.mutable_move()->mutable_snapshot()->set_data(std::move(data));
    }
  }
  port_.Send(response);
}

}  // namespace stillroom
