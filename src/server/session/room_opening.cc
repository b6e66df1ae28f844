#include "server/session/room_opening.h"

#include <string>
#include <utility>

#include "call/polyphase.h"
#include "room/config_checks.h"
#include "wire/call.h"
#include "wire/convert.h"
#include "wire/samples.h"
#include "wire/snapshot.h"

namespace stillroom {
namespace {

void CheckCall(const v1::OpenRoom& open, RoomOpening& opening) {
  if (open.has_call()) opening.call = Resolve(FromProto(open.call()), opening.config);
  if (opening.saved_call) {
    if (opening.call && *opening.call != opening.saved_call->config) {
      throw ConfigError("snapshot", "is of a call with other settings; leave `call` out");
    }
    opening.call = opening.saved_call->config;
  }
  if (!opening.call) return;
  opening.queue_bytes = QueueBytes(*opening.call, opening.config);
  // Designed now, and so not on an audio thread.
  FiltersBetween(opening.call->play_rate_hz, opening.config.sample_rate_hz);
}

}  // namespace

RoomOpening CheckOpening(const v1::StreamRoomRequest& request) {
  if (!request.has_open()) {
    throw ConfigError("open", "must be the first request; send the configuration before audio");
  }
  const v1::OpenRoom& open = request.open();
  if (!open.has_config() && open.snapshot().empty()) {
    throw ConfigError("config", "is required in `open`, unless there is a snapshot");
  }
  SampleBytes(open.sample_format());
  RoomOpening opening{
      .format = open.sample_format(),
      .statistics_interval_frames = StatisticsIntervalFrames(open.statistics_interval_ms()),
      .snapshots_in_parts = open.snapshots_in_parts()};
  if (open.has_config()) opening.config = Resolve(FromProto(open.config()));
  if (!open.snapshot().empty()) {
    std::optional<SavedCall> call;
    opening.saved = std::make_shared<SavedStream>(DecodeSnapshot(open.snapshot(), call));
    if (call) opening.saved_call = std::make_shared<SavedCall>(*std::move(call));
    if (open.has_config() && opening.config != opening.saved->config) {
      throw ConfigError("snapshot",
                        "is of a room with another configuration; leave `config` out, or give the "
                        "one that the room had");
    }
    opening.config = opening.saved->config;
  }
  if (open.has_decorrelation()) {
    opening.decorrelation = FromProto(open.decorrelation(), opening.config);
  }
  CheckCall(open, opening);
  opening.state_bytes = StateBytes(opening.config);
  return opening;
}

}  // namespace stillroom
