#include "files/audio/audio_source.h"

#include <algorithm>

#include "files/audio/frame_run.h"
#include "files/audio/mpeg_decoder.h"
#include "files/audio/sound_file_decoder.h"
#include "files/audio/wav_decoder.h"

namespace stillroom {
namespace {

// Each piece may cost a run of FFmpeg's programs, so a file that is nothing but seams is refused.
constexpr std::size_t kMaxPieces = 1000;

// MP3 and AAC may start with a bare frame, whose first 11 bits are set. So are those of a raw -1.
bool StartsWithFrameSync(std::string_view start) {
  return start.size() >= 2 && start[0] == '\xFF' && (start[1] & 0xE0) == 0xE0;
}

bool NameEndsIn(const InputFile& file, std::initializer_list<std::string_view> endings) {
  return std::ranges::any_of(endings, [&](auto ending) { return file.name().ends_with(ending); });
}

// Cuts a file into the pieces that were joined to make it.
class PieceFinder {
 public:
  explicit PieceFinder(const std::shared_ptr<InputFile>& file) : file_(file), bytes_(*file) {}

  std::vector<AudioSource> Find(bool framed) {
    for (std::int64_t at = SkipTags(bytes_, 0); at < bytes_.size() || sources_.empty();) {
      const Container* const container = ContainerOf(bytes_.At(at, kMagicBytes));
      if (container != nullptr) {
        at = AddContainer(*container, at);
      } else if (const auto run = framed ? FindFrameRun(bytes_, at) : std::nullopt) {
        at = AddFrames(*run);
      } else if (sources_.empty()) {  // libsndfile knows more formats than we do.
        AddSoundFile(file_, nullptr, {});
        break;
      } else {
        NameUnread(bytes_.size() - at, "at its end");
        break;
      }
      at = SkipTags(bytes_, at);
      framed = (framed && container == nullptr) || StartsFrames(bytes_, at);
    }
    for (AudioSource& source : sources_) source.oddities = oddities_;
    return std::move(sources_);
  }

  std::vector<AudioSource> AsHeaderless(const char* demuxer) {
    AddTracks(file_, demuxer);
    return std::move(sources_);
  }

 private:
  std::shared_ptr<InputFile> Part(std::int64_t begin, std::int64_t end) const {
    return begin == 0 && end == bytes_.size() ? file_
                                              : std::make_shared<InputFile>(file_, begin, end);
  }

  bool AudioStartsAt(std::int64_t at) {
    at = SkipTags(bytes_, at);
    return HasContainerHeader(bytes_.At(at, kMagicBytes)) || StartsFrames(bytes_, at);
  }

  // This and the next return where the piece ends.
  std::int64_t AddContainer(const Container& container, std::int64_t at) {
    if (container.magic == "OggS") {
      OggLink link = WalkOggLink(bytes_, at);
      if (!link.plain) {
        AddTracks(Part(at, link.end), container.demuxer);
      } else if (AddSoundFile(Part(at, link.end), container.demuxer, std::move(link.gaps))) {
        oddities_.insert(oddities_.end(), link.oddities.begin(), link.oddities.end());
      }
      const std::int64_t next = bytes_.Find(link.end, "OggS");  // Junk may lie between two links.
      return AudioStartsAt(link.end) || next == bytes_.size() ? link.end : next;
    }
    // A header that counts too little must not cut its audio, so the decoder is given the rest too.
    const std::int64_t stated_end = container.end(bytes_, at);
    const std::int64_t end = AudioStartsAt(stated_end) ? stated_end : bytes_.size();
    const std::shared_ptr<InputFile> part = Part(at, end);
    if (const std::optional<WavLayout> layout = PeekWavLayout(*part)) {
      Add({{part, *layout}});
      return end;  // Its decoder reads on, for as long as audio follows.
    }
    if (!container.sound_file) {
      AddTracks(part, container.demuxer);
    } else {
      AddSoundFile(part, container.demuxer, {});
    }
    return stated_end;
  }

  std::int64_t AddFrames(const FrameRun& run) {
    if (run.aac) {
      AddTracks(Part(run.begin, run.end), "aac");
    } else {
      Add({{Part(run.begin, run.end), AudioPiece::ForMpeg{run.samples}}});
    }
    NameUnread(run.stray_bytes, "among its frames");
    return run.end;
  }

