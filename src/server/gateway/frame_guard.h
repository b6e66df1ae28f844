// Follows the HTTP/2 frames of one connection on their way to and from gRPC, and limits what gRPC
// will hold for it. It does no input or output.
//
// gRPC gathers a whole message before it looks at the size, however large the message claims to be.
// The guard reads the size from the message's five-byte prefix, and puts kOversizeMark in the place
// of a message that is far too large. The mark takes up the bytes that it replaces, so flow control
// is undisturbed. The guard also counts the bytes of unfinished messages, and the open streams.
//
//   if (!guard.FromClient(bytes)) Disconnect();
//   Send(server, guard.to_server());  // Erase from the front what has been sent.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>

namespace stillroom {

// No protobuf message starts with a zero.
inline constexpr std::string_view kOversizeMark{"\0oversize", 9};
// HTTP/2's default, which the server must announce.
inline constexpr std::size_t kMaxFramePayloadBytes = 16384;

// What the guards of one server share.
struct GuardLimits {
  std::size_t max_message_bytes = 0;
  int max_streams = 0;  // Of any service.
  std::atomic<int> streams = 0;
  std::atomic<std::uint64_t> refused_streams = 0;
};

class FrameGuard {
 public:
  explicit FrameGuard(GuardLimits& limits) : limits_(limits) {}
  ~FrameGuard() { limits_.streams -= static_cast<int>(streams_.size()); }
  FrameGuard(const FrameGuard&) = delete;
  FrameGuard& operator=(const FrameGuard&) = delete;

  // Both take bytes cut anywhere. False if the client does not speak HTTP/2, or has had thousands
  // of streams reset without reading.
  [[nodiscard]] bool FromClient(std::string_view bytes);
  void FromServer(std::string_view bytes);
  std::string& to_server() { return to_server_; }
  std::string& to_client() { return to_client_; }

  bool greeted() const;  // The client has sent HTTP/2's preface.
  // What has passed of unfinished messages: of them all, and of the one of which most has.
  std::size_t held_bytes() const { return held_bytes_; }
  std::size_t largest_held_bytes() const;
  // Ends that message's stream, which its client sees as RESOURCE_EXHAUSTED. False if the client
  // has stopped within a header block, where no frame may be put.
  [[nodiscard]] bool ResetLargest();

 private:
  struct FrameHeader {
    explicit FrameHeader(std::string_view bytes);
    bool opens_header_block() const;  // Or leaves it open.
    std::size_t length;
    std::uint8_t type, flags;
    std::uint32_t stream_id;
  };
  // Where a stream stands in the message that it is sending.
  struct Stream {
    std::size_t passed = 0;       // Its prefix included.
    std::size_t length = 0;       // As far as the prefix has told it.
    std::string_view to_write{};  // Over the coming bytes.
  };

  bool PassFrame(std::string_view frame);
  // False if the bytes are not gRPC's messages.
  bool FollowMessages(Stream& stream, char* bytes, std::size_t size);
  void Reset(std::uint32_t stream_id, std::uint8_t error_code);
  void Forget(std::uint32_t stream_id);
  void SendResetsIfBetweenFrames();

  GuardLimits& limits_;
  std::string to_server_, to_client_;
  std::unordered_map<std::uint32_t, Stream> streams_;
  std::size_t held_bytes_ = 0;

  // The client's frames pass only whole, so that one of ours can follow at any time.
  std::size_t preface_bytes_ = 0;
  std::string client_frame_;
  std::uint32_t newest_stream_id_ = 0;
  bool client_in_header_block_ = false, newest_is_refused_ = false;

  // The server's frames can be megabytes long, and pass as they come.
  std::string server_header_, resets_for_client_;
  std::size_t server_payload_left_ = 0;
  bool server_in_header_block_ = false, server_has_spoken_ = false;
};

}  // namespace stillroom
