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

  // Gathers any gap, and the reference of the packet up to the room's next report.
  client::CallLink::Piece Gather(std::span<const float> mic) {
    constexpr std::size_t kPiecesPerSecond = 10;
    std::int64_t lost = 0;
    std::size_t heard = 0;
    gap_head.clear();
    gap.clear();
    far.clear();
    while (duplex.busy() && !duplex.report_due() &&
           heard < config.sample_rate_hz / kPiecesPerSecond) {
      const Duplex::Stretch stretch = duplex.Next();
      std::vector<float>& side = stretch.kind == Duplex::Kind::kHeard ? far : gap;
      side.insert(side.end(), stretch.far.begin(), stretch.far.end());
      if (stretch.kind == Duplex::Kind::kLost) {
        lost = stretch.samples;
        gap_head.swap(gap);
      }
      if (stretch.kind != Duplex::Kind::kHeard) continue;
      duplex.Hear(mic.subspan(heard * config.microphones, stretch.samples * config.microphones));
      heard += stretch.samples;
    }
    return {gap_head, lost, gap, far, mic.first(heard * config.microphones), duplex.report_due()};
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
  std::vector<float> gap_head, gap, far;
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
    const client::CallLink::Piece sent = parts.Gather(mic);
    const std::span<float> piece = rest.first(sent.mic.size() / microphones * parts.outputs);
    parts.Bypass(sent.mic, piece);
    const bool cancelled = parts.link.Cancel(sent, piece);
    if (sent.wants_report) parts.duplex.Observe(parts.link.last_statistics());
    mic = mic.subspan(sent.mic.size());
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
