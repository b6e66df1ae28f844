// Reads the pieces of an input one after another, as one stream at the highest rate and with the
// most channels that any of them has. Only one piece is open at a time.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "files/audio/audio_source.h"
#include "resample/resampler.h"

namespace stillroom {

class JoinedDecoder : public Decoder {
 public:
  explicit JoinedDecoder(std::vector<AudioPiece> pieces);

  std::optional<double> duration_s() const override { return duration_s_; }
  std::int64_t Read(std::span<float> values) override;
  std::vector<std::string> Oddities() const override;

 private:
  // Adds to `ready_`, unless every piece has ended.
  bool DecodeMore();

  const std::vector<AudioPiece> pieces_;
  std::optional<double> duration_s_ = 0;
  std::size_t next_piece_ = 0;
  std::unique_ptr<Decoder> decoder_;
  std::optional<Resampler> resampler_;
  std::vector<float> block_, resampled_, ready_;
  std::vector<std::string> oddities_;  // Of the join, and of the pieces that have ended.
};

}  // namespace stillroom
