#include "server/session/call_stream.h"

#include <algorithm>
#include <optional>

#include "server/session/audio_intake.h"
#include "wire/call.h"
#include "wire/samples.h"

namespace stillroom {
namespace {

constexpr std::int64_t kValuesPerStep = 1 << 16;  // About as long as a frame's work.

template <class Audio>
std::optional<std::int64_t> PositionOf(const Audio& audio) {
  return audio.has_sample_position() ? std::optional(audio.sample_position()) : std::nullopt;
}

std::int64_t SamplesInside(const Reframer& reframer) {
  return reframer.samples_in() - reframer.samples_out();
}

}  // namespace

CallStream::CallStream(const RoomOpening& opening, const Reframer& reframer)
    : format_(opening.format),
      sample_bytes_(static_cast<std::int64_t>(SampleBytes(format_))),
      sample_rate_hz_(opening.config.sample_rate_hz),
      frame_samples_(FrameSamples(opening.config)),
      loudspeakers_(opening.config.loudspeakers),
      microphones_(opening.config.microphones),
      outputs_(OutputChannels(opening.config)),
      duplex_(opening.config, *opening.call),
      output_(frame_samples_ + LagSamples(opening.config), OutputChannels(opening.config)),
      decoded_(frame_samples_ * std::max({loudspeakers_, microphones_, outputs_})),
      memory_(opening.memory),
      reserved_bytes_(opening.queue_bytes) {
  if (opening.saved_call) {
    duplex_.Restore(*opening.saved_call, output_, SamplesInside(reframer));
  } else {
    output_.Expect(SamplesInside(reframer), /*heard=*/false);
  }
  if (!Hold(duplex_.timeline().Bytes())) {
    throw CapacityError(
        "max_state_bytes: the server has no memory left for the call's queue; try another server");
  }
}

bool CallStream::Hold(std::size_t bytes) {
  const std::size_t needed = bytes - std::min(bytes, reserved_bytes_);
  if (!memory_ || needed == taken_bytes_) return true;
  if (needed > taken_bytes_ && !memory_->Take(needed - taken_bytes_)) return false;
  if (needed < taken_bytes_) memory_->Give(taken_bytes_ - needed);
  taken_bytes_ = needed;
  return true;
}

SavedCall CallStream::Save(const Reframer& reframer) const {
  return duplex_.Save(output_, SamplesInside(reframer));
}

void CallStream::StartAudio(const v1::InputAudio& audio) {
  if (!audio.loudspeaker_data().empty() || audio.reference_missing() ||
      audio.microphone_missing()) {
    throw ConfigError("audio",
                      "holds only microphone_data and sample_position in a call; send the "
                      "loudspeakers' audio as `play`, and leave a gap for a lost packet");
  }
  samples_ = ChunkSamples(audio.microphone_data(), {.field = "audio.microphone_data",
                                                    .channel_kind = "microphones",
                                                    .channels = microphones_,
                                                    .sample_bytes = sample_bytes_,
                                                    .sample_rate_hz = sample_rate_hz_});
  position_ = PositionOf(audio).value_or(next_position());
  late_ = duplex_.Begin(samples_, PositionOf(audio));
  bytes_ = std::string_view(audio.microphone_data()).substr(late_ * microphones_ * sample_bytes_);
}

bool CallStream::Fill(Reframer& reframer, RoomBatch& batch, int slot) {
  if (duplex_.report_due()) duplex_.Observe(batch.Statistics(slot));
  while (!empty()) {
    if (chunk_.far.empty() && !losing_) TakeStretch();
    if (reframer.Fill(chunk_)) return true;
    if (losing_ > 0) batch.Skip(slot, *losing_);
    losing_.reset();
  }
  return false;
}

void CallStream::TakeStretch() {
  const Duplex::Stretch stretch = duplex_.Next();
  const bool heard = stretch.kind == Duplex::Kind::kHeard;
  if (stretch.kind == Duplex::Kind::kLost) {
    chunk_ = {.lost_samples = FilledSamples(stretch.samples, sample_rate_hz_)};
    losing_ = stretch.samples - chunk_.lost_samples;
    output_.Expect(chunk_.lost_samples, heard);
    return;
  }
  const auto mic = std::span(decoded_).first(heard ? stretch.samples * microphones_ : 0);
  DecodeSamples(format_, bytes_, mic);
  bytes_.remove_prefix(mic.size() * sample_bytes_);
  if (heard) duplex_.Hear(mic);
  output_.Expect(stretch.samples, heard);
  chunk_ = {.far = stretch.far, .mic = mic, .mic_missing = !heard};
}

void CallStream::Answer(v1::OutputAudio& audio) {
  Hold(duplex_.timeline().Bytes());
  audio.set_sample_position(position_);
  audio.set_reference_offset_samples(duplex_.clock().offset());
  audio.mutable_data()->assign(late_ * outputs_ * sample_bytes_, '\0');
  const std::int64_t values = (samples_ - late_) * outputs_;
  if (values > std::ssize(decoded_)) decoded_.resize(values);
  const std::span<float> samples = std::span(decoded_).first(values);
  output_.Take(samples);
  AppendSamples(format_, samples, *audio.mutable_data());
}

void CallStream::StartPlay(const v1::PlayAudio& audio) {
  const std::int64_t samples = WholeChunkSamples(audio.data(), {.field = "play.data",
                                                                .channel_kind = "loudspeakers",
                                                                .channels = loudspeakers_,
                                                                .sample_bytes = sample_bytes_});
  playing_ = true;
  try {
    duplex_.clock().Play(samples, PositionOf(audio));  // A copy: a full queue is told of first.
    if (!Hold(duplex_.timeline().Bytes(samples))) {
      throw QueueFullError(
          "play: the server has no memory left for a longer queue (max_state_bytes); play the rest "
          "as time passes");
    }
    play_time_ = duplex_.Place(samples, PositionOf(audio));
    bytes_ = audio.data();
    ReportQueue();
  } catch (const QueueFullError& full) {
    bytes_ = {};
    Hold(duplex_.timeline().Bytes());
    ReportQueue(full.what());
  }
}

bool CallStream::StepPlay() {
  for (std::int64_t done = 0; done < kValuesPerStep && !bytes_.empty();) {
    const std::int64_t values =
        std::min(frame_samples_ * loudspeakers_, std::ssize(bytes_) / sample_bytes_);
    const std::span<float> far = std::span(decoded_).first(values);
    DecodeSamples(format_, bytes_, far);
    duplex_.Write(play_time_, far);
    bytes_.remove_prefix(values * sample_bytes_);
    play_time_ += values / loudspeakers_;
    done += values;
  }
  playing_ = !bytes_.empty();
  return !playing_;
}

void CallStream::Clear() {
  duplex_.Clear();
  Hold(duplex_.timeline().Bytes());
  ReportQueue();
}

void CallStream::ReportQueue(const char* refusal) {
  *queue_answer_.mutable_queue() = ToProto(duplex_.clock().statistics());
  if (*refusal != '\0') queue_answer_.mutable_queue()->set_refusal(refusal);
}

}  // namespace stillroom
