// The client's side of one room's protocol, across any number of streams and servers. It does no
// input or output: a stream takes its requests and gives it the answers, and it adds to the events.
//
//   room.Board(address);
//   for (; room.unsent() != nullptr; room.MarkSent()) Write(*room.unsent());
//   room.Receive(response);
//   room.End(ending);  // Then stage() says whether it needs another stream.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "client/ending.h"
#include "client/request_log.h"
#include "client/shared_state.h"

namespace stillroom::client {

class ResumableRoom {
 public:
  enum class Stage { kWaiting, kAboard, kOver };

  ResumableRoom(RemoteRoomId id, v1::OpenRoom open, SharedState& shared);

  RemoteRoomId id() const { return id_; }
  Stage stage() const { return stage_; }
  // The streams that it has lost since it last got anywhere.
  int setbacks() const { return setbacks_; }
  // Whether this server has turned it away, since every server last had its try.
  bool tried(const std::string& address) const { return tried_.contains(address); }
  // Why it is on no server, with what each has said. Empty while it is open on one.
  std::string Trouble() const;
  const std::string& address() const { return address_; }  // Where it last boarded.

  bool ready() const { return log_ && stage_ != Stage::kOver && !closing_ && !log_->full(); }
  // These three need a room that has opened.
  RequestLog& log() { return *log_; }
  const RoomConfig& config() const { return config_; }
  const v1::RoomOpened& description() const { return description_; }
  void Close() { closing_ = true; }

  void Board(const std::string& address);
  const v1::StreamRoomRequest* unsent() const;  // Null if there is none.
  void MarkSent();
  // True once on each stream, when a closing room has nothing else to send.
  bool TakeClose();
  bool awaits_answer() const { return !open_here_ || closing_ || log_->awaits_answer(); }

  // False if the answer breaks the protocol.
  [[nodiscard]] bool Receive(const v1::StreamRoomResponse& response);
  // `stream_served` tells a stream that has broken from a first connection that was refused.
  void End(const Ending& ending, bool stream_served);

 private:
  template <typename Event>
  void Report(Event what) {
    shared_.events.push_back({id_, std::move(what)});
  }
  bool ReceiveOpened(const v1::RoomOpened& opened);
  bool ReceiveAnswer(const v1::StreamRoomResponse& response);
  void ReceiveNotice(const std::string& notice);
  void ReceiveMove(const v1::Move& move);
  // Has the opening bring this snapshot, whole or in parts. With none it brings no snapshot.
  void SetSnapshot(std::string snapshot, bool in_parts);
  void NoteRefusal(const std::string& cause);
  void PrepareReopening(const std::string& cause);
  // Waits for another stream, or fails if it has done so for too long.
  void Retry(const std::string& cause);
  void Fail(event::Failed failure);

  RemoteRoomId id_;
  SharedState& shared_;
  Stage stage_ = Stage::kWaiting;
  std::string address_;
  v1::StreamRoomRequest opening_;
  std::vector<v1::StreamRoomRequest> opening_parts_;  // The rest of its snapshot.
  std::size_t opening_messages_sent_ = 0;             // On this stream.
  std::string parts_received_;                        // Of the snapshot that is coming.
  // Something has been answered since opening_, which thus no longer leads to the room as it is.
  bool opening_spent_ = false;
  bool open_here_ = false, close_sent_ = false;  // On this stream.
  bool closing_ = false, notice_given_ = false;
  v1::RoomOpened description_;
  RoomConfig config_;
  std::optional<RequestLog> log_;  // From the first `opened` on.
  std::optional<RoomStatistics> last_statistics_;
  std::optional<Resumption> resumption_;  // To report once the room is open again.
  std::set<std::string> tried_;
  std::map<std::string, std::string> causes_;  // The newest from each server, since it was open.
  bool met_full_server_ = false;               // Before it first opened.
  int setbacks_ = 0;
  Duration first_setback_{};
};

}  // namespace stillroom::client
