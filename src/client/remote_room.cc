#include "client/remote_room.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "client/remote_rooms.h"
#include "room/reframer.h"

namespace stillroom {
namespace {

// Of one Poll. The time limits are RemoteRooms' own, and end a wait with an event.
constexpr std::chrono::seconds kPollPatience{1};

decltype(RemoteRoomsOptions::on_notice) ForAnyRoom(const decltype(ClientOptions::on_notice)& tell) {
  if (!tell) return {};
  return [tell](RemoteRoomId, const std::string& notice) { tell(notice); };
}

}  // namespace

struct RemoteRoom::Parts {
  // `origin` is a RoomConfig or a RemoteSnapshot.
  template <typename Origin>
  Parts(const std::string& addresses, const Origin& origin, const ClientOptions& client_options)
      : options(client_options),
        rooms(addresses, {.connection = options.connection,
                          .timeout = options.timeout,
                          .reconnect_timeout = options.reconnect_timeout,
                          .rpc = RoomRpc::kSingle,
                          .on_notice = ForAnyRoom(options.on_notice)}),
        id(rooms.Open(origin, {.statistics_interval_ms = options.statistics_interval_ms,
                               .decorrelation = options.decorrelation,
                               .decorrelation_strength = options.decorrelation_strength})) {
    WaitUntil([this] { return config.has_value(); });
  }

  void Receive(const event::Opened& opened) {
    config = opened.config;
    backend = opened.backend;
  }
  void Receive(const event::Output& output) {
    arrived.insert(arrived.end(), output.samples.begin(), output.samples.end());
  }
  void Receive(const event::Playback& answer) {
    playback.insert(playback.end(), answer.samples.begin(), answer.samples.end());
  }
  void Receive(const event::Statistics& report) {
    if (!report.periodic) {
      statistics = report.statistics;
    } else if (options.on_statistics) {
      reports.push_back(report.statistics);
    }
  }
  void Receive(const event::Snapshot& snapshot) { saved = snapshot.saved; }
  void Receive(const event::Resumed& resumed) {
    backend = resumed.backend;
    if (options.on_resumption) options.on_resumption(resumed.resumption);
  }
  void Receive(const event::Closed& closed) {
    statistics = closed.statistics;
    flushed = true;
  }
  void Receive(const event::Failed& failed) { failure = failed.error; }

  void Poll(std::chrono::microseconds patience = {}) {
    for (const RemoteEvent& news : rooms.Poll(patience)) {
      std::visit([this](const auto& what) { Receive(what); }, news.what);
    }
    if (failure) std::rethrow_exception(failure);
  }

  template <typename Condition>
  void WaitUntil(const Condition& holds) {
    if (failure) std::rethrow_exception(failure);
    while (!holds()) Poll(kPollPatience);
  }

  // Returns once the room will take a request.
  RemoteRooms& AwaitTurn() {
    if (flushed) throw RemoteError("the room's stream has been flushed; open a new room");
    WaitUntil([this] { return rooms.Ready(id); });
    return rooms;
  }

  // A second at a time, so that what is kept for resending stays bounded.
  void Process(const AudioChunk& whole, std::vector<float>& out) {
    if (flushed) AwaitTurn();
    const std::size_t samples = CheckedSamples(whole, *config), second = config->sample_rate_hz;
    const std::size_t loudspeakers = whole.far_missing ? 0 : config->loudspeakers;
    const std::size_t microphones = whole.mic_missing ? 0 : config->microphones;
    for (std::size_t start = 0; start < samples; start += second) {
      const std::size_t length = std::min(second, samples - start);
      const auto far = whole.far.subspan(start * loudspeakers, length * loudspeakers);
      const auto mic = whole.mic.subspan(start * microphones, length * microphones);
      if (whole.far_missing) {
        AwaitTurn().ProcessWithoutReference(id, mic);
      } else if (whole.mic_missing) {
        AwaitTurn().ProcessWithoutMicrophones(id, far);
      } else {
        AwaitTurn().Process(id, far, mic);
      }
    }
    Poll();
    HandOver(out);
  }

