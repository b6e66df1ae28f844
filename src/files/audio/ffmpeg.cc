#include "files/audio/ffmpeg.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <string_view>
#include <system_error>

namespace stillroom {
namespace {

constexpr std::size_t kMaxProbeBytes = std::size_t{256} << 10;
// By a path, since FFmpeg does not seek in what it takes for a pipe.
constexpr std::string_view kChildInput = "file:/proc/self/fd/0";
// MP4 and Matroska count time from their own start, so a first timestamp up to this is a wait. A
// larger one is a clock that was already running.
constexpr double kMostOpeningWaitS = 10;

// For a part of a file, that range of it.
std::string ChildInputFor(const InputFile& file) {
  if (!file.part_begin()) return std::string(kChildInput);
  return "subfile,,start," + std::to_string(*file.part_begin()) + ",end," +
         std::to_string(*file.part_begin() + *file.size_bytes()) + ",,:" + std::string(kChildInput);
}

std::unique_ptr<ChildProcess> RunOn(InputFile& file, const char* demuxer,
                                    std::vector<std::string> command,
                                    const std::vector<std::string>& outputs) {
  command.insert(command.end(), {"-hide_banner", "-threads", "1", "-protocol_whitelist",
                                 "file,subfile", "-f", demuxer, "-i", ChildInputFor(file)});
  command.insert(command.end(), outputs.begin(), outputs.end());
  try {
    return std::make_unique<ChildProcess>(command, file.Seekable());
  } catch (const std::system_error& error) {
    if (error.code() != std::errc::no_such_file_or_directory) {
      throw FileError(file.name(), "cannot run " + command[0], error.code().value());
    }
    throw FileError(file.name(),
                    "needs FFmpeg, and there is no " + command[0] +
                        " in PATH; install it (apt install ffmpeg), or give a WAV file");
  }
}

// Its first error about the input, without the "[aac @ 0x55d0] [error] " or the path in front.
std::string ComplaintOf(const ChildProcess& child) {
  const auto level_in = [](const std::string& line) {
    return std::min(line.find("[error] "), line.find("[fatal] "));
  };
  const std::string line = child.FindErrorLine([&](const std::string& one) {
    return level_in(one) != std::string::npos && one.find(" to muxer ") == std::string::npos;
  });
  if (line.empty()) return "";
  const std::string text = line.substr(line.find(' ', level_in(line)) + 1);
  return text.find(kChildInput) < text.find(' ') ? text.substr(text.find(' ') + 1) : text;
}

// FFmpeg logs the form of the decoded samples each time that it builds a converter for them.
bool ChangedForm(const ChildProcess& child) {
  std::string first;
  const auto differs = [&](const std::string& line) {
    const std::size_t at = line.find(" samplerate:");
    if (at == std::string::npos || line.find(" chlayout:") == std::string::npos) return false;
    if (first.empty()) first = line.substr(at);
    return line.substr(at) != first;
  };
  return !child.FindErrorLine(differs).empty();
}

// ffprobe gives some numbers as text, and leaves out those that it does not know.
double NumberAt(const nlohmann::json& object, const char* key) {
  const auto value = object.find(key);
  if (value == object.end()) return 0;
  if (value->is_string()) return std::strtod(value->get<std::string>().c_str(), nullptr);
  return value->is_number() ? value->get<double>() : 0;
}

double OriginOf(std::string_view demuxer, double first_timestamp_s) {
  const bool counts_from_zero = demuxer == "mov" || demuxer == "matroska";
  // An encoder's lead-in has timestamps under 0, and the decoder drops it.
  return first_timestamp_s <= (counts_from_zero ? kMostOpeningWaitS : 0) ? 0 : first_timestamp_s;
}

}  // namespace

std::vector<MediaTrack> ProbeTracks(InputFile& file, const char* demuxer) {
  const auto probe =
      RunOn(file, demuxer, {"ffprobe", "-v", "level+error"},
            {"-select_streams", "a", "-show_entries",
             "stream=sample_rate,channels,start_time:format=start_time,duration", "-of", "json"});
  std::string text(kMaxProbeBytes, '\0');
  text.resize(probe->Read(text));
  nlohmann::json found = nlohmann::json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (!found.is_object() || !probe->Succeeded()) {
    throw FileError(file.name(), "cannot be read by FFmpeg (" + ComplaintOf(*probe) +
                                     "); check that its recorder finished it");
  }
  const double duration_s = NumberAt(found["format"], "duration");
  const double origin_s = OriginOf(demuxer, NumberAt(found["format"], "start_time"));
  std::vector<MediaTrack> tracks;
  for (const nlohmann::json& stream : found["streams"]) {
    // A codec's first packet may decode to nothing, which is no wait in a track that stands alone.
    const bool waits = found["streams"].size() > 1 ||
                       NumberAt(stream, "start_time") - origin_s >= GapFinder::kLeastGapS;
    tracks.push_back({.demuxer = demuxer,
                      .index = static_cast<int>(tracks.size()),
                      .sample_rate_hz = static_cast<int>(NumberAt(stream, "sample_rate")),
                      .channels = static_cast<int>(NumberAt(stream, "channels")),
                      .origin_s = waits ? std::optional(origin_s) : std::nullopt,
                      .duration_s = duration_s > 0 ? std::optional(duration_s) : std::nullopt});
    if (tracks.back().channels < 1) throw FileError(file.name(), "has a track with no channels");
  }
  if (tracks.empty()) throw FileError(file.name(), "has no audio track; give a file with sound");
  return tracks;
}

FfmpegDecoder::FfmpegDecoder(InputFile& file, const MediaTrack& track)
    : file_(file), track_(track) {
  SetFormat({track.sample_rate_hz, track.channels, SF_FORMAT_FLOAT}, file.name());
}

void FfmpegDecoder::Start() {
  // Asking for a count of channels would have FFmpeg mix them into its usual layout for that count.
  ffmpeg_ = RunOn(
      file_, track_.demuxer, {"ffmpeg", "-nostdin", "-nostats", "-v", "level+verbose", "-copyts"},
      {"-map", "0:a:" + std::to_string(track_.index), "-map_metadata", "-1", "-map_chapters", "-1",
       "-ar", std::to_string(track_.sample_rate_hz), "-c:a", "pcm_f32le", "-write_crc32", "0",
       "-flush_packets", "0", "-f", "matroska", "pipe:1"});
  packets_.emplace(*ffmpeg_);
}

bool FfmpegDecoder::NextPacket() {
  if (!ffmpeg_) Start();
  while (!gaps_.ready()) {
    if (std::optional<TimedPacket> packet = packets_->Next()) {
      const std::size_t samples = packet->values.size() / packets_->channels();
      gaps_.Add(packet->start_s, static_cast<double>(samples) / track_.sample_rate_hz);
      waiting_.push_back(std::move(*packet));
    } else if (ffmpeg_->Succeeded()) {
      gaps_.End();
    } else {
      throw FileError(file_.name(), "cannot be decoded by FFmpeg (" + ComplaintOf(*ffmpeg_) + ")");
    }
  }
  if (waiting_.empty()) return false;
  double silence_s = gaps_.Next();
  if (!late_start_s_) {
    const double start_s = waiting_.front().start_s;
    const double late_s = start_s - track_.origin_s.value_or(start_s);
    const bool late = late_s >= GapFinder::kLeastGapS && late_s <= GapFinder::kMostGapS;
    late_start_s_ = silence_s = late ? late_s : 0;
  }
  silence_ = std::llround(silence_s * track_.sample_rate_hz) * track_.channels;
  packet_.clear();
  AppendAsChannels(waiting_.front().values, packets_->channels(), track_.channels, packet_);
  waiting_.pop_front();
  rest_ = packet_;
  return true;
}

std::int64_t FfmpegDecoder::Read(std::span<float> values) {
  std::span<float> room = values;
  while (!room.empty() && (silence_ > 0 || !rest_.empty() || NextPacket())) {
    const std::int64_t silent = std::min<std::int64_t>(silence_, std::ssize(room));
    std::ranges::fill(room.first(silent), 0.0F);
    silence_ -= silent;
    room = room.subspan(silent);
    const std::size_t count = std::min(rest_.size(), room.size());
    std::ranges::copy(rest_.first(count), room.begin());
    rest_ = rest_.subspan(count);
    room = room.subspan(count);
  }
  return (std::ssize(values) - std::ssize(room)) / track_.channels;
}

std::vector<std::string> FfmpegDecoder::Oddities() const {
  std::vector<std::string> oddities = gaps_.Oddities();
  if (!ffmpeg_) return oddities;
  if (late_start_s_ > 0) {
    oddities.push_back("has a track that starts " + SecondsText(*late_start_s_) +
                       " late; silence is put before it");
  }
  if (ChangedForm(*ffmpeg_) || packets_->channels() > track_.channels) {
    oddities.push_back("changes its rate or its channels on the way; all of it is converted to " +
                       std::to_string(track_.sample_rate_hz) + " Hz and a channel count of " +
                       std::to_string(track_.channels) + ", which may mix or drop channels");
  }
  if (const std::string complaint = ComplaintOf(*ffmpeg_); !complaint.empty()) {
    oddities.push_back("is damaged (" + complaint + "); what FFmpeg could decode is used");
  }
  return oddities;
}

}  // namespace stillroom
