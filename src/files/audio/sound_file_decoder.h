// Decodes FLAC, AIFF, CAF, Ogg and compressed WAV through libsndfile, and puts silence in their
// gaps.
#pragma once

#include <string>
#include <vector>

#include "files/audio/byte_cursor.h"
#include "files/audio/decoder.h"
#include "files/audio/ogg_link.h"
#include "files/audio/sound_file.h"

namespace stillroom {

struct SoundFileTrial {
  std::string refusal{};  // Why libsndfile cannot open the file, if so.
  bool mpeg = false;      // It holds MPEG audio.
};

SoundFileTrial TrySoundFile(InputFile& file);

class SoundFileDecoder : public Decoder {
 public:
  // `file` must outlive this. The gaps are in order.
  SoundFileDecoder(InputFile& file, std::vector<AudioGap> gaps);

  std::int64_t Read(std::span<float> values) override;
  void Skip(std::int64_t samples) override;
  bool seeks() const override { return seeks_; }
  std::vector<std::string> Oddities() const override;

 private:
  std::int64_t SamplesIn(double seconds) const;

  const std::string name_;
  ByteCursor cursor_;
  SoundFile file_;
  const std::vector<AudioGap> gaps_;
  std::size_t next_gap_ = 0;
  std::int64_t decoded_ = 0, silence_ = 0;  // The latter is what is left of a gap.
  bool flac_ = false, seeks_ = false, skipped_to_end_ = false;
};

}  // namespace stillroom
