// HTTP/2 frames as bytes, for the tests and the fuzzer of FrameGuard.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "server/gateway/frame_guard.h"

namespace stillroom::http2 {

inline constexpr std::string_view kPreface = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
inline constexpr int kData = 0, kHeaders = 1, kReset = 3, kSettings = 4;
inline constexpr int kEndStream = 1, kEndHeaders = 4;

inline std::string Number(std::uint32_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> 8 * bytes);
  return text;
}

inline std::string Frame(int type, int flags, std::uint32_t stream_id,
                         const std::string& payload = "") {
  return Number(payload.size(), 3) + Number(type, 1) + Number(flags, 1) + Number(stream_id, 4) +
         payload;
}

inline std::string Open(std::uint32_t stream_id) { return Frame(kHeaders, kEndHeaders, stream_id); }
inline std::string Data(std::uint32_t stream_id, const std::string& bytes) {
  return Frame(kData, 0, stream_id, bytes);
}
inline std::string Reset(std::uint32_t stream_id, std::uint32_t error_code) {
  return Frame(kReset, 0, stream_id, Number(error_code, 4));
}
// What gRPC puts ahead of a message of this length.
inline std::string Prefix(std::uint32_t length) { return '\0' + Number(length, 4); }

}  // namespace stillroom::http2
