// One room's side of the protocol: it turns the requests of a RoomPort into frames for a slot of a
// batch, and the slot's output into responses. It knows no threads and no transport.
//
//   RoomSession session(CheckOpening(first_request), batch, port);
//   if (session.Advance() == RoomSession::Progress::kFed) {
//     batch.Tick();
//     session.Deliver();
//   }
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "room/reframer.h"
#include "room/room_batch.h"
#include "server/session/audio_intake.h"
#include "server/session/call_stream.h"
#include "server/session/playback.h"
#include "server/session/room_opening.h"
#include "server/session/room_port.h"

namespace stillroom {

// What a loaded thread asks of a room's next frame. Either changes the room's samples, so a client
// whose requests are too long to be live audio is spared both.
struct LoadRelief {
  bool shed = false;       // As RoomBatch::Shed.
  int stagger_frames = 0;  // As RoomBatch::Stagger, if the frame is a new room's first.
};

class RoomSession {
 public:
  enum class Progress {
    kFed,       // Tick the batch, Deliver, and advance again.
    kBusy,      // It has had its turn; advance again.
    kWaiting,   // Nothing to do until the port wakes it.
    kSnapshot,  // Save, SendSnapshot, and advance again.
    kMoved,     // It is over, and its client has been told to go on elsewhere.
    kOver,
  };

  // Takes a slot, which it holds for life, and answers the opening. Throws as RoomBatch::Open does.
  RoomSession(const RoomOpening& opening, RoomBatch& batch, RoomPort& port);
  ~RoomSession();
  RoomSession(const RoomSession&) = delete;
  RoomSession& operator=(const RoomSession&) = delete;

  // Works through requests until it has fed one frame. Throws ConfigError for a wrong request.
  Progress Advance(const LoadRelief& relief = {});
  bool shed() const { return shed_; }      // Of the frame that was last fed.
  bool leaked() const { return leaked_; }  // Of the frame that was last delivered.
  int slot() const { return slot_; }
  // True if that was the first frame of its request.
  bool Deliver();

  // Has the room move once the request in hand is answered, unless it is already finishing. A
  // snapshot over `max_request_bytes` is left out unless it goes in parts, as no server would
  // take it.
  void AskToMove(std::size_t max_request_bytes) { move_limit_bytes_ = max_request_bytes; }
  // Copies the room's state. It uses the batch.
  void Save();
  // Encodes and sends the copy. That is slow, and another thread may do it while the batch runs on.
  void SendSnapshot();

  RoomStatistics Statistics() const { return batch_.Statistics(slot_); }

 private:
  void Resume(const SavedStream& saved);
  bool CanHandOver(std::size_t snapshot_bytes) const;
  // True if the request asks for a snapshot.
  bool StartRequest();
  void NoteLength(const v1::InputAudio& audio);
  CallStream& CallFor(const char* request);
  bool FillFrame();
  Progress Feed();
  Progress Flush();
  void SendAudio();
  void SendStatistics();
  void ReportIfDue();
  void NoteLeak();

  const RoomConfig config_;
  RoomBatch& batch_;
  RoomPort& port_;
  v1::SampleFormat format_;
  int frame_samples_, output_channels_;
  int statistics_interval_frames_, frames_unreported_ = 0;
  const bool snapshots_in_parts_;
  std::optional<Playback> playback_;
  AudioIntake intake_;
  std::optional<CallStream> call_;  // If there is one, `intake_` is not used.
  Reframer reframer_;
  int slot_;
  v1::StreamRoomResponse periodic_response_;  // Kept, since it may go out with every frame.
  v1::StreamRoomRequest request_;
  v1::StreamRoomResponse audio_response_;  // Gathers the output of the chunk in hand.
  std::int64_t requests_taken_ = 1;        // The opening counts.
  std::optional<std::size_t> move_limit_bytes_;
  std::shared_ptr<SavedStream> saved_;  // Between Save and SendSnapshot.
  bool answer_owed_ = false, request_fresh_ = false, flushing_ = false, moving_ = false;
  LoadRelief relief_;
  int short_requests_ = 0;  // Of audio, in a row.
  bool started_;            // It has had a frame, here or before its snapshot.
  bool shed_ = false;
  bool leaked_ = false, leak_told_ = false;
};

}  // namespace stillroom
