// One side of a recording, mixed to one channel at 4 kHz, at any time that is asked for.
//
// Going forward is cheap, and so is going back by kLowBandHistory. Further back, the files are
// opened again. A file that is damaged ends there: reading it for the room will say so.
//
//   LowBand far(recording.sides().far);
//   far.Read(60 * kLowRateHz, second);
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "files/audio/recording_side.h"
#include "kernels/cpu/aligned_floats.h"
#include "kernels/cpu/host_transforms.h"

namespace stillroom {

inline constexpr int kLowRateHz = 4000;
inline constexpr int kLowBandHistory = 150 * kLowRateHz;
// -80 dBFS. A stretch with less has nothing to compare.
inline constexpr float kLowBandSilencePower = 1e-8F;

class LowBand {
 public:
  // `side` must outlive this.
  explicit LowBand(const RecordingSide& side) : side_(side), parts_(side.parts.size()) {}

  // Before the start and past the end there is silence.
  void Read(std::int64_t start, std::span<float> samples);
  // As far as the last Read showed.
  bool EndsBefore(std::int64_t position) const { return ended_ && position >= end(); }
  // The same, for certain.
  bool Ends(std::int64_t position);

 private:
  struct Part {
    std::unique_ptr<AudioReader> reader;
    std::unique_ptr<Resampler> resampler;  // Null once it has ended.
    std::vector<float> ready;
  };

  std::int64_t end() const { return first_ + std::ssize(held_); }
  void Seek(std::int64_t second);
  void Extend();
  void Decimate(const std::vector<ChannelRoute>& routes, Part& part);

  const RecordingSide& side_;
  std::vector<Part> parts_;
  std::int64_t first_ = -1;  // Of `held_`, once there has been a Seek.
  std::vector<float> held_, chunk_, mixed_;
  bool ended_ = false;
};

// Spectra of the low band's frames, under a sine window. Frames overlap by half.
class LowBandFrames {
 public:
  explicit LowBandFrames(int size);

  // The real and imaginary parts of the size / 2 + 1 bins, which the caller may change.
  std::span<float> Analyse(const float* frame);
  // Adds the frame of those bins to `sum`, times `size`.
  void Synthesise(float* sum);

 private:
  RealFft fft_;
  std::vector<float> window_;
  AlignedFloats time_, spectrum_;
};

inline float BinPower(std::span<const float> spectrum, std::size_t bin) {
  return spectrum[2 * bin] * spectrum[2 * bin] + spectrum[2 * bin + 1] * spectrum[2 * bin + 1];
}

float LowBandPower(std::span<const float> samples);

}  // namespace stillroom
