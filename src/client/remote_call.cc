#include "client/remote_call.h"

#include <cmath>
#include <iostream>
#include <tuple>
#include <utility>

#include "call/duplex.h"
#include "client/call_link.h"
#include "client/owning_process.h"

namespace stillroom {

struct RemoteCall::Parts {
  Parts(const std::string& addresses, const RoomConfig& room, RemoteCallOptions call_options)
      : options(std::move(call_options)),
        link(addresses, room, options),
        config(link.config()),
        outputs(OutputChannels(config)),
        duplex(config, options.call),
        bypass(link.latency_samples(), outputs) {}

  // With beams, each output gets the first microphone. Invalid samples are zeroed, as in a room.
  void Bypass(std::span<const float> mic, std::span<float> out) {
    const bool beams = config.beams.design != BeamDesign::kNone;
    for (std::size_t i = 0; i < out.size(); ++i) {
      const float sample = mic[beams ? i / outputs * config.microphones : i];
      out[i] = std::abs(sample) <= kMaxSampleMagnitude ? sample : 0.0F;
    }
    bypass.Expect(std::ssize(out) / outputs, /*heard=*/true);
    bypass.Accept(out);
    bypass.Take(out);
  }

  // Gathers the reference of any gap, and of up to 100 ms of the packet.
  void Gather() {
    constexpr std::size_t kPiecesPerSecond = 10;
    gap.clear();
    far.clear();
    while (duplex.busy() &&
           far.size() / config.loudspeakers < config.sample_rate_hz / kPiecesPerSecond) {
      const Duplex::Stretch stretch = duplex.Next(FrameSamples(config));
      std::vector<float>& side = stretch.heard ? far : gap;
      side.insert(side.end(), stretch.far.begin(), stretch.far.end());
    }
  }

  void Tell() {
    const std::string message =
        cancelling ? "echo is cancelled again"
                   : "the microphones pass uncancelled until a server answers: " + link.trouble();
    if (options.on_outage) return options.on_outage(cancelling, message);
    std::cerr << "stillroom: " + message + "\n";
  }

  client::OwningProcess owner;
  RemoteCallOptions options;
  client::CallLink link;
  const RoomConfig& config;
  int outputs;
  Duplex duplex;
  CallOutput bypass;
  std::vector<float> gap, far;
  bool cancelling = true;
};

RemoteCall::RemoteCall(const std::string& addresses, const RoomConfig& room,
                       const RemoteCallOptions& options)
    : parts_(std::make_unique<Parts>(addresses, room, options)) {}

RemoteCall::~RemoteCall() {
  if (parts_->owner.forked()) std::ignore = parts_.release();
}

void RemoteCall::Play(std::span<const float> far, std::optional<std::int64_t> position) {
  parts_->duplex.Play(far, position);
}

void RemoteCall::Clear() { parts_->duplex.Clear(); }

void RemoteCall::Capture(std::span<const float> mic, std::vector<float>& out,
                         std::optional<std::int64_t> position) {
  Parts& parts = *parts_;
  parts.owner.Check();
  const int microphones = config().microphones;
  const std::int64_t samples = WholeSamples("capture", mic.size(), microphones);
  const std::int64_t late = parts.duplex.Begin(samples, position);
  out.resize(out.size() + samples * parts.outputs);
  std::span<float> rest = std::span(out).last((samples - late) * parts.outputs);
  mic = mic.subspan(late * microphones);
  while (parts.duplex.busy()) {
    parts.Gather();
    const std::size_t length = parts.far.size() / config().loudspeakers;
    const std::span<const float> heard = mic.first(length * microphones);
    const std::span<float> piece = rest.first(length * parts.outputs);
    parts.Bypass(heard, piece);
    const bool cancelled = parts.link.Cancel(parts.gap, parts.far, heard, piece);
    mic = mic.subspan(heard.size());
    rest = rest.subspan(piece.size());
    if (std::exchange(parts.cancelling, cancelled) != cancelled) parts.Tell();
  }
}

bool RemoteCall::cancelling() const { return parts_->cancelling; }

RoomStatistics RemoteCall::Statistics() {
  parts_->owner.Check();
  if (const std::optional<RoomStatistics> statistics = parts_->link.Statistics())
    return *statistics;
  throw RemoteError(parts_->link.trouble());
}

CallStatistics RemoteCall::QueueStatistics() const { return parts_->duplex.clock().statistics(); }
const RoomConfig& RemoteCall::config() const { return parts_->config; }
int RemoteCall::latency_samples() const { return parts_->link.latency_samples(); }

}  // namespace stillroom
