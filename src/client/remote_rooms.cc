#include "client/remote_rooms.h"

#include <algorithm>
#include <limits>
#include <list>
#include <tuple>
#include <unordered_map>
#include <utility>

#include "client/owning_process.h"
#include "client/room_group.h"
#include "room/config_checks.h"
#include "wire/convert.h"
#include "wire/samples.h"

namespace stillroom {
namespace {

using client::ResumableRoom;
using client::RoomGroup;

// Long enough to hide the cost of a message, short enough that a heavy room answers in good time.
constexpr std::size_t kFramesPerChunk = 10;
// Time limits and back-offs are looked at this often.
constexpr std::chrono::milliseconds kTendInterval{10};
// Any longer between two looks, and the caller was away or the process was stopped.
constexpr std::chrono::milliseconds kLongestLook{250};

std::size_t ChunkSamplesOf(const ResumableRoom& room) {
  return kFramesPerChunk * room.description().frame_samples();
}

}  // namespace

struct RemoteRooms::Parts {
  using Clock = std::chrono::steady_clock;
  struct Member {
    ResumableRoom room;
    RoomGroup* group;
  };

  Parts(const std::string& addresses, const RemoteRoomsOptions& options)
      : shared{.options = options, .dialer = client::Dialer(addresses, options.connection)} {
    RequireRange("rooms_per_stream", options.rooms_per_stream, 1, std::numeric_limits<int>::max());
    if (options.rpc == RoomRpc::kSingle) shared.options.rooms_per_stream = 1;
  }
  // All at once, so that no group is heard from while another waits for its streams to end.
  ~Parts() {
    for (RoomGroup& group : groups) group.Cancel();
  }

  RemoteRoomId Open(v1::OpenRoom open, const RemoteRoomOptions& options) {
    open.set_sample_format(client::kClientFormat);
    open.set_statistics_interval_ms(options.statistics_interval_ms);
    if (options.decorrelation) {
      *open.mutable_decorrelation() = ToProto(DecorrelatorOptions{
          .method = *options.decorrelation, .strength = options.decorrelation_strength});
    }
    const auto spare = std::ranges::find_if(groups, [this](const RoomGroup& group) {
      return std::cmp_less(group.size(), shared.options.rooms_per_stream);
    });
    RoomGroup& group =
        spare != groups.end() ? *spare : groups.emplace_back(shared, queue, groups.size());
    const RemoteRoomId id = next_id++;
    const auto added = members.emplace(id, Member{{id, std::move(open), shared}, &group});
    group.Add(added.first->second.room);
    shared.unsettled = true;
    return id;
  }

  // The room if it is ready for a request, which the next Poll will then send.
  ResumableRoom* Take(RemoteRoomId id) {
    const auto member = members.find(id);
    if (member == members.end() || !member->second.room.ready()) return nullptr;
    RoomGroup* group = member->second.group;
    if (to_send.empty() || to_send.back() != group) to_send.push_back(group);
    return &member->second.room;
  }

  bool Process(RemoteRoomId id, const AudioChunk& whole) {
    ResumableRoom* room = Take(id);
    if (room == nullptr) return false;
    const std::size_t samples = CheckedSamples(whole, room->config());
    const std::size_t loudspeakers = whole.far_missing ? 0 : room->config().loudspeakers;
    const std::size_t microphones = whole.mic_missing ? 0 : room->config().microphones;
    for (std::size_t start = 0; start < samples; start += ChunkSamplesOf(*room)) {
      const std::size_t length = std::min(ChunkSamplesOf(*room), samples - start);
      room->log().AddAudio({.far = whole.far.subspan(start * loudspeakers, length * loudspeakers),
                            .mic = whole.mic.subspan(start * microphones, length * microphones),
                            .far_missing = whole.far_missing,
                            .mic_missing = whole.mic_missing});
    }
    return true;
  }

  bool Request(RemoteRoomId id, v1::StreamRoomRequest request) {
    ResumableRoom* room = Take(id);
    if (room != nullptr) room->log().Add(std::move(request));
    return room != nullptr;
  }

  void AdvanceClock() {
    const Clock::time_point time = Clock::now();
    shared.now += std::min<client::Duration>(time - std::exchange(last_look, time), kLongestLook);
  }

  void Tend() {
    shared.unsettled = false;
    tended_at = shared.now;
    for (RoomGroup& group : groups) group.Tend();
    std::erase_if(members, [](const auto& member) {
      return member.second.room.stage() == ResumableRoom::Stage::kOver;
    });
  }

  void Poll(client::Duration patience) {
    shared.events.clear();
    AdvanceClock();
    if (shared.unsettled) Tend();
    for (RoomGroup* group : to_send) group->Send();
    to_send.clear();
    const Clock::time_point start = last_look;
    bool stirred = false;
    do {
      const client::Duration left = patience - (last_look - start);
      stirred = queue.Step(shared.events.empty() ? std::min<client::Duration>(left, kTendInterval)
                                                 : client::Duration{});
      AdvanceClock();
      while (stirred && queue.Step({})) {
      }
      if (shared.unsettled || shared.now - tended_at >= kTendInterval) Tend();
    } while (!stirred && shared.events.empty() && last_look - start < patience);
  }

