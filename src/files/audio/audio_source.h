// One track of an input, and how it is to be decoded. Any number of AudioReaders may open it.
//
//   for (const AudioSource& source : FindSources(std::make_shared<InputFile>("call.mka"))) {
//     AudioReader reader(source);
//   }
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "files/audio/containers.h"
#include "files/audio/decoder.h"
#include "files/audio/ffmpeg.h"
#include "files/audio/ogg_link.h"
#include "files/audio/wav_layout.h"
#include "files/input_file.h"

namespace stillroom {

inline constexpr const char* kReadableFormats =
    "give a WAV, FLAC, AIFF, CAF, W64, Ogg, MP3, MP4 or Matroska file, or --raw-rate for raw PCM";

// A part of an input that one decoder reads from start to end. An input has several if files were
// joined or chained, or its rate or channels change.
struct AudioPiece {
  struct ForSoundFile {
    std::vector<AudioGap> gaps{};
  };
  struct ForMpeg {
    std::optional<std::int64_t> samples{};  // None if its header counts them.
  };

  std::shared_ptr<InputFile> bytes{};
  // A WavLayout is for uncompressed WAV or raw samples, and a MediaTrack for FFmpeg.
  std::variant<WavLayout, MediaTrack, ForSoundFile, ForMpeg> form{};
};

struct AudioSource {
  std::shared_ptr<InputFile> file{};
  int track = 0;                        // Among the file's audio tracks.
  std::vector<AudioPiece> pieces{};     // At least one.
  std::vector<std::string> oddities{};  // Those known before decoding, as Decoder::Oddities.
};

// At least one, by the file's content. `raw` is for a file with no header. Throws FileError.
std::vector<AudioSource> FindSources(const std::shared_ptr<InputFile>& file,
                                     const std::optional<WavLayout>& raw = {});

// Throws FileError.
std::unique_ptr<Decoder> OpenDecoder(const AudioPiece& piece);

// Whether a file that starts with these kMagicBytes has the header of audio or video.
bool HasMediaHeader(std::string_view start);

}  // namespace stillroom
