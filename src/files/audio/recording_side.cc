#include "files/audio/recording_side.h"

#include <algorithm>
#include <cassert>

#include "room/room_config.h"

namespace stillroom {
namespace {

using InputFiles = std::vector<std::shared_ptr<InputFile>>;

struct SideRequest {
  const char* flag;
  const char* kind;
  int max_channels;
  const std::vector<int>& chosen;
  int raw_channels;
};

// A file that is named twice is opened once, since it may be a pipe.
InputFiles OpenFiles(const std::vector<std::string>& paths, InputFiles& open) {
  InputFiles files;
  for (const std::string& path : paths) {
    const auto file = std::make_shared<InputFile>(path);
    const auto same = std::ranges::find_if(open, [&](auto& one) { return one->IsSameAs(*file); });
    files.push_back(same == open.end() ? file : *same);
    if (same != open.end()) continue;
    for (const std::shared_ptr<InputFile>& other : open) {
      other->DrainAlongside(file);
      file->DrainAlongside(other);
    }
    open.push_back(file);
  }
  return files;
}

std::optional<WavLayout> RawLayout(const InputSettings& settings, int channels) {
  if (!settings.raw_rate_hz) return std::nullopt;
  const auto bytes = static_cast<std::size_t>(settings.raw_encoding.bytes);
  return WavLayout{.sample_rate_hz = *settings.raw_rate_hz,
                   .channels = channels,
                   .big_endian = settings.raw_encoding.big_endian,
                   .encoding = settings.raw_encoding.subtype,
                   .stored_bytes = bytes,
                   .used_bytes = bytes};
}

// `first` is the number of the part's first channel among all that the side's files offer.
std::vector<ChannelRoute> RoutesOf(int first, int channels, const std::vector<int>& chosen) {
  std::vector<ChannelRoute> routes;
  for (int channel = 0; channel < channels; ++channel) {
    const auto place = std::ranges::find(chosen, first + channel);
    if (chosen.empty()) routes.push_back({channel, first + channel});
    if (place != chosen.end())
      routes.push_back({channel, static_cast<int>(place - chosen.begin())});
  }
  return routes;
}

// Such as ", track 2 is channels 2-3". `first` is as above.
std::string DescribeTrack(const SidePart& part, int first) {
  const int last = first + part.reader->format().channels - 1;
  return ", track " + std::to_string(part.source.track + 1) + " is channel" +
         (last > first ? "s " + std::to_string(first) + "-" : " ") + std::to_string(last) +
         (part.routes.empty() ? " (not used)" : "");
}

RecordingSide OpenSide(const InputFiles& files, const SideRequest& request,
                       const InputSettings& settings) {
  RecordingSide side{.duration_s = 0};
  int offered = 0;
  for (const std::shared_ptr<InputFile>& file : files) {
    const std::vector<AudioSource> sources =
        FindSources(file, RawLayout(settings, request.raw_channels));
    std::string tracks;
    for (const AudioSource& source : sources) {
      SidePart part{.source = source, .reader = std::make_unique<AudioReader>(source)};
      part.routes = RoutesOf(offered, part.reader->format().channels, request.chosen);
      tracks += DescribeTrack(part, offered);
      offered += part.reader->format().channels;
      if (part.routes.empty()) continue;
      side.channels += static_cast<int>(part.routes.size());
      if (side.channels > request.max_channels) {
        throw FileError(file->name(), "makes " + std::to_string(side.channels) + " " +
                                          request.kind + "; a room has at most " +
                                          std::to_string(request.max_channels) +
                                          ", so choose some with " + request.flag);
      }
      const std::optional<double> duration_s = part.reader->duration_s();
      side.duration_s =
          duration_s && side.duration_s ? std::max(side.duration_s, duration_s) : std::nullopt;
      side.parts.push_back(std::move(part));
    }
    if (sources.size() == 1) continue;
    side.notices.push_back(file->name() + ": has " + std::to_string(sources.size()) +
                           " audio tracks; as " + request.flag + " counts" + tracks);
  }
  for (const int channel : request.chosen) {
    if (channel < offered) continue;
    throw FileError(files.back()->name(),
                    std::string(request.flag) + " asks for channel " + std::to_string(channel) +
                        ", but counting from 0 the last is " + std::to_string(offered - 1));
  }
  return side;
}

void RefuseSharedChannels(const SidePart& far, const SidePart& mic) {
  if (far.source.file != mic.source.file || far.source.track != mic.source.track) return;
  for (const ChannelRoute& route : far.routes) {
    if (std::ranges::count(mic.routes, route.from, &ChannelRoute::from) == 0) continue;
    throw FileError(mic.source.file->name(),
                    "its channel " + std::to_string(route.from) +
                        " is on both sides, which would erase the talker; give two files, or say "
                        "which channel is which, as in --mic-channels 0 --far-channels 1");
  }
}

}  // namespace

RecordingSides OpenSides(const RecordingPaths& paths, const InputSettings& settings) {
  assert(!paths.mic.empty());
  InputFiles open;
  const InputFiles far = OpenFiles(paths.far, open), mic = OpenFiles(paths.mic, open);
  const RawChannels& raw = settings.raw_channels;
  RecordingSides sides{
      OpenSide(far.empty() ? mic : far,
               {"--far-channels", "loudspeakers", kMaxLoudspeakers, settings.far_channels, raw.far},
               settings),
      OpenSide(mic,
               {"--mic-channels", "microphones", kMaxMicrophones, settings.mic_channels, raw.mic},
               settings)};
  for (const SidePart& played : sides.far.parts) {
    for (const SidePart& heard : sides.mic.parts) RefuseSharedChannels(played, heard);
  }
  return sides;
}

std::vector<std::string> PathsRead(const RecordingPaths& paths, const InputSettings& settings) {
  std::vector<std::string> read = paths.far;
  if (!settings.far_channels.empty() || !settings.mic_channels.empty()) {
    std::erase_if(read, [&](const auto& path) { return std::ranges::count(paths.mic, path) > 0; });
  }
  read.insert(read.end(), paths.mic.begin(), paths.mic.end());
  return read;
}

}  // namespace stillroom