  client::OwningProcess owner;
  client::SharedState shared;
  client::CallQueue queue;
  std::unordered_map<RemoteRoomId, Member> members;
  std::list<RoomGroup> groups;
  std::vector<RoomGroup*> to_send;
  RemoteRoomId next_id = 0;
  Clock::time_point last_look = Clock::now();
  client::Duration tended_at{};
};

RemoteRooms::RemoteRooms(const std::string& addresses, const RemoteRoomsOptions& options)
    : parts_(std::make_unique<Parts>(addresses, options)) {}

RemoteRooms::~RemoteRooms() {
  if (parts_->owner.forked()) std::ignore = parts_.release();
}

RemoteRoomId RemoteRooms::Open(const RoomConfig& config, const RemoteRoomOptions& options) {
  v1::OpenRoom open;
  *open.mutable_config() = ToProto(config);
  return parts_->Open(std::move(open), options);
}

RemoteRoomId RemoteRooms::Open(const RemoteSnapshot& saved, const RemoteRoomOptions& options) {
  if (saved.bytes.empty()) throw ConfigError("snapshot", "is empty");
  v1::OpenRoom open;
  open.set_snapshot(saved.bytes);
  return parts_->Open(std::move(open), options);
}

void RemoteRooms::Close(RemoteRoomId room) {
  const auto member = parts_->members.find(room);
  if (member == parts_->members.end()) return;
  member->second.room.Close();
  parts_->to_send.push_back(member->second.group);
}

bool RemoteRooms::Ready(RemoteRoomId room) const {
  const auto member = parts_->members.find(room);
  return member != parts_->members.end() && member->second.room.ready();
}

bool RemoteRooms::Process(RemoteRoomId room, std::span<const float> far,
                          std::span<const float> mic) {
  return parts_->Process(room, {.far = far, .mic = mic});
}

bool RemoteRooms::ProcessWithoutReference(RemoteRoomId room, std::span<const float> mic) {
  return parts_->Process(room, {.mic = mic, .far_missing = true});
}

bool RemoteRooms::ProcessWithoutMicrophones(RemoteRoomId room, std::span<const float> far) {
  return parts_->Process(room, {.far = far, .mic_missing = true});
}

bool RemoteRooms::Lose(RemoteRoomId room, std::int64_t samples) {
  ResumableRoom* taken = parts_->Take(room);
  if (taken == nullptr) return false;
  CheckLoss(samples, taken->log().position());
  taken->log().AddAudio({.lost_samples = samples});
  return true;
}

// This and Steer check what the server would end the room over.
bool RemoteRooms::Decorrelate(RemoteRoomId room, std::span<const float> far) {
  ResumableRoom* taken = parts_->Take(room);
  if (taken == nullptr) return false;
  if (!taken->description().has_decorrelation()) {
    throw ConfigError("decorrelation", "the room has none; set it in the room's options");
  }
  const std::size_t loudspeakers = taken->config().loudspeakers;
  if (far.size() % loudspeakers != 0) {
    throw std::invalid_argument("far holds " + std::to_string(far.size()) +
                                " values; give the same number of samples for every channel");
  }
  const std::size_t chunk_values = ChunkSamplesOf(*taken) * loudspeakers;
  for (std::size_t start = 0; start < far.size(); start += chunk_values) {
    v1::StreamRoomRequest request;
    AppendSamples(client::kClientFormat,
                  far.subspan(start, std::min(chunk_values, far.size() - start)),
                  *request.mutable_playback()->mutable_data());
    taken->log().Add(std::move(request));
  }
  return true;
}

bool RemoteRooms::Steer(RemoteRoomId room, std::optional<int> beam) {
  const ResumableRoom* taken = parts_->Take(room);
  if (taken == nullptr) return false;
  v1::StreamRoomRequest request;
  v1::Steer& steer = *request.mutable_steer();
  if (beam) {
    const int beams = taken->description().beam_count();
    if (*beam < 0 || *beam >= beams) {
      throw ConfigError("beam", "the room has " + std::to_string(beams) +
                                    " beams, numbered from 0, and no beam " +
                                    std::to_string(*beam));
    }
    steer.set_beam(*beam);
  }
  return parts_->Request(room, std::move(request));
}

bool RemoteRooms::RequestStatistics(RemoteRoomId room) {
  v1::StreamRoomRequest request;
  request.mutable_get_statistics();
  return parts_->Request(room, std::move(request));
}

bool RemoteRooms::RequestSnapshot(RemoteRoomId room) {
  v1::StreamRoomRequest request;
  request.mutable_get_snapshot();
  return parts_->Request(room, std::move(request));
}

const std::vector<RemoteEvent>& RemoteRooms::Poll(std::chrono::microseconds patience) {
  parts_->owner.Check();
  parts_->Poll(patience);
  return parts_->shared.events;
}

std::string RemoteRooms::Whereabouts(RemoteRoomId room) const {
  const auto member = parts_->members.find(room);
  if (member == parts_->members.end()) return "the room has ended";
  const std::string trouble = member->second.room.Trouble();
  return trouble.empty() ? "the room is on " + member->second.room.address() : trouble;
}

std::int64_t RemoteRooms::moves() const { return parts_->shared.moves; }
std::int64_t RemoteRooms::reopenings() const { return parts_->shared.reopenings; }

}  // namespace stillroom
