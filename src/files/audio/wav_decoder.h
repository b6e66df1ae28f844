// Decodes an uncompressed WAV file or a raw one, by serving its samples to libsndfile as raw data.
// It never goes back, so it can stream a pipe.
//
//   WavDecoder decoder(input, *PeekWavLayout(input));
#pragma once

#include <exception>
#include <vector>

#include "files/audio/decoder.h"
#include "files/audio/sound_file.h"
#include "files/audio/wav_layout.h"

namespace stillroom {

class WavDecoder : public Decoder {
 public:
  // `input` must outlive this.
  WavDecoder(InputFile& input, const WavLayout& layout);

  std::int64_t Read(std::span<float> values) override;
  void Skip(std::int64_t samples) override;
  bool seeks() const override { return true; }
  std::vector<std::string> Oddities() const override;

 private:
  AudioFormat StatedFormat() const;
  OpenedSound Open();
  sf_count_t Serve(char* bytes, sf_count_t count);
  void CheckEnd();
  // How many of the next `bytes` are audio.
  std::int64_t AudioBytes(std::int64_t bytes);

  InputFile& input_;
  WavLayout layout_;
  std::int64_t position_, end_;  // In the input.
  // A pipe shows what follows the header's count only when it gets there.
  bool end_checked_, outran_header_ = false, another_follows_ = false;
  sf_count_t served_bytes_ = 0;
  std::vector<char> stored_;
  std::exception_ptr failure_;  // An exception cannot pass through libsndfile.
  SoundFile file_;
};

}  // namespace stillroom
