// Opens a recording's files, and picks the channels of its loudspeakers and of its microphones.
//
//   RecordingSides sides = OpenSides({.mic = {"call.wav"}}, {.far_channels = {1}, .mic_channels =
//   {0}});
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "files/audio/input_settings.h"
#include "files/audio/track.h"

namespace stillroom {

// With no `far`, the loudspeakers are among the channels of `mic`.
struct RecordingPaths {
  std::vector<std::string> far{};
  std::vector<std::string> mic{};
};

// A track of a file, of which at least one channel is used.
struct SidePart {
  AudioSource source{};
  std::vector<ChannelRoute> routes{};
  std::unique_ptr<AudioReader> reader{};  // At its start.
};

struct RecordingSide {
  std::vector<SidePart> parts{};
  int channels = 0;
  std::optional<double> duration_s{};  // The longest part's, if the headers tell.
  std::vector<std::string>
      notices{};  // Of each file with several tracks: which channels they became.
};

struct RecordingSides {
  RecordingSide far{}, mic{};
};

// Reads the headers. Throws FileError, as for a channel that is on both sides.
RecordingSides OpenSides(const RecordingPaths& paths, const InputSettings& settings);

// For RefuseSharedFiles. A file whose channels the sides divide between them counts once.
std::vector<std::string> PathsRead(const RecordingPaths& paths, const InputSettings& settings);

}  // namespace stillroom
