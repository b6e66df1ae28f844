// Decodes what libsndfile cannot, such as m4a and webm, by running FFmpeg's programs.
//
// FFmpeg is given the open file and the name of its container. It never sees a path, and guesses no
// format, so neither a file's name nor a playlist inside it can send it anywhere else. It neither
// mixes channels nor mends timestamps: each sample is put at its time here.
//
//   for (const MediaTrack& track : ProbeTracks(file, "matroska")) {
//     FfmpegDecoder decoder(file, track);
//     while (decoder.Read(samples) > 0) Use(samples);
//   }
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "files/audio/child_process.h"
#include "files/audio/decoder.h"
#include "files/audio/gap_finder.h"
#include "files/audio/matroska_packets.h"
#include "files/input_file.h"

namespace stillroom {

struct MediaTrack {
  const char* demuxer = nullptr;
  int index = 0;  // Among the audio tracks.
  int sample_rate_hz = 0;
  int channels = 0;
  // The timestamp at which the file starts. None if it starts with this track's first sample.
  std::optional<double> origin_s{};
  std::optional<double> duration_s{};  // Roughly.
};

// At least one. Throws FileError.
std::vector<MediaTrack> ProbeTracks(InputFile& file, const char* demuxer);

class FfmpegDecoder : public Decoder {
 public:
  // `file` must outlive this. FFmpeg starts with the first Read.
  FfmpegDecoder(InputFile& file, const MediaTrack& track);

  std::optional<double> duration_s() const override { return track_.duration_s; }
  std::int64_t Read(std::span<float> values) override;
  std::vector<std::string> Oddities() const override;

 private:
  void Start();
  // Takes up the next packet and the silence before it. False at the end.
  bool NextPacket();

  InputFile& file_;
  const MediaTrack track_;
  std::unique_ptr<ChildProcess> ffmpeg_;
  std::optional<MatroskaPackets> packets_;
  GapFinder gaps_;
  std::deque<TimedPacket> waiting_;     // For `gaps_` to judge them.
  std::optional<double> late_start_s_;  // Once the first packet has come.
  // What is left of the packet in hand, in values.
  std::int64_t silence_ = 0;
  std::vector<float> packet_;
  std::span<const float> rest_;
};

}  // namespace stillroom
