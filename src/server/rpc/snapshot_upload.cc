#include "server/rpc/snapshot_upload.h"

#include <string>

#include "room/room_config.h"
#include "wire/snapshot.h"

namespace stillroom {

bool SnapshotUpload::IsWanted(const v1::StreamRoomRequest& request) {
  const v1::OpenRoom& open = request.open();
  return open.snapshot_bytes() != 0 && open.snapshot_bytes() != std::ssize(open.snapshot());
}

SnapshotUpload::SnapshotUpload(v1::StreamRoomRequest open,
                               const std::function<MemoryLease(std::size_t)>& hold)
    : open_(std::move(open)) {
  std::string& snapshot = *open_.mutable_open()->mutable_snapshot();
  const std::int64_t bytes = open_.open().snapshot_bytes();
  if (bytes < std::ssize(snapshot) || std::cmp_greater(bytes, kMaxSnapshotBytes)) {
    throw ConfigError("snapshot_bytes", "must be from " + std::to_string(snapshot.size()) +
                                            ", which `snapshot` holds, to " +
                                            std::to_string(kMaxSnapshotBytes) + ", not " +
                                            std::to_string(bytes));
  }
  lease_ = hold(bytes - snapshot.size() + open_.SpaceUsedLong());
  snapshot.reserve(bytes);
}

bool SnapshotUpload::Add(const v1::StreamRoomRequest& request) {
  if (!request.has_snapshot_part()) std::rethrow_exception(UnfinishedSnapshotError());
  std::string& snapshot = *open_.mutable_open()->mutable_snapshot();
  const std::string& part = request.snapshot_part().data();
  const std::int64_t missing = open_.open().snapshot_bytes() - std::ssize(snapshot);
  if (std::ssize(part) > missing) {
    throw ConfigError("snapshot_part", "holds " + std::to_string(part.size()) +
                                           " bytes, but `snapshot_bytes` leaves only " +
                                           std::to_string(missing));
  }
  snapshot += part;
  return std::ssize(part) == missing;
}

std::exception_ptr UnfinishedSnapshotError() {
  return std::make_exception_ptr(ConfigError(
      "snapshot_part", "must follow `open` until all of `snapshot_bytes` have been sent"));
}

}  // namespace stillroom
