// Drives a RoomSession with a sequence of requests, as a worker does, but without threads or
// sockets.
//
// Any bytes are a script: a few choose a small room, and then each step is an opcode and its
// arguments. Most steps make well-formed requests, so that a mutator gets deep; one hands raw bytes
// to the parsers. A room that moves is opened again from its snapshot. Only ConfigError may come
// out.
#include <cmath>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "fuzz/inputs.h"
#include "server/rpc/request_parser.h"
#include "server/session/room_session.h"
#include "wire/convert.h"
#include "wire/samples.h"

namespace stillroom {
namespace {

// These keep a run to milliseconds. The first is over a second, so that a long gap fits.
constexpr int kMostTurns = 150, kMostChunkSamples = 500, kMostRawBytes = 64;
constexpr std::size_t kMoveLimitBytes = std::size_t{16} << 20;

// Of few enough shapes that the engine remembers them all.
v1::StreamRoomRequest SmallOpening(Script& script) {
  RoomConfig config{.sample_rate_hz = script.Either(8000, 16000),
                    .loudspeakers = script.Number(1, 2),
                    .microphones = script.Number(1, 2),
                    .engine = script.Either(Engine::kFdaf, Engine::kSubband),
                    .align = script.Flag(),
                    .microphone_delay_ms = script.Number(0, 20),
                    .suppress = script.Flag()};
  config.tail_ms = config.loudspeakers == config.microphones ? kMinTailMs : 37;
  if (config.microphones > 1 && script.Flag()) {
    config.array = {.layout = ArrayLayout::kLine, .spacing_m = 0.05};
    config.beams = {.design = BeamDesign::kDelayAndSum, .count = 2};
  }
  v1::StreamRoomRequest request;
  v1::OpenRoom& open = *request.mutable_open();
  *open.mutable_config() = ToProto(config);
  open.set_sample_format(script.Either(v1::SAMPLE_FORMAT_INT16, v1::SAMPLE_FORMAT_FLOAT32));
  open.set_statistics_interval_ms(kFrameMs * script.Number(0, 3));
  if (script.Flag()) {
    open.mutable_decorrelation()->set_method(
        script.Either(v1::DECORRELATION_METHOD_HALF_WAVE, v1::DECORRELATION_METHOD_MASKED_NOISE));
  }
  if (script.Flag()) {
    open.mutable_call()->set_play_rate_hz(script.Either(0, 22050));
    open.mutable_call()->set_shared_clock(script.Flag());
  }
  return request;
}

// Makes up requests from the script, and checks the answers.
class ScriptedPort final : public RoomPort {
 public:
  ScriptedPort(Script& script, const RoomOpening& opening)
      : script_(script),
        config_(opening.config),
        format_(opening.format),
        call_(opening.call.has_value()) {}

  Input Take(v1::StreamRoomRequest& request) override {
    if (script_.empty()) return Input::kEnded;
    const std::string bytes = NextRequest();
    const std::span raw(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
    ParseRequest(raw, request);
    if (request.has_open()) CheckOpening(request);
    return Input::kRequest;
  }

  void Send(const v1::StreamRoomResponse& response) override {
    if (response.has_move()) snapshot = response.move().snapshot().data();
    if (response.audio().data().empty()) return;
    std::vector<float> samples(response.audio().data().size() / SampleBytes(format_));
    DecodeSamples(format_, response.audio().data(), samples);
    for (const float sample : samples) Insist(std::isfinite(sample), "finite audio");
    Insist(samples.size() % OutputChannels(config_) == 0, "whole samples");
    Insist(call_ || response.audio().sample_position() >= output_end_, "output in order");
    output_end_ =
        response.audio().sample_position() + std::ssize(samples) / OutputChannels(config_);
  }

  void Flush() override {}
  void Close(std::exception_ptr) override {}
  bool gone() const override { return false; }

  bool wants_move = false;
  std::string snapshot;

 private:
  enum class Step { kAudio, kGap, kSteer, kPlayback, kSnapshot, kMove, kPlay, kClear, kRaw };

  // A short pattern, repeated.
  std::string Samples(int samples, int channels) {
    const std::string pattern = script_.Bytes(7) + '\x3c';
    std::string bytes(SampleBytes(format_) * samples * channels, '\0');
    for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = pattern[i % pattern.size()];
    return bytes;
  }

  std::int64_t Position() {
    const std::uint64_t bits = script_.Bits(8);
    return static_cast<std::int64_t>(bits >> script_.Number(0, 63));
  }

  std::string NextRequest() {
    v1::StreamRoomRequest request;
    const int samples = script_.Number(0, kMostChunkSamples);
    switch (static_cast<Step>(script_.Number(0, static_cast<int>(Step::kRaw)))) {
      case Step::kGap:
        request.mutable_audio()->set_sample_position(Position());
        request.mutable_audio()->set_reference_missing(!call_ && script_.Flag());
        request.mutable_audio()->set_microphone_missing(!call_ && script_.Flag());
        [[fallthrough]];
      case Step::kAudio:
        request.mutable_audio()->set_loudspeaker_data(
            Samples(call_ ? 0 : samples, config_.loudspeakers));
        request.mutable_audio()->set_microphone_data(Samples(samples, config_.microphones));
        break;
      case Step::kSteer:
        request.mutable_steer();
        if (script_.Flag()) request.mutable_steer()->set_beam(samples % 4 - 1);
        break;
      case Step::kPlayback:
        request.mutable_playback()->set_data(Samples(samples, config_.loudspeakers));
        break;
      case Step::kSnapshot:
        request.mutable_get_snapshot();
        break;
      case Step::kMove:
        wants_move = true;
        request.mutable_get_statistics();
        break;
      case Step::kPlay:
        request.mutable_play()->set_data(Samples(samples, config_.loudspeakers));
        if (script_.Flag()) request.mutable_play()->set_sample_position(Position());
        break;
      case Step::kClear:
        request.mutable_clear();
        break;
      case Step::kRaw:
        return script_.Bytes(samples % kMostRawBytes);
    }
    return request.SerializeAsString();
  }

  Script& script_;
  const RoomConfig config_;
  const v1::SampleFormat format_;
  const bool call_;
  std::int64_t output_end_ = 0;
};

}  // namespace

void RunSession(Script& script) {
  using Progress = RoomSession::Progress;
  v1::StreamRoomRequest open = SmallOpening(script);
  const RoomOpening opening = CheckOpening(open);
  RoomBatch batch(opening.config, {.backend = {.backend = Backend::kCpu}});
  const LoadRelief relief{.shed = script.Flag(), .stagger_frames = script.Number(0, 255)};
  ScriptedPort port(script, opening);
  std::optional<RoomSession> session(std::in_place, opening, batch, port);
  for (int turn = 0; turn < kMostTurns; ++turn) {
    if (std::exchange(port.wants_move, false)) session->AskToMove(kMoveLimitBytes);
    Progress progress = Progress::kOver;
    try {
      progress = session->Advance(relief);
    } catch (const ConfigError&) {
      return;
    }
    if (progress == Progress::kOver) return;
    if (progress == Progress::kFed) {
      batch.Tick();
      session->Deliver();
    } else if (progress == Progress::kSnapshot) {
      session->Save();
      session->SendSnapshot();
    } else if (progress == Progress::kMoved) {  // A room's own snapshot is never refused.
      Insist(!port.snapshot.empty(), "a snapshot with the move");
      open.mutable_open()->set_snapshot(port.snapshot);
      session.emplace(CheckOpening(open), batch, port);
    }
  }
}

}  // namespace stillroom
