#include "client/resumable_room.h"

#include <algorithm>
#include <iostream>
#include <utility>

#include "wire/address.h"
#include "wire/convert.h"
#include "wire/samples.h"
#include "wire/snapshot.h"

namespace stillroom::client {
namespace {

// A default server's limit on a message, less what `open` holds beside its snapshot. A user's
// snapshot within it goes whole, which a server of any release takes.
constexpr std::size_t kMostWholeSnapshotBytes = (std::size_t{16} << 20) - 1024;

// What the client divides by or counts on.
bool IsUsable(const v1::RoomOpened& opened) {
  const v1::RoomConfig& config = opened.config();
  return std::min({config.loudspeakers(), config.microphones(), config.sample_rate_hz(),
                   opened.output_channels(), opened.frame_samples()}) >= 1 &&
         opened.next_sample_position() >= 0;
}

bool HaveSameChannels(const v1::RoomConfig& one, const v1::RoomConfig& other) {
  return one.loudspeakers() == other.loudspeakers() && one.microphones() == other.microphones();
}

}  // namespace

ResumableRoom::ResumableRoom(RemoteRoomId id, v1::OpenRoom open, SharedState& shared)
    : id_(id), shared_(shared) {
  std::string snapshot = std::move(*open.mutable_snapshot());
  const bool in_parts = snapshot.size() > kMostWholeSnapshotBytes;
  open.set_snapshots_in_parts(true);
  *opening_.mutable_open() = std::move(open);
  SetSnapshot(std::move(snapshot), in_parts);
}

void ResumableRoom::SetSnapshot(std::string snapshot, bool in_parts) {
  v1::OpenRoom& open = *opening_.mutable_open();
  open.set_snapshot_bytes(in_parts ? std::ssize(snapshot) : 0);
  opening_parts_.clear();
  if (in_parts) {
    for (std::size_t at = kSnapshotPartBytes; at < snapshot.size(); at += kSnapshotPartBytes) {
      opening_parts_.emplace_back().mutable_snapshot_part()->set_data(
          snapshot.substr(at, kSnapshotPartBytes));
    }
    snapshot = snapshot.substr(0, kSnapshotPartBytes);
  }
  open.mutable_snapshot()->swap(snapshot);  // Which frees the old one.
}

std::string ResumableRoom::Trouble() const {
  std::string text;
  for (const auto& [address, cause] : causes_) text += (text.empty() ? "" : "; ") + cause;
  return text;
}

void ResumableRoom::NoteRefusal(const std::string& cause) {
  causes_[address_] = cause;
  tried_.insert(address_);
  const auto was_tried = [this](const std::string& address) { return tried(address); };
  if (std::ranges::all_of(shared_.dialer.addresses(), was_tried)) tried_.clear();
}

void ResumableRoom::Board(const std::string& address) {
  stage_ = Stage::kAboard;
  address_ = address;
  open_here_ = close_sent_ = false;
  opening_messages_sent_ = 0;
  parts_received_.clear();
  if (log_) log_->Rewind();
}

const v1::StreamRoomRequest* ResumableRoom::unsent() const {
  if (opening_messages_sent_ == 0) return &opening_;
  if (!open_here_ && opening_messages_sent_ <= opening_parts_.size()) {
    return &opening_parts_[opening_messages_sent_ - 1];
  }
  return log_ ? log_->unsent() : nullptr;
}

void ResumableRoom::MarkSent() {
  if (open_here_ || opening_messages_sent_ > opening_parts_.size()) return log_->MarkSent();
  ++opening_messages_sent_;
}

bool ResumableRoom::TakeClose() {
  return closing_ && log_ && unsent() == nullptr && !std::exchange(close_sent_, true);
}

bool ResumableRoom::Receive(const v1::StreamRoomResponse& response) {
  if (response.has_snapshot_part()) {
    parts_received_ += response.snapshot_part().data();
    return parts_received_.size() <= kMaxSnapshotBytes;
  }
  if (response.has_move()) {
    ReceiveMove(response.move());
    return true;
  }
  if (response.response_case() == v1::StreamRoomResponse::RESPONSE_NOT_SET) return true;
  if (response.has_opened() == open_here_) return false;
  if (!(open_here_ ? ReceiveAnswer(response) : ReceiveOpened(response.opened()))) return false;
  if (!awaits_answer()) setbacks_ = 0;
  return true;
}

bool ResumableRoom::ReceiveOpened(const v1::RoomOpened& opened) {
  const v1::OpenRoom& open = opening_.open();
  const v1::RoomConfig& wanted = log_ ? description_.config() : open.config();
  if (!IsUsable(opened) ||
      ((log_ || open.has_config()) && !HaveSameChannels(opened.config(), wanted))) {
    return false;
  }
  BackendInfo backend = FromProto(opened.backend());
  backend.detail = Printable(backend.detail);
  if (log_) {
    resumption_->to = address_;
    ++(resumption_->kind == Resumption::Kind::kMoved ? shared_.moves : shared_.reopenings);
    Report(event::Resumed{*std::exchange(resumption_, std::nullopt), backend});
  } else {
    try {
      config_ = FromProto(opened.config());
    } catch (const ConfigError&) {
      return false;
    }
    description_ = opened;
    log_.emplace(opened, !open.snapshot().empty());
    setbacks_ = 0;
    Report(event::Opened{config_, backend});
  }
  open_here_ = true;
  tried_.clear();
  causes_.clear();
  return true;
}

bool ResumableRoom::ReceiveAnswer(const v1::StreamRoomResponse& response) {
  using Request = v1::StreamRoomRequest;
  using Match = RequestLog::Match;
  if (!std::exchange(opening_spent_, true)) SetSnapshot({}, /*in_parts=*/false);
  if (response.has_periodic_statistics()) {
    Report(event::Statistics{FromProto(response.periodic_statistics()), true});
    return true;
  }
  const Match match = log_->Answer(response.has_audio()        ? Request::kAudio
                                   : response.has_statistics() ? Request::kGetStatistics
                                   : response.has_playback()   ? Request::kPlayback
                                                               : Request::kGetSnapshot,
                                   response.playback().data().size());
  const bool answers_close = match == Match::kUnasked && close_sent_;
  if (match != Match::kAsked && !answers_close) return false;

  std::vector<float> samples;
  if (response.has_audio()) {
    if (!log_->TakeOutput(response.audio(), samples)) return false;
    if (!response.audio().notice().empty()) ReceiveNotice(response.audio().notice());
    if (samples.empty()) return true;
    setbacks_ = 0;
    Report(event::Output{std::move(samples)});
  } else if (response.has_playback()) {
    samples.resize(response.playback().data().size() / sizeof(float));
    DecodeSamples(kClientFormat, response.playback().data(), samples);
    Report(event::Playback{std::move(samples)});
  } else if (response.has_snapshot()) {
    Report(event::Snapshot{
        RemoteSnapshot(std::exchange(parts_received_, {}) + response.snapshot().data())});
  } else if (answers_close) {
    last_statistics_ = FromProto(response.statistics());
  } else {
    Report(event::Statistics{FromProto(response.statistics()), false});
  }
  return true;
}

void ResumableRoom::ReceiveNotice(const std::string& notice) {
  if (std::exchange(notice_given_, true)) return;
  if (shared_.options.on_notice) return shared_.options.on_notice(id_, Printable(notice));
  std::cerr << "stillroom: " + Printable(notice) + "\n";
}

void ResumableRoom::ReceiveMove(const v1::Move& move) {
  const std::string cause = "the server at " + address_ + " is shutting down";
  if (open_here_ && !move.snapshot().data().empty() &&
      log_->SettleUpTo(move.requests_taken() - 1)) {
    opening_.mutable_open()->clear_config();
    // A server that sent it whole may be of a release that takes no parts, and so may the next.
    const bool in_parts = !parts_received_.empty();
    SetSnapshot(std::exchange(parts_received_, {}) + move.snapshot().data(), in_parts);
    opening_spent_ = false;
    resumption_ = {.kind = Resumption::Kind::kMoved, .from = address_, .cause = cause};
    Retry(cause);
  } else {
    Retry(open_here_ ? cause + ", and could not hand the room over" : cause);
  }
}

void ResumableRoom::End(const Ending& ending, bool stream_served) {
  const bool lost = IsLoss(ending);
  if (last_statistics_ && log_->all_output_came() && (lost || ending.code == grpc::OK)) {
    stage_ = Stage::kOver;
    Report(event::Closed{*last_statistics_});
    return;
  }
  const std::string cause = Explain(ending, address_, open_here_, shared_.dialer.options());
  const bool crowded = ending.code == grpc::RESOURCE_EXHAUSTED &&
                       (!open_here_ || ending.source == Ending::Source::kSharedStream);
  if (!log_) {  // A first connection gets one try at each address.
    if (!lost && !crowded) return Fail(RefusalOf(ending, cause));
    met_full_server_ |= crowded;
    NoteRefusal(cause);
    if (!tried_.empty()) {
      if (setbacks_++ == 0) first_setback_ = shared_.now;
      stage_ = Stage::kWaiting;
    } else if (met_full_server_) {
      Fail(FailureOf(CapacityError(Trouble())));
    } else if (stream_served) {
      Retry(cause);
    } else {
      Fail(FailureOf(RemoteError(Trouble())));
    }
  } else if (lost || crowded) {
    Retry(cause);
  } else if (!open_here_ && ending.code == grpc::INVALID_ARGUMENT &&
             !opening_.open().snapshot().empty()) {  // As from a server of another version.
    PrepareReopening(cause);
    Retry(cause);
  } else {
    Fail(FailureOf(RemoteError(cause)));
  }
}

void ResumableRoom::PrepareReopening(const std::string& cause) {
  SetSnapshot({}, /*in_parts=*/false);
  *opening_.mutable_open()->mutable_config() = description_.config();
  opening_spent_ = false;
  resumption_ = {.kind = Resumption::Kind::kReopened,
                 .from = resumption_ ? resumption_->from : address_,
                 .cause = cause};
  std::vector<float> silence = log_->StartAfresh();
  if (!silence.empty()) Report(event::Output{std::move(silence)});
}

void ResumableRoom::Retry(const std::string& cause) {
  const std::chrono::milliseconds limit = shared_.options.reconnect_timeout;
  if (limit.count() <= 0) return Fail(FailureOf(RemoteError(cause)));
  if (log_) NoteRefusal(cause);
  if (setbacks_++ == 0) first_setback_ = shared_.now;
  if (shared_.now - first_setback_ >= limit && setbacks_ > std::ssize(shared_.dialer.addresses())) {
    return Fail(FailureOf(RemoteError("the room lost its server, and no other took it within " +
                                      std::to_string(limit.count()) + " ms: " + Trouble())));
  }
  stage_ = Stage::kWaiting;
  if (opening_spent_) PrepareReopening(cause);
  if (log_ && !resumption_) {  // Nothing was answered, so the same opening serves again.
    const bool afresh = opening_.open().snapshot().empty();
    resumption_ = {.kind = afresh ? Resumption::Kind::kReopened : Resumption::Kind::kMoved,
                   .from = address_,
                   .cause = cause};
  }
}

void ResumableRoom::Fail(event::Failed failure) {
  stage_ = Stage::kOver;
  Report(std::move(failure));
}

}  // namespace stillroom::client
