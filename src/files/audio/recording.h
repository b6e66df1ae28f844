// A room's loudspeaker and microphone files, read side by side at one rate.
//
// Each side is one file or several, whose channels follow one another. The recording is as long as
// its longest microphone file; other files are padded with silence or cut to match.
//
//   Recording recording({.far = {"far.wav"}, .mic = {"left.wav", "right.wav"}}, PrintNotice);
//   recording.Start(16000);
//   while (recording.Next()) room.Process(recording.far(), recording.mic(), out);
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "files/audio/recording_side.h"
#include "files/audio/reference_end.h"

namespace stillroom {

// Takes one line for the user about something that was put right on their behalf.
using NoticeSink = std::function<void(const std::string&)>;

// A move of the reference in mid-recording.
struct ReferenceMend {
  double at_s = 0;  // In the microphones' time.
  // So much silence is put in there, or if it is negative so much is left out.
  double shift_ms = 0;
  double step_ms = 0;  // How far the echo had stepped. Negative if the microphones lost time.
};

class Recording {
 public:
  // Reads the headers. Throws FileError.
  Recording(const RecordingPaths& paths, NoticeSink notice, const InputSettings& settings = {});

  int loudspeakers() const { return sides_.far.channels; }
  int microphones() const { return sides_.mic.channels; }
  // Until Start, other readers may open their sources.
  const RecordingSides& sides() const { return sides_; }
  // The first microphone file's rate and encoding, with the channels and length of them all.
  const AudioFormat& mic_format() const { return mic_format_; }
  // The lowest rate of a room that keeps the microphones' whole band, or else the highest.
  int natural_rate_hz() const;

  // Call once, before Next. The loudspeakers are moved later by `far_shift_ms`, or earlier, and
  // then by each of `mends`, which are in order of time.
  void Start(int sample_rate_hz, int far_shift_ms = 0, std::span<const ReferenceMend> mends = {});
  // Reads the next chunk, or returns false at the end. Throws FileError.
  bool Next();
  std::span<const float> far() const { return far_.chunk; }
  std::span<const float> mic() const { return mic_.chunk; }
  // How much of the microphones has been read, at the rate of mic_format().
  std::int64_t mic_samples_read() const;
  // Likewise of the loudspeakers.
  double far_read_s() const;
  // It has a position only if the loudspeakers were moved, and end before the microphones.
  const ReferenceEnd& reference_end() const { return reference_end_; }

  // These tell of the chunks so far.
  bool far_silent() const { return far_silent_; }        // No more than dither.
  double far_played_s() const { return far_played_s_; }  // More than a line's noise.
  bool sides_alike() const { return sides_alike_; }      // Sample for sample.

 private:
  struct Reading {
    std::vector<Track> tracks;
    std::vector<float> chunk;
  };

  void StartSide(RecordingSide& side, std::int64_t late_samples, Reading& reading) const;
  void NoteReferenceEnd(std::int64_t samples);
  void ReportEnd(Track& track, std::int64_t late_samples) const;

  NoticeSink notice_;
  RecordingSides sides_;
  Reading far_, mic_;
  AudioFormat mic_format_;
  int sample_rate_hz_ = 0;
  std::int64_t far_late_samples_ = 0, position_ = 0;
  std::deque<ReferenceMend> mends_;  // Those that are still to come.
  ReferenceEnd reference_end_;
  bool far_silent_ = true, sides_alike_ = true;
  double far_played_s_ = 0;
};

}  // namespace stillroom
