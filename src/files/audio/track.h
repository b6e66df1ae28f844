// One file as some of the channels of a signal: brought to the signal's rate, and silent past its
// end.
//
//   Track track(std::make_unique<AudioReader>("left.wav"), 16000, {{.from = 0, .to = 0}});
//   const std::int64_t real = track.Prepare(160);
//   track.Take(160, /*channels=*/2, stereo);
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "files/audio/audio_reader.h"
#include "resample/resampler.h"

namespace stillroom {

struct ChannelRoute {
  int from = 0;  // In the file.
  int to = 0;    // In the signal.
};

class Track {
 public:
  // It starts `late_samples` late, after silence, or if that is negative so far into the file.
  Track(std::unique_ptr<AudioReader> reader, int sample_rate_hz, std::vector<ChannelRoute> routes,
        std::int64_t late_samples = 0);

  const AudioReader& reader() const { return *reader_; }
  // Whether the file has been read to its end.
  bool ended() const { return ended_; }
  // How much silence Take has added.
  std::int64_t padded_samples() const { return padded_samples_; }

  // From here on it comes so much later, after silence, or if that is negative so much sooner.
  void Move(std::int64_t later_samples) { late_samples_ += later_samples; }
  // Reads ahead, and returns how many of the next `samples` the file has. Throws FileError.
  std::int64_t Prepare(std::int64_t samples);
  // Moves prepared samples into their place in `signal`, which is interleaved and zeroed.
  void Take(std::int64_t samples, int channels, std::span<float> signal);

 private:
  std::int64_t ready_samples() const { return std::ssize(ready_) / reader_->format().channels; }
  void Drop(std::int64_t samples);

  std::unique_ptr<AudioReader> reader_;
  Resampler resampler_;
  std::vector<ChannelRoute> routes_;
  std::int64_t late_samples_;  // Still to add, or to drop.
  std::vector<float> chunk_;
  std::vector<float> ready_;
  bool ended_ = false;
  std::int64_t padded_samples_ = 0;
};

}  // namespace stillroom
