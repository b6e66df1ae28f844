// Fuzzes the FrameGuard with a client's frames, cut anywhere. What it passes on is read again by a
// plain model of gRPC, which must hold just what the guard has counted, and no huge message.
#include <map>

#include "fuzz/script.h"
#include "tests/server/http2_frames.h"

namespace stillroom {
namespace {

constexpr std::size_t kLimitBytes = 100, kRefusedFromBytes = std::size_t{1} << 24;

std::uint32_t NumberAt(std::string_view bytes, std::size_t at, std::size_t size) {
  std::uint32_t value = 0;
  for (const unsigned char byte : bytes.substr(at, size)) value = value * 256 + byte;
  return value;
}

// Keeps each open stream's bytes until they make a message.
struct ModelServer {
  void Receive(std::string_view frames) {
    while (!frames.empty()) {
      const std::size_t length = NumberAt(frames, 0, 3);
      Insist(frames.size() >= 9 + length, "only whole frames pass");
      const std::uint32_t type = NumberAt(frames, 3, 1), id = NumberAt(frames, 5, 4) % (1U << 31);
      if (type == http2::kHeaders && id > newest_id) streams[newest_id = id];
      if (type == http2::kReset) streams.erase(id);
      if (type == http2::kData && streams.contains(id)) streams[id] += frames.substr(9, length);
      frames.remove_prefix(9 + length);
    }
    held_bytes = 0;
    for (auto& [id, bytes] : streams) {
      while (bytes.size() >= 5) {
        const std::size_t length = NumberAt(bytes, 1, 4);
        Insist(length < kRefusedFromBytes, "no huge message passes");
        if (bytes.size() < 5 + length) break;
        bytes.erase(0, 5 + length);
      }
      held_bytes += bytes.size();
    }
  }

  std::map<std::uint32_t, std::string> streams;
  std::uint32_t newest_id = 0;
  std::size_t held_bytes = 0;
};

std::string NextFrame(Script& script) {
  const std::uint32_t id = 2 * script.Number(0, 5) + 1;
  switch (script.Number(0, 7)) {
    case 0:
    case 1:
      return http2::Open(id);
    case 2:
      return http2::Data(id, http2::Prefix(script.Bits(script.Either(1, 4))));
    case 3:
      return script.Bytes(script.Number(0, 20));
    case 4: {
      const int type = script.Number(0, 9), flags = script.Number(0, 255);
      return http2::Frame(type, flags, id);
    }
    default:
      return http2::Data(id, script.Bytes(script.Number(0, 20)));
  }
}

void RunConnection(Script& script, GuardLimits& limits) {
  FrameGuard guard(limits);
  ModelServer server;
  Insist(guard.FromClient(http2::kPreface), "the preface is taken");
  guard.to_server().clear();
  while (!script.empty()) {
    const std::string frame = NextFrame(script);
    const std::size_t cut = script.Bits(1) % (frame.size() + 1);
    if (!guard.FromClient(frame.substr(0, cut))) return;
    if (guard.held_bytes() > kLimitBytes && !guard.ResetLargest()) return;
    if (!guard.FromClient(frame.substr(cut))) return;
    server.Receive(guard.to_server());
    guard.to_server().clear();
    Insist(guard.held_bytes() == server.held_bytes, "the guard counts what gRPC holds");
    Insist(std::ssize(server.streams) == limits.streams, "the guard counts gRPC's streams");
    // The newest is refused only once its headers have ended.
    Insist(limits.streams <= limits.max_streams + 1, "streams stay within their limit");
  }
}

}  // namespace
}  // namespace stillroom

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  stillroom::Script script(data, size);
  stillroom::GuardLimits limits{.max_message_bytes = stillroom::kLimitBytes, .max_streams = 3};
  stillroom::RunConnection(script, limits);
  stillroom::Insist(limits.streams == 0, "a connection's streams end with it");
  return 0;
}
