// Fuzzes the parsing and checking of requests, short of running a room. Only ConfigError may come
// out, and our parser must read what protobuf's own does.
//
// The first byte chooses a valid request for the input to follow. Protobuf merges the two, so a few
// bytes can change any one field of it.
#include <google/protobuf/text_format.h>

#include <array>
#include <vector>

#include "fuzz/script.h"
#include "server/rpc/request_parser.h"
#include "server/rpc/snapshot_upload.h"
#include "server/session/audio_intake.h"
#include "server/session/room_opening.h"

namespace stillroom {
namespace {

std::vector<std::string> ValidRequests() {
  const std::string open =
      "open { sample_format: SAMPLE_FORMAT_INT16 config { sample_rate_hz: 8000 loudspeakers: 1 "
      "microphones: 2 tail_ms: 20 ";
  const std::array texts = {
      std::string(),
      open + "} }",
      open + "} call { play_rate_hz: 16000 } decorrelation { method: 1 strength: 1 } }",
      open + "array { layout: 1 spacing_m: 0.05 } beams { design: 1 count: 2 } } }",
      open + "beams { design: 3 custom { taps { values: [1, 2] } taps { values: 1 } } } } }",
      open + "} snapshot: 'ab' snapshot_bytes: 9 }",
      std::string("audio { loudspeaker_data: 'abcd' microphone_data: 'abcdefgh' }")};
  std::vector<std::string> requests;
  for (const std::string& text : texts) {
    v1::StreamRoomRequest request;
    Insist(google::protobuf::TextFormat::ParseFromString(text, &request), "a valid request");
    requests.push_back(request.SerializeAsString());
  }
  return requests;
}

void CheckAudio(const v1::InputAudio& audio) {
  static const RoomConfig kRoom = Resolve({.sample_rate_hz = 8000, .microphones = 2});
  AudioIntake intake(kRoom, v1::SAMPLE_FORMAT_INT16);
  intake.Start({});
  intake.Start(audio);
  while (!intake.empty()) {
    if (intake.at_skip()) {
      intake.Skip();
    } else {
      intake.Next(FrameSamples(kRoom));
    }
  }
}

void CheckUpload(const v1::StreamRoomRequest& open) {
  SnapshotUpload upload(open, [](std::size_t bytes) -> MemoryLease {
    if (bytes > kLargeRequestBytes) throw ConfigError("snapshot_bytes", "is slow to fuzz");
    return nullptr;
  });
  v1::StreamRoomRequest part;
  part.mutable_snapshot_part()->set_data("7 bytes");
  if (upload.Add(part)) CheckOpening(upload.TakeRequest());
}

void CheckRequest(std::span<const std::uint8_t> bytes) {
  v1::StreamRoomRequest request, plain;
  request.mutable_audio()->set_microphone_data("left by the last request");
  ParseRequest(bytes, request);
  Insist(plain.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())), "protobuf takes it");
  plain.DiscardUnknownFields();
  Insist(plain.SerializeAsString() == request.SerializeAsString(), "protobuf reads the same");
  if (request.has_audio()) return CheckAudio(request.audio());
  if (SnapshotUpload::IsWanted(request)) return CheckUpload(request);
  CheckOpening(request);
}

void CheckOrRefuse(const auto& check) {
  try {
    check();
  } catch (const ConfigError& error) {
    Insist(std::string_view(error.what()).find(": ") != std::string_view::npos, "a named field");
  }
}

}  // namespace
}  // namespace stillroom

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace stillroom;
  static const std::vector<std::string> kValid = ValidRequests();
  Script script(data, size);
  std::string message = kValid[script.Bits(1) % kValid.size()];
  message += script.rest();
  const std::span bytes(reinterpret_cast<const std::uint8_t*>(message.data()), message.size());
  CheckOrRefuse([&] { CheckRequest(bytes); });
  CheckOrRefuse([&] {
    std::vector<Envelope> envelopes;
    SplitRequests(bytes, envelopes);
    for (const Envelope& envelope : envelopes) CheckRequest(envelope.request);
  });
  return 0;
}
