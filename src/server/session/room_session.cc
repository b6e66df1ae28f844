#include "server/session/room_session.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "wire/call.h"
#include "wire/convert.h"
#include "wire/samples.h"
#include "wire/snapshot.h"

namespace stillroom {
namespace {

// A flood of requests that make no frame must not keep the worker from its other rooms.
constexpr int kRequestsPerTurn = 8;
// Who sends this much at once has a recording, and wants the same samples every time.
constexpr std::size_t kLongRequestFrames = 10;
// A recording's chunks may be ragged, so it takes a run of short ones to tell live audio.
constexpr int kShortRequestsOfLiveAudio = 4;

}  // namespace

RoomSession::RoomSession(const RoomOpening& opening, RoomBatch& batch, RoomPort& port)
    : config_(opening.config),
      batch_(batch),
      port_(port),
      format_(opening.format),
      frame_samples_(FrameSamples(opening.config)),
      output_channels_(OutputChannels(opening.config)),
      statistics_interval_frames_(opening.statistics_interval_frames),
      snapshots_in_parts_(opening.snapshots_in_parts),
      intake_(opening.config, opening.format),
      reframer_(opening.config),
      slot_(opening.saved ? batch.Open(config_, opening.saved->room) : batch.Open(config_)),
      started_(opening.saved != nullptr) {
  try {
    v1::StreamRoomResponse response;
    *response.mutable_opened() = DescribeRoom(opening.config, batch.backend());
    if (opening.decorrelation) {
      playback_.emplace(*opening.decorrelation, format_);
      *response.mutable_opened()->mutable_decorrelation() = ToProto(*opening.decorrelation);
    }
    if (opening.saved) {
      Resume(*opening.saved);
      response.mutable_opened()->set_next_sample_position(intake_.next_position().value_or(0));
    }
    if (opening.call) {
      call_.emplace(opening, reframer_);
      *response.mutable_opened()->mutable_call() = ToProto(*opening.call);
      response.mutable_opened()->set_next_sample_position(call_->next_position());
    }
    port_.Send(response);
  } catch (...) {
    batch_.Close(slot_);
    throw;
  }
}

RoomSession::~RoomSession() { batch_.Close(slot_); }

RoomSession::Progress RoomSession::Advance(const LoadRelief& relief) {
  relief_ = relief;
  if (port_.gone()) return Progress::kOver;
  if (moving_) return Progress::kMoved;
  if (flushing_) return Flush();
  for (int turn = 0; turn < kRequestsPerTurn; ++turn) {
    if (playback_ && playback_->busy()) {
      if (!playback_->Step()) return Progress::kBusy;
      port_.Send(playback_->answer());
    }
    if (call_ && call_->playing()) {
      if (!call_->StepPlay()) return Progress::kBusy;
      port_.Send(call_->queue_answer());
    }
    if (FillFrame()) return Feed();
    if (answer_owed_) SendAudio();
    if (move_limit_bytes_) {
      moving_ = true;
      return Progress::kSnapshot;
    }
    switch (port_.Take(request_)) {
      case RoomPort::Input::kNotYet:
        return Progress::kWaiting;
      case RoomPort::Input::kEnded:
        flushing_ = true;
        return Flush();
      case RoomPort::Input::kRequest:
        if (StartRequest()) return Progress::kSnapshot;
    }
  }
  return Progress::kBusy;
}

bool RoomSession::Deliver() {
  ReportIfDue();
  NoteLeak();
  const std::span<const float> output = reframer_.Trim(batch_.Output(slot_));
  if (call_) {
    call_->Accept(output);
  } else {
    AppendSamples(format_, output, *audio_response_.mutable_audio()->mutable_data());
  }
  if (answer_owed_ && (call_ ? call_->empty() : intake_.empty())) SendAudio();
  return std::exchange(request_fresh_, false);
}

bool RoomSession::StartRequest() {
  ++requests_taken_;
  switch (request_.request_case()) {
    case v1::StreamRoomRequest::kAudio:
      if (call_) {
        call_->StartAudio(request_.audio());
      } else {
        intake_.Start(request_.audio());
      }
      answer_owed_ = request_fresh_ = true;
      NoteLength(request_.audio());
      break;
    case v1::StreamRoomRequest::kSteer: {
      const v1::Steer& steer = request_.steer();
      batch_.Steer(slot_, steer.has_beam() ? std::optional(steer.beam()) : std::nullopt);
      break;
    }
    case v1::StreamRoomRequest::kGetStatistics:
      SendStatistics();
      break;
    case v1::StreamRoomRequest::kPlayback:
      if (!playback_) throw ConfigError("playback", "needs `decorrelation` to be set in `open`");
      playback_->Start(request_.playback());
      break;
    case v1::StreamRoomRequest::kPlay:
      CallFor("play").StartPlay(request_.play());
      break;
    case v1::StreamRoomRequest::kClear:
      CallFor("clear").Clear();
      port_.Send(call_->queue_answer());
      break;
    case v1::StreamRoomRequest::kGetSnapshot:
      return true;
    case v1::StreamRoomRequest::kOpen:
      throw ConfigError("open",
                        "may be sent only once; a new room needs a stream or a room_id of its own");
    case v1::StreamRoomRequest::kSnapshotPart:
      throw ConfigError("snapshot_part", "may only complete the `snapshot_bytes` of `open`");
    case v1::StreamRoomRequest::REQUEST_NOT_SET:
      throw ConfigError(
          "request",
          "must be one of audio, steer, get_statistics, playback, get_snapshot, play and clear");
  }
  return false;
}

void RoomSession::NoteLength(const v1::InputAudio& audio) {
  const std::size_t frame_bytes = SampleBytes(format_) * frame_samples_ * config_.microphones;
  const bool is_long = audio.microphone_data().size() >= kLongRequestFrames * frame_bytes;
  short_requests_ = is_long ? 0 : std::min(short_requests_ + 1, kShortRequestsOfLiveAudio);
}

CallStream& RoomSession::CallFor(const char* request) {
  if (!call_) throw ConfigError(request, "needs `call` to be set in `open`");
  return *call_;
}

bool RoomSession::FillFrame() {
  if (call_) return call_->Fill(reframer_, batch_, slot_);
  while (!intake_.empty()) {
    if (intake_.at_skip()) {  // An answer has one position, so it cannot span the jump.
      SendAudio();
      answer_owed_ = true;
      batch_.Skip(slot_, intake_.Skip());
      continue;
    }
    AudioChunk chunk = intake_.Next(frame_samples_ - reframer_.samples_in() % frame_samples_);
    if (reframer_.Fill(chunk)) return true;
  }
  return false;
}

RoomSession::Progress RoomSession::Feed() {
  if (!std::exchange(started_, true) && short_requests_ > 0 && !flushing_) {
    batch_.Stagger(slot_, relief_.stagger_frames);
  }
  shed_ = relief_.shed && short_requests_ == kShortRequestsOfLiveAudio;
  batch_.Shed(shed_);
  batch_.Feed(slot_, reframer_.far(), reframer_.mic(), reframer_.gaps());
  return Progress::kFed;
}

RoomSession::Progress RoomSession::Flush() {
  if (!call_) {  // A call has had as much as it gave.
    if (reframer_.FillWithSilence()) return Feed();
    SendAudio();
  }
  SendStatistics();
  return Progress::kOver;
}

void RoomSession::SendAudio() {
  v1::OutputAudio& audio = *audio_response_.mutable_audio();
  if (call_) {
    call_->Answer(audio);
  } else {
    const auto samples =
        static_cast<std::int64_t>(audio.data().size() / SampleBytes(format_) / output_channels_);
    audio.set_sample_position(intake_.position_offset() + reframer_.samples_out() - samples);
  }
  port_.Send(audio_response_);
  audio.clear_data();  // Keeps its capacity.
  audio.clear_notice();
  answer_owed_ = false;
}

void RoomSession::SendStatistics() {
  v1::StreamRoomResponse response;
  *response.mutable_statistics() = ToProto(batch_.Statistics(slot_));
  port_.Send(response);
}

void RoomSession::NoteLeak() {
  leaked_ = batch_.Trace(slot_).leaking != 0;
  if (!leaked_ || leak_told_) return;
  const RoomStatistics statistics = batch_.Statistics(slot_);
  leak_told_ = statistics.leak_cause != LeakCause::kNone;
  if (leak_told_) audio_response_.mutable_audio()->set_notice(LeakNotice(statistics));
}

void RoomSession::ReportIfDue() {
  if (statistics_interval_frames_ == 0 || ++frames_unreported_ < statistics_interval_frames_)
    return;
  frames_unreported_ = 0;
  *periodic_response_.mutable_periodic_statistics() = ToProto(batch_.Statistics(slot_));
  port_.Send(periodic_response_);
}

}  // namespace stillroom
