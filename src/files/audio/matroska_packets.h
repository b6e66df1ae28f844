// Reads the packets of one track from Matroska (RFC 9559), as FFmpeg writes it to a pipe: with no
// lacing, and with times in milliseconds. That is the simplest form in which FFmpeg gives decoded
// samples together with their timestamps.
//
//   MatroskaPackets packets(child);
//   while (const auto packet = packets.Next()) Use(packet->start_s, packet->values);
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "files/audio/child_process.h"

namespace stillroom {

struct TimedPacket {
  double start_s = 0;
  std::vector<float> values{};  // Interleaved.
};

class MatroskaPackets {
 public:
  // `writer` must outlive this.
  explicit MatroskaPackets(ChildProcess& writer) : writer_(writer) {}

  // None at the end.
  std::optional<TimedPacket> Next();
  int channels() const { return channels_; }  // Once there has been a packet.

 private:
  std::uint64_t ReadUnsigned(std::uint64_t bytes);
  std::uint64_t ReadVariable(bool keep_marker);
  void PassOver(std::uint64_t bytes);

  ChildProcess& writer_;
  bool ended_ = false;
  int channels_ = 1;
  std::uint64_t cluster_ms_ = 0;
};

}  // namespace stillroom
