#include "files/audio/recording.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <set>

#include "room/room_config.h"

namespace stillroom {
namespace {

// Two frames at a time: under a pipe's 64 KiB for 16 channels of 48 kHz floats.
constexpr int kRecordingChunksPerSecond = 50;
// One step of 16 bits: a reference with no more holds dither at most.
constexpr float kSilentReferenceMagnitude = 1.0F / 32768;
constexpr float kPlayingReferenceMagnitude = 1e-3F;  // -60 dBFS

std::int64_t LengthAt(int sample_rate_hz, std::int64_t samples, const AudioReader& reader) {
  return ResampledLength(samples,
                         {.from_hz = reader.format().sample_rate_hz, .to_hz = sample_rate_hz});
}

std::string DescribeDuration(std::int64_t samples, int sample_rate_hz) {
  const std::int64_t duration_ms = samples * 1000 / sample_rate_hz;
  if (duration_ms > 0) return std::to_string(duration_ms) + " ms";
  return std::to_string(samples) + (samples == 1 ? " sample" : " samples");
}

}  // namespace

Recording::Recording(const RecordingPaths& paths, NoticeSink notice, const InputSettings& settings)
    : notice_(std::move(notice)),
      sides_(OpenSides(paths, settings)),
      mic_format_(sides_.mic.parts.front().reader->format()) {
  mic_format_.channels = microphones();
  for (const SidePart& part : sides_.mic.parts) {
    const std::optional<std::int64_t> samples = part.reader->format().samples;
    if (!samples) {
      mic_format_.samples.reset();
      break;
    }
    mic_format_.samples = std::max(*mic_format_.samples,
                                   LengthAt(mic_format_.sample_rate_hz, *samples, *part.reader));
  }
}

int Recording::natural_rate_hz() const {
  const auto* rate = std::ranges::lower_bound(kSampleRatesHz, mic_format_.sample_rate_hz);
  return rate == kSampleRatesHz.end() ? kSampleRatesHz.back() : *rate;
}

void Recording::Start(int sample_rate_hz, int far_shift_ms, std::span<const ReferenceMend> mends) {
  mends_.assign(mends.begin(), mends.end());
  sample_rate_hz_ = sample_rate_hz;
  far_late_samples_ = std::int64_t{far_shift_ms} * sample_rate_hz / 1000;
  StartSide(sides_.far, far_late_samples_, far_);
  StartSide(sides_.mic, 0, mic_);

  // Pipes are streamed from here on, unless they are read twice or out of step.
  std::multiset<InputFile*> files;
  for (const RecordingSide* side : {&sides_.far, &sides_.mic}) {
    for (const SidePart& part : side->parts) files.insert(part.source.file.get());
  }
  for (InputFile* file : files) {
    if (far_shift_ms == 0 && mends.empty() && files.count(file) == 1) file->StopKeeping();
  }
}

void Recording::StartSide(RecordingSide& side, std::int64_t late_samples, Reading& reading) const {
  for (const std::string& notice : side.notices) notice_(notice);
  for (SidePart& part : side.parts) {
    if (const int file_rate_hz = part.reader->format().sample_rate_hz;
        file_rate_hz != sample_rate_hz_) {
      notice_(part.reader->name() + ": resampled from " + std::to_string(file_rate_hz) +
              " Hz to the room's " + std::to_string(sample_rate_hz_) + " Hz");
    }
    reading.tracks.emplace_back(std::move(part.reader), sample_rate_hz_, part.routes, late_samples);
  }
}

bool Recording::Next() {
  assert(sample_rate_hz_ > 0);
  while (!mends_.empty() && std::llround(mends_.front().at_s * sample_rate_hz_) <= position_) {
    const std::int64_t later = std::llround(mends_.front().shift_ms * sample_rate_hz_ / 1000);
    for (Track& track : far_.tracks) track.Move(later);
    far_late_samples_ += later;
    mends_.pop_front();
  }
  std::int64_t samples = 0;
  for (Track& track : mic_.tracks) {
    samples = std::max(samples, track.Prepare(sample_rate_hz_ / kRecordingChunksPerSecond));
  }
  const auto read = [&](Reading& side, int channels, std::int64_t late_samples) {
    side.chunk.assign(samples * channels, 0.0F);
    for (Track& track : side.tracks) {
      track.Prepare(samples);
      track.Take(samples, channels, side.chunk);
      if (samples == 0) ReportEnd(track, late_samples);
    }
  };
  read(far_, loudspeakers(), far_late_samples_);
  read(mic_, microphones(), 0);
  position_ += samples;
  if (far_late_samples_ != 0 && !reference_end_.whole) NoteReferenceEnd(samples);

  const auto far_exceeds = [&](float magnitude) {
    return std::ranges::any_of(far_.chunk,
                               [=](float sample) { return std::abs(sample) > magnitude; });
  };
  far_silent_ = far_silent_ && !far_exceeds(kSilentReferenceMagnitude);
  if (far_exceeds(kPlayingReferenceMagnitude)) {
    far_played_s_ += static_cast<double>(samples) / sample_rate_hz_;
  }
  sides_alike_ = sides_alike_ && far_.chunk == mic_.chunk;
  return samples > 0;
}

void Recording::NoteReferenceEnd(std::int64_t samples) {
  const std::int64_t padded =
      std::ranges::min_element(far_.tracks, {}, &Track::padded_samples)->padded_samples();
  if (padded == 0) return;
  reference_end_.position = position_ - padded;
  const std::span<const float> unreferenced = mic().last(std::min(padded, samples) * microphones());
  reference_end_.mic.insert(reference_end_.mic.end(), unreferenced.begin(), unreferenced.end());
  reference_end_.whole = samples == 0 || padded >= kMaxTailMs * sample_rate_hz_ / 1000;
}

std::int64_t Recording::mic_samples_read() const {
  std::int64_t samples = 0;
  for (const Track& track : mic_.tracks) {
    samples = std::max(samples, LengthAt(mic_format_.sample_rate_hz, track.reader().samples_read(),
                                         track.reader()));
  }
  return samples;
}

double Recording::far_read_s() const {
  double seconds = 0;
  for (const Track& track : far_.tracks) {
    const AudioReader& reader = track.reader();
    seconds = std::max(seconds,
                       static_cast<double>(reader.samples_read()) / reader.format().sample_rate_hz);
  }
  return seconds;
}

void Recording::ReportEnd(Track& track, std::int64_t late_samples) const {
  const AudioReader& reader = track.reader();
  const auto say = [&](const std::string& text) { notice_(reader.name() + ": " + text); };
  const std::int64_t rounding_samples = reader.format().sample_rate_hz == sample_rate_hz_ ? 0 : 1;

  // Files that were recorded apart do not end together either, and the move has been told of.
  if (late_samples == 0 && track.Prepare(rounding_samples + 1) > rounding_samples) {
    say("runs on past the microphones; the rest is not used");
  } else if (reader.samples_read() == 0) {
    say("holds no samples");
  } else if (track.padded_samples() > rounding_samples + std::max<std::int64_t>(-late_samples, 0)) {
    say("ends " + DescribeDuration(track.padded_samples(), sample_rate_hz_) +
        " early; padded with silence");
  }
  for (const std::string& oddity : reader.Oddities()) say(oddity);
  if (const auto promised = reader.format().samples;
      track.ended() && promised > reader.samples_read()) {
    say("is cut short: it holds " + std::to_string(reader.samples_read()) + " of the " +
        std::to_string(*promised) + " samples that its header promises");
  }
  if (reader.invalid_samples() > 0) {
    say("zeroed " + std::to_string(reader.invalid_samples()) +
        " samples that were NaN, infinite or far beyond the full scale of 1.0");
  }
}

}  // namespace stillroom
