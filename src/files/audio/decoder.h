// What every decoder of a file's audio offers. Its members throw FileError.
//
//   const std::unique_ptr<Decoder> decoder = OpenDecoder(source.pieces.front());
//   while (decoder->Read(values) > 0) Use(values);
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "files/audio/audio_format.h"

namespace stillroom {

// A rate outside these is a damaged header, and would make the resampler's buffers huge.
inline constexpr int kMinFileRateHz = 1000;
inline constexpr int kMaxFileRateHz = 768000;
// Fewer unread bytes than this are not worth a notice: they are padding, or a tag that we do not
// know.
inline constexpr std::int64_t kLeastNamedBytes = 256;

class Decoder {
 public:
  Decoder() = default;
  virtual ~Decoder() = default;
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  const AudioFormat& format() const { return format_; }
  // As far as the header tells.
  virtual std::optional<double> duration_s() const;

  // Fills `values` with interleaved samples, unless the audio ends first. Returns how many samples
  // of each channel it read.
  virtual std::int64_t Read(std::span<float> values) = 0;
  // Passes over so many samples: by reading them, unless it `seeks`.
  virtual void Skip(std::int64_t samples);
  virtual bool seeks() const { return false; }

  // What was found amiss in the part that has been read. Each follows the file's name, as in
  // "is damaged".
  virtual std::vector<std::string> Oddities() const { return {}; }

 protected:
  // Throws for a rate that cannot be real. `name` is the file's.
  void SetFormat(const AudioFormat& format, const std::string& name);

 private:
  AudioFormat format_;
};

// Appends interleaved samples of `from` channels as `to` channels. One channel goes to all; of
// several, each keeps its place, and any other place is silent.
void AppendAsChannels(std::span<const float> values, int from, int to, std::vector<float>& out);

// Such as "0.250 s", for an oddity.
std::string SecondsText(double seconds);

}  // namespace stillroom
