#include "files/audio/decoder.h"

#include <algorithm>
#include <iomanip>
#include <sstream>

#include "files/descriptor.h"

namespace stillroom {

std::optional<double> Decoder::duration_s() const {
  if (!format_.samples) return std::nullopt;
  return static_cast<double>(*format_.samples) / format_.sample_rate_hz;
}

void Decoder::Skip(std::int64_t samples) {
  constexpr std::int64_t kBlockSamples = 8192;
  std::vector<float> block;
  for (; samples > 0; samples -= kBlockSamples) {
    block.resize(std::min(samples, kBlockSamples) * format_.channels);
    if (Read(block) == 0) return;
  }
}

void Decoder::SetFormat(const AudioFormat& format, const std::string& name) {
  if (format.sample_rate_hz < kMinFileRateHz || format.sample_rate_hz > kMaxFileRateHz) {
    throw FileError(name, "its sample rate is " + std::to_string(format.sample_rate_hz) +
                              " Hz; it must be from " + std::to_string(kMinFileRateHz) + " to " +
                              std::to_string(kMaxFileRateHz));
  }
  format_ = format;
}

void AppendAsChannels(std::span<const float> values, int from, int to, std::vector<float>& out) {
  if (from == to) {
    out.insert(out.end(), values.begin(), values.end());
    return;
  }
  for (; std::ssize(values) >= from; values = values.subspan(from)) {
    for (int channel = 0; channel < to; ++channel) {
      out.push_back(from == 1 ? values[0] : channel < from ? values[channel] : 0);
    }
  }
}

std::string SecondsText(double seconds) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(3) << seconds << " s";
  return text.str();
}

}  // namespace stillroom
