// What a probe has seen and its canceller has yet to take. Each runs on a thread of its own.
//
// In a live pipeline neither ever waits. Between files nothing else keeps the two in step, so each
// then waits for the other, for as long as that one gets anywhere.
#pragma once

#include <gst/audio/audio.h>

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>
#include <optional>
#include <vector>

namespace stillroom::gst {

// Turns a stream's running times into positions. As in GStreamer's audio sinks, a buffer follows on
// from the last unless its time is far out, or a little and it is marked as a discontinuity.
class Positions {
 public:
  std::int64_t Of(GstClockTime time, bool discontinuity, std::int64_t samples, int rate_hz);
  // Where a buffer would follow on, once there has been one.
  std::optional<std::int64_t> next() const { return next_; }

 private:
  std::optional<std::int64_t> next_;
};

struct Played {
  GstClockTime end() const;

  int rate_hz = 0, channels = 0;
  std::int64_t position = 0;
  std::vector<float> samples{};
};

class Reference {
 public:
  // The probe's side.
  void Push(Played played);
  // Nothing is played until this running time.
  void Pause(GstClockTime until);
  // Leaving the end, as a flush or a new start does, drops what is queued.
  void SetEnded(bool ended);
  void SetLatency(GstClockTime latency);

  // The canceller's side. Only one may have claimed it.
  bool Claim();
  void Release();
  // The next buffer that starts before `time`.
  std::optional<Played> Pop(GstClockTime time, bool live);
  GstClockTime latency();

 private:
  GstClockTime Queued() const;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Played> queue_;
  GstClockTime latency_ = 0, reached_ = 0;
  bool claimed_ = false, ended_ = false;
  bool wait_for_probe_ = true, wait_for_canceller_ = false;
  int stalls_ = 0;  // Waits for the probe that ran out, since it was last ahead.
};

}  // namespace stillroom::gst
