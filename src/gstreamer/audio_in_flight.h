// Remembers which samples are inside a call, so that each comes out with the time at which it was
// heard, and those that belong to no input do not come out at all.
//
//   flight.Add(samples, pts, /*follows_on=*/true);
//   flight.Take(output, cleaned);  // As many samples, from the call's other end.
#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <cstdint>
#include <deque>
#include <span>
#include <vector>

namespace stillroom::gst {

// Output with no gap in it.
struct Cleaned {
  std::vector<std::byte> audio{};
  GstClockTime pts = GST_CLOCK_TIME_NONE, duration = 0;
  bool discontinuity = false;
};

class AudioInFlight {
 public:
  AudioInFlight(int rate_hz, int sample_bytes) : rate_hz_(rate_hz), sample_bytes_(sample_bytes) {}

  void Add(std::int64_t samples, GstClockTime pts, bool follows_on);
  // For a new call's first output, and for the silence that pushes its last output out.
  void AddPadding(std::int64_t samples);
  // Turns all that is inside into padding.
  void Discard();
  bool holds_audio() const;

  // Appends the parts of `output` that are not padding.
  void Take(std::span<const std::byte> output, std::deque<Cleaned>& cleaned);

 private:
  struct Stretch {
    std::int64_t samples = 0;
    bool padding = false, discontinuity = false;
    // Counted from its end, so that the output follows the newest timestamp.
    GstClockTime end_pts = GST_CLOCK_TIME_NONE;
  };
  GstClockTime DurationOf(std::int64_t samples) const;

  const int rate_hz_, sample_bytes_;
  std::deque<Stretch> stretches_;
};

}  // namespace stillroom::gst
