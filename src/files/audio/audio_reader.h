// Reads one audio file, pipe or standard input ("-") from start to end, in constant memory.
//
//   AudioReader reader("mic.flac");
//   std::vector<float> chunk;
//   while (reader.Read(1600, chunk) > 0) Use(chunk);
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "files/audio/audio_source.h"
#include "files/audio/decoder.h"

namespace stillroom {

// Every member throws FileError.
class AudioReader {
 public:
  // Takes the file's first track, and names any others among its oddities.
  explicit AudioReader(const std::string& path);
  explicit AudioReader(AudioSource source);

  const std::string& name() const { return source_.file->name(); }
  const AudioFormat& format() const { return decoder_->format(); }
  // As far as the header tells.
  std::optional<double> duration_s() const { return decoder_->duration_s(); }

  // Replaces `chunk` with up to `samples` of each channel, interleaved, and returns how many:
  // fewer only at the end.
  std::int64_t Read(std::int64_t samples, std::vector<float>& chunk);
  // Passes over so many samples, by seeking where it can. They count as read.
  void Skip(std::int64_t samples);
  bool decodes_to_skip() const { return !decoder_->seeks(); }

  std::int64_t samples_read() const { return samples_read_; }
  // Values that a room would refuse are zeroed here, before a resampler can spread them.
  std::int64_t invalid_samples() const { return invalid_samples_; }
  // What else was found amiss in the part that has been read, for the user.
  std::vector<std::string> Oddities() const;

 private:
  AudioSource source_;
  std::unique_ptr<Decoder> decoder_;
  std::int64_t samples_read_ = 0;
  std::int64_t invalid_samples_ = 0;
  // Of 32-bit integers, until one uses its top byte.
  float peak_ = 0;
  bool low_byte_used_ = false;
};

}  // namespace stillroom
