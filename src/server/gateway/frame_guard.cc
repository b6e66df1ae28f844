// The frames are those of RFC 9113, sections 4.1 and 6. In a stream's DATA, each gRPC message is a
// byte that says whether it is compressed, its length in four big-endian bytes, and its content.
#include "server/gateway/frame_guard.h"

#include <algorithm>
#include <utility>

namespace stillroom {
namespace {

constexpr std::string_view kClientPreface = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
constexpr std::size_t kFrameHeaderBytes = 9, kMessagePrefixBytes = 5;
// The server's bytes wait for a slow client, so only resets of our own can pile up to this.
constexpr std::size_t kMostUnreadBytes = std::size_t{128} << 10;

constexpr std::uint8_t kDataFrame = 0, kHeadersFrame = 1, kResetFrame = 3, kContinuationFrame = 9;
constexpr std::uint8_t kEndStreamFlag = 1, kEndHeadersFlag = 4;
// gRPC's clients report these as INTERNAL and as RESOURCE_EXHAUSTED.
constexpr std::uint8_t kProtocolError = 1, kEnhanceYourCalm = 11;

constexpr std::string_view kMarkAfterItsLength{"\0\0\0\x09\0oversize", 13};
static_assert(kMarkAfterItsLength.substr(4) == kOversizeMark &&
              kMarkAfterItsLength[3] == kOversizeMark.size());

std::uint32_t BigEndian(std::string_view bytes) {
  std::uint32_t value = 0;
  for (const unsigned char byte : bytes) value = value << 8U | byte;
  return value;
}

std::string ResetFrame(std::uint32_t stream_id, std::uint8_t error_code) {
  std::string frame{0, 0, 4, kResetFrame, 0};
  for (const std::uint32_t word : {stream_id, std::uint32_t{error_code}}) {
    for (int shift = 24; shift >= 0; shift -= 8) frame += static_cast<char>(word >> shift);
  }
  return frame;
}

// Cuts up to `most` bytes off the front.
std::string_view TakeFront(std::string_view& bytes, std::size_t most) {
  const std::string_view front = bytes.substr(0, most);
  bytes.remove_prefix(front.size());
  return front;
}

// Moves bytes over until `part` has `size` of them. False if they run out first.
bool FillUpTo(std::size_t size, std::string& part, std::string_view& bytes) {
  if (part.size() < size) part += TakeFront(bytes, size - part.size());
  return part.size() >= size;
}

}  // namespace

FrameGuard::FrameHeader::FrameHeader(std::string_view bytes)
    : length(BigEndian(bytes.substr(0, 3))),
      type(bytes[3]),
      flags(bytes[4]),
      stream_id(BigEndian(bytes.substr(5, 4)) & 0x7fff'ffffU) {}

bool FrameGuard::FrameHeader::opens_header_block() const {
  return (type == kHeadersFrame || type == kContinuationFrame) && (flags & kEndHeadersFlag) == 0;
}

bool FrameGuard::greeted() const { return preface_bytes_ == kClientPreface.size(); }

bool FrameGuard::FromClient(std::string_view bytes) {
  const std::string_view preface = TakeFront(bytes, kClientPreface.size() - preface_bytes_);
  if (!kClientPreface.substr(preface_bytes_).starts_with(preface)) return false;
  preface_bytes_ += preface.size();
  to_server_ += preface;

  while (FillUpTo(kFrameHeaderBytes, client_frame_, bytes)) {
    const std::size_t length = FrameHeader(client_frame_).length;
    if (length > kMaxFramePayloadBytes) return false;
    if (!FillUpTo(kFrameHeaderBytes + length, client_frame_, bytes)) break;
    if (!PassFrame(client_frame_)) return false;
    if (to_client_.size() + resets_for_client_.size() > kMostUnreadBytes) return false;
    client_frame_.clear();
  }
  return true;
}

bool FrameGuard::PassFrame(std::string_view frame) {
  const FrameHeader header(frame);
  if (client_in_header_block_ != (header.type == kContinuationFrame)) return false;
  client_in_header_block_ = header.opens_header_block();
  to_server_ += frame;

  if (header.type == kHeadersFrame && header.stream_id > newest_stream_id_) {
    if (header.stream_id % 2 == 0) return false;  // Even numbers are the server's.
    newest_stream_id_ = header.stream_id;
    streams_.try_emplace(header.stream_id);
    newest_is_refused_ = ++limits_.streams > limits_.max_streams;
  }
  // Even a refused stream's headers must reach gRPC, since later ones are compressed against them.
  if (!client_in_header_block_ && std::exchange(newest_is_refused_, false)) {
    ++limits_.refused_streams;
    Reset(newest_stream_id_, kEnhanceYourCalm);
  }
  if (header.type == kResetFrame) Forget(header.stream_id);
  if (header.type != kDataFrame) return true;

  const auto found = streams_.find(header.stream_id);
  if (found == streams_.end()) return true;  // It has ended, so gRPC drops the bytes.
  Stream& stream = found->second;
  held_bytes_ -= stream.passed;
  const bool sound =
      FollowMessages(stream, to_server_.data() + to_server_.size() - header.length, header.length);
  held_bytes_ += stream.passed;
  if (!sound) Reset(header.stream_id, kProtocolError);
  return true;
}

bool FrameGuard::FollowMessages(Stream& stream, char* bytes, std::size_t size) {
  for (std::size_t at = 0; at < size;) {
    // Only the length's first byte is judged, since the others come too late to be changed. So a
    // message that is less than 16 MiB over the limit passes, for gRPC to refuse.
    if (stream.passed == 1 &&
        std::size_t{static_cast<unsigned char>(bytes[at])} << 24U > limits_.max_message_bytes) {
      stream.to_write = kMarkAfterItsLength;
    }
    std::size_t step = 1;
    if (!stream.to_write.empty()) bytes[at] = TakeFront(stream.to_write, 1)[0];
    const auto byte = static_cast<unsigned char>(bytes[at]);
    if (stream.passed == 0) {
      if (byte > 1) return false;
    } else if (stream.passed < kMessagePrefixBytes) {
      stream.length = stream.length << 8U | byte;
    } else if (stream.to_write.empty()) {
      step = std::min(size - at, kMessagePrefixBytes + stream.length - stream.passed);
    }
    at += step;
    stream.passed += step;
    if (stream.passed == kMessagePrefixBytes + stream.length) stream = {};
  }
  return true;
}

void FrameGuard::FromServer(std::string_view bytes) {
  while (!bytes.empty()) {
    if (server_payload_left_ == 0) {
      if (!FillUpTo(kFrameHeaderBytes, server_header_, bytes)) return;
      const FrameHeader header(server_header_);
      to_client_ += server_header_;
      server_header_.clear();
      server_payload_left_ = header.length;
      server_in_header_block_ = header.opens_header_block();
      server_has_spoken_ = true;
      const bool trailers = header.type == kHeadersFrame && (header.flags & kEndStreamFlag) != 0;
      if (trailers || header.type == kResetFrame) Forget(header.stream_id);
    }
    const std::string_view payload = TakeFront(bytes, server_payload_left_);
    to_client_ += payload;
    server_payload_left_ -= payload.size();
    SendResetsIfBetweenFrames();
  }
}

std::size_t FrameGuard::largest_held_bytes() const {
  std::size_t largest = 0;
  for (const auto& [id, stream] : streams_) largest = std::max(largest, stream.passed);
  return largest;
}

bool FrameGuard::ResetLargest() {
  if (streams_.empty() || client_in_header_block_) return false;
  const auto passed = [](const auto& entry) { return entry.second.passed; };
  Reset(std::ranges::max_element(streams_, {}, passed)->first, kEnhanceYourCalm);
  return true;
}

// Each side hears that the other has reset the stream.
void FrameGuard::Reset(std::uint32_t stream_id, std::uint8_t error_code) {
  const std::string frame = ResetFrame(stream_id, error_code);
  to_server_ += frame;
  resets_for_client_ += frame;
  SendResetsIfBetweenFrames();
  Forget(stream_id);
}

void FrameGuard::Forget(std::uint32_t stream_id) {
  const auto found = streams_.find(stream_id);
  if (found == streams_.end()) return;
  held_bytes_ -= found->second.passed;
  streams_.erase(found);
  --limits_.streams;
}

// The server's first frame must be its own SETTINGS.
void FrameGuard::SendResetsIfBetweenFrames() {
  if (!server_has_spoken_ || server_payload_left_ > 0 || server_in_header_block_) return;
  to_client_ += resets_for_client_;
  resets_for_client_.clear();
}

}  // namespace stillroom
