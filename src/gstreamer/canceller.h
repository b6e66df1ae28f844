// The element's work apart from GObject: a call on a shared clock, the pipeline's running time.
#pragma once

#include <gst/audio/audio.h>

#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>

#include "c_api/stillroom.h"
#include "gstreamer/audio_in_flight.h"
#include "gstreamer/reference.h"

namespace stillroom::gst {

// Throws std::exception for settings that no caps could make usable.
void CheckSettings(const std::string& settings);

struct Stamp {
  GstClockTime pts = GST_CLOCK_TIME_NONE, running_time = GST_CLOCK_TIME_NONE;
  bool discontinuity = false;
};

// Its methods throw std::exception for settings that cannot be used.
class Canceller {
 public:
  Canceller(std::string settings, const GstAudioInfo& format, std::shared_ptr<Reference> reference);

  // It overwrites `audio`. The output is latency_samples() behind.
  void Process(std::span<std::byte> audio, const Stamp& stamp, bool live);
  // The microphones have nothing until this running time. It drains, too.
  void Pause(GstClockTime until, bool live);
  // Makes output of the audio that is still inside, or drops that audio. The filters are kept.
  void Drain();
  void Flush();
  // The oldest output that has not been taken.
  std::optional<Cleaned> Take();

  std::int64_t latency_samples() const { return latency_samples_; }
  // Whether a second of the probe's audio has come too late to be used.
  bool reference_is_late() const { return late_samples_ > play_rate_hz_; }
  // Once, if the echo has stayed in the output: a line for people.
  std::optional<std::string> TakeNotice();
  // Any thread may call this.
  std::string Statistics();

 private:
  void Open(int play_rate_hz, int loudspeakers);
  void Play(const Played& played, bool live);
  // Gives the call the reference for so many samples, and returns their position in it.
  std::int64_t Approach(std::int64_t stamped, std::int64_t samples, bool live);
  void Capture(std::span<std::byte> audio, std::int64_t position);
  std::int64_t AtPlayRate(std::int64_t samples) const;

  const std::string settings_;
  const int rate_hz_, microphones_, sample_bytes_;
  const bool floats_;
  const std::shared_ptr<Reference> reference_;
  std::mutex mutex_;  // Guards the replacing of `call_`.
  std::unique_ptr<stillroom_call, decltype(&stillroom_call_close)> call_{nullptr,
                                                                         stillroom_call_close};
  int play_rate_hz_ = 0, loudspeakers_ = 0;
  std::int64_t latency_samples_ = 0, late_samples_ = 0;
  Positions positions_;
  std::optional<AudioInFlight> flight_;
  std::deque<Cleaned> cleaned_;
  std::optional<std::int64_t> notice_due_ =
      0;                  // When to look for one next, until there has been one.
  std::int64_t now_ = 0;  // The call's clock, in microphone samples.
  // How far that is ahead of running time, which unlike it can go back.
  std::int64_t rewound_ = 0;
  // How long after its running time the probe's audio is played, at least. In played samples.
  std::int64_t play_latency_ = 0;
};

}  // namespace stillroom::gst