  // False if libsndfile refuses it, and FFmpeg takes it instead.
  bool AddSoundFile(const std::shared_ptr<InputFile>& part, const char* demuxer,
                    std::vector<AudioGap> gaps) {
    const SoundFileTrial trial = TrySoundFile(*part);
    if (trial.mpeg) {  // As in WAV. libsndfile would only guess at its length.
      ByteView inside(*part);
      if (const auto run =
              FindFrameRun(inside, demuxer == nullptr ? 0 : inside.Find(0, "data") + 8)) {
        Add({{std::make_shared<InputFile>(part, run->begin, run->end),
              AudioPiece::ForMpeg{run->samples}}});
        return true;
      }
    }
    if (trial.refusal.empty()) {
      Add({{part, AudioPiece::ForSoundFile{std::move(gaps)}}});
      return true;
    }
    const std::string refused = "cannot be read as audio (" + trial.refusal + ")";
    if (demuxer == nullptr) throw FileError(file_->name(), refused + "; " + kReadableFormats);
    try {
      AddTracks(part, demuxer);
    } catch (const FileError& error) {
      const std::string problem = std::string(error.what()).substr(file_->name().size() + 2);
      throw FileError(file_->name(), refused + ", and " + problem);
    }
    return false;
  }

  void AddTracks(const std::shared_ptr<InputFile>& part, const char* demuxer) {
    std::vector<AudioPiece> tracks;
    for (const MediaTrack& track : ProbeTracks(*part, demuxer)) tracks.push_back({part, track});
    Add(std::move(tracks));
  }

  // One piece for each of a part's tracks.
  void Add(std::vector<AudioPiece> tracks) {
    if (!sources_.empty() && (sources_.size() > 1 || tracks.size() > 1)) {
      throw FileError(
          file_->name(),
          "is several files joined, and one has several tracks, which would not stay in "
          "step; give the files one at a time");
    }
    sources_.resize(tracks.size(), {.file = file_});
    for (std::size_t track = 0; track < tracks.size(); ++track) {
      sources_[track].track = static_cast<int>(track);
      sources_[track].pieces.push_back(std::move(tracks[track]));
    }
    if (sources_.front().pieces.size() > kMaxPieces) {
      throw FileError(file_->name(), "is over " + std::to_string(kMaxPieces) +
                                         " files joined; convert it to one WAV or FLAC file");
    }
  }

  void NameUnread(std::int64_t count, const char* where) {
    if (count < kLeastNamedBytes) return;
    oddities_.push_back("has " + std::to_string(count) + " bytes " + where +
                        " that are not audio in any form that is known; they are not used");
  }

  const std::shared_ptr<InputFile> file_;
  ByteView bytes_;
  std::vector<AudioSource> sources_;
  std::vector<std::string> oddities_;
};

}  // namespace

bool HasMediaHeader(std::string_view start) {
  return HasContainerHeader(start) || start.starts_with("ID3");
}

std::vector<AudioSource> FindSources(const std::shared_ptr<InputFile>& file,
                                     const std::optional<WavLayout>& raw) {
  if (!file->size_bytes()) {  // A pipe of WAV is streamed, so nothing may wait for its end.
    if (const auto layout = PeekWavLayout(*file))
      return {{.file = file, .pieces = {{file, *layout}}}};
  }
  const std::string start = file->BytesAt(0, kMagicBytes);
  if (HasMediaHeader(start)) return PieceFinder(file).Find(/*framed=*/start.starts_with("ID3"));
  if (const char* demuxer = DemuxerForName(file->name()); demuxer != nullptr && !start.empty()) {
    return PieceFinder(file).AsHeaderless(demuxer);
  }
  const bool named_raw = NameEndsIn(*file, {".raw", ".pcm", ".RAW", ".PCM"});
  const bool named_framed = NameEndsIn(*file, {".mp3", ".aac", ".MP3", ".AAC"});
  if (StartsWithFrameSync(start) && !named_raw && (!raw || named_framed)) {
    return PieceFinder(file).Find(/*framed=*/true);
  }
  if (raw) return {{.file = file, .pieces = {{file, *raw}}}};
  if (start.empty()) throw FileError(file->name(), std::string("is empty; ") + kReadableFormats);
  if (named_raw) {
    throw FileError(file->name(),
                    "is raw PCM; give --raw-rate, with --raw-channels and --raw-encoding unless "
                    "it is mono s16le");
  }
  // This spares a pipe of something else, perhaps endless, from being drained to disk.
  if (!file->size_bytes()) {
    throw FileError(file->name(), std::string("has no audio header; ") + kReadableFormats);
  }
  return PieceFinder(file).Find(named_framed);  // A recorded stream may start within a frame.
}

std::unique_ptr<Decoder> OpenDecoder(const AudioPiece& piece) {
  InputFile& bytes = *piece.bytes;
  if (const auto* layout = std::get_if<WavLayout>(&piece.form)) {
    return std::make_unique<WavDecoder>(bytes, *layout);
  }
  if (const auto* track = std::get_if<MediaTrack>(&piece.form)) {
    return std::make_unique<FfmpegDecoder>(bytes, *track);
  }
  if (const auto* mpeg = std::get_if<AudioPiece::ForMpeg>(&piece.form)) {
    return std::make_unique<MpegDecoder>(bytes, mpeg->samples);
  }
  return std::make_unique<SoundFileDecoder>(bytes,
                                            std::get<AudioPiece::ForSoundFile>(piece.form).gaps);
}

}  // namespace stillroom