  void HandOver(std::vector<float>& out) {
    out.insert(out.end(), arrived.begin(), arrived.end());
    arrived.clear();
    while (!reports.empty()) {
      const RoomStatistics report = reports.front();
      reports.pop_front();
      options.on_statistics(report);
    }
  }

  ClientOptions options;
  RemoteRooms rooms;
  RemoteRoomId id;
  std::optional<RoomConfig> config;
  BackendInfo backend;
  std::vector<float> arrived, playback;
  std::deque<RoomStatistics> reports;
  std::optional<RoomStatistics> statistics;
  std::optional<RemoteSnapshot> saved;
  std::exception_ptr failure;
  bool flushed = false;
};

RemoteRoom::RemoteRoom(const std::string& addresses, const RoomConfig& config,
                       const ClientOptions& options)
    : parts_(std::make_unique<Parts>(addresses, config, options)) {}

RemoteRoom::RemoteRoom(const std::string& addresses, const RemoteSnapshot& saved,
                       const ClientOptions& options)
    : parts_(std::make_unique<Parts>(addresses, saved, options)) {}

RemoteRoom::~RemoteRoom() = default;

void RemoteRoom::Process(std::span<const float> far, std::span<const float> mic,
                         std::vector<float>& out) {
  parts_->Process({.far = far, .mic = mic}, out);
}

void RemoteRoom::ProcessWithoutReference(std::span<const float> mic, std::vector<float>& out) {
  parts_->Process({.mic = mic, .far_missing = true}, out);
}

void RemoteRoom::ProcessWithoutMicrophones(std::span<const float> far, std::vector<float>& out) {
  parts_->Process({.far = far, .mic_missing = true}, out);
}

void RemoteRoom::Lose(std::int64_t samples, std::vector<float>& out) {
  parts_->AwaitTurn().Lose(parts_->id, samples);
  parts_->Process({}, out);
}

void RemoteRoom::Decorrelate(std::span<const float> far, std::vector<float>& to_play) {
  parts_->playback.clear();
  parts_->AwaitTurn().Decorrelate(parts_->id, far);
  parts_->WaitUntil([&] { return parts_->playback.size() >= far.size(); });
  to_play.insert(to_play.end(), parts_->playback.begin(), parts_->playback.end());
}

void RemoteRoom::Flush(std::vector<float>& out) {
  parts_->rooms.Close(parts_->id);
  parts_->WaitUntil([this] { return parts_->flushed; });
  parts_->HandOver(out);
}

void RemoteRoom::Steer(std::optional<int> beam) {
  parts_->AwaitTurn().Steer(parts_->id, beam);
  parts_->Poll();
}

RoomStatistics RemoteRoom::Statistics() const {
  if (!parts_->flushed) {
    parts_->statistics.reset();
    parts_->AwaitTurn().RequestStatistics(parts_->id);
    parts_->WaitUntil([this] { return parts_->statistics.has_value(); });
  }
  return *parts_->statistics;
}

RemoteSnapshot RemoteRoom::Snapshot(std::vector<float>& out) {
  parts_->AwaitTurn().RequestSnapshot(parts_->id);
  parts_->WaitUntil([this] { return parts_->saved.has_value(); });
  RemoteSnapshot saved = *std::exchange(parts_->saved, std::nullopt);
  parts_->HandOver(out);
  return saved;
}

const RoomConfig& RemoteRoom::config() const { return *parts_->config; }
BackendInfo RemoteRoom::backend() const { return parts_->backend; }
std::int64_t RemoteRoom::moves() const { return parts_->rooms.moves(); }
std::int64_t RemoteRoom::reopenings() const { return parts_->rooms.reopenings(); }

}  // namespace stillroom
