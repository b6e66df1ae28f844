#include "call/call.h"

#include <utility>

#include "call/duplex.h"
#include "room/room.h"

namespace stillroom {

struct Call::Parts {
  template <class Origin>  // A RoomConfig or a SavedStream.
  Parts(const Origin& origin, const CallConfig& config, const BackendOptions& backend)
      : room(origin, backend),
        duplex(room.config(), config),
        frame_samples(FrameSamples(room.config())),
        channels(OutputChannels(room.config())),
        latency_samples(frame_samples + LagSamples(room.config())),
        output(latency_samples, channels) {
    frame.reserve(static_cast<std::size_t>(frame_samples) * channels);
  }

  Room room;
  Duplex duplex;
  int frame_samples, channels, latency_samples;
  CallOutput output;
  std::vector<float> frame;
  std::int64_t inside = 0;  // Samples in the room whose output is still to come.
};

Call::Call(const RoomConfig& room, const CallConfig& config, const BackendOptions& backend)
    : parts_(std::make_unique<Parts>(room, config, backend)) {}

Call::Call(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Call::Call(Call&&) noexcept = default;
Call& Call::operator=(Call&&) noexcept = default;
Call::~Call() = default;

Call Call::Resume(const SavedStream& room, const SavedCall& call, const BackendOptions& backend) {
  auto parts = std::make_unique<Parts>(room, call.config, backend);
  const Reframer reframer(parts->room.config(), room.reframer);
  parts->inside = reframer.samples_in() - reframer.samples_out();
  parts->duplex.Restore(call, parts->output, parts->inside);
  return Call(std::move(parts));
}

void Call::Play(std::span<const float> far, std::optional<std::int64_t> position) {
  parts_->duplex.Play(far, position);
}

void Call::Clear() { parts_->duplex.Clear(); }

void Call::Capture(std::span<const float> mic, std::vector<float>& out,
                   std::optional<std::int64_t> position) {
  Parts& parts = *parts_;
  const int microphones = config().microphones;
  const std::int64_t samples = WholeSamples("capture", mic.size(), microphones);
  const std::size_t end = out.size() + samples * parts.channels;
  const std::int64_t late = parts.duplex.Begin(samples, position);
  out.resize(end);
  mic = mic.subspan(late * microphones);
  while (parts.duplex.busy()) {
    const Duplex::Stretch stretch = parts.duplex.Next();
    std::int64_t given = stretch.samples;
    parts.frame.clear();
    if (stretch.kind == Duplex::Kind::kHeard) {
      parts.duplex.Hear(mic.first(given * microphones));
      parts.room.Process(stretch.far, mic.first(given * microphones), parts.frame);
      mic = mic.subspan(given * microphones);
    } else if (stretch.kind == Duplex::Kind::kMissing) {
      parts.room.ProcessWithoutMicrophones(stretch.far, parts.frame);
    } else {
      parts.room.Lose(stretch.samples, parts.frame);
      given = FilledSamples(stretch.samples, config().sample_rate_hz);
    }
    if (parts.duplex.report_due()) parts.duplex.Observe(parts.room.Statistics());
    parts.inside += given - std::ssize(parts.frame) / parts.channels;
    parts.output.Expect(given, stretch.kind == Duplex::Kind::kHeard);
    parts.output.Accept(parts.frame);
  }
  parts.output.Take(std::span(out).last((samples - late) * parts.channels));
}

void Call::Steer(std::optional<int> beam) { parts_->room.Steer(beam); }
RoomStatistics Call::Statistics() const { return parts_->room.Statistics(); }
CallStatistics Call::QueueStatistics() const { return parts_->duplex.clock().statistics(); }
SavedStream Call::SaveRoom() { return parts_->room.Save(); }
SavedCall Call::SaveCall() const { return parts_->duplex.Save(parts_->output, parts_->inside); }
const RoomConfig& Call::config() const { return parts_->room.config(); }
const CallConfig& Call::call_config() const { return parts_->duplex.config(); }
int Call::latency_samples() const { return parts_->latency_samples; }
BackendInfo Call::backend() const { return parts_->room.backend(); }

}  // namespace stillroom
