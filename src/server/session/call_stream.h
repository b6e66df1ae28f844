// What stands between a call's requests and its room's frames, in place of an AudioIntake.
//
//   call.StartAudio(request.audio());
//   while (call.Fill(reframer, batch, slot)) call.Accept(reframer.Trim(Tick(reframer)));
//   call.Answer(*response.mutable_audio());
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "call/duplex.h"
#include "room/reframer.h"
#include "room/room_batch.h"
#include "server/session/room_opening.h"
#include "stillroom/v1/room_service.pb.h"

namespace stillroom {

class CallStream {
 public:
  // `reframer` is the room's, which may have been at work. Throws ConfigError or CapacityError.
  CallStream(const RoomOpening& opening, const Reframer& reframer);
  ~CallStream() { Hold(0); }
  SavedCall Save(const Reframer& reframer) const;

  // A request must stay in place until it is answered. Both of these throw ConfigError.
  void StartAudio(const v1::InputAudio& audio);
  void StartPlay(const v1::PlayAudio& audio);
  void Clear();

  // True if that made a whole frame. The room in `slot` must have had every frame before.
  bool Fill(Reframer& reframer, RoomBatch& batch, int slot);
  void Accept(std::span<const float> output) { output_.Accept(output); }
  bool empty() const { return !duplex_.busy() && chunk_.far.empty() && !losing_; }
  // Once it is empty.
  void Answer(v1::OutputAudio& audio);

  // A burst is queued a part at a time, so that it does not hold up the worker's other rooms.
  bool playing() const { return playing_; }
  // True if that finished it.
  bool StepPlay();
  const v1::StreamRoomResponse& queue_answer() const { return queue_answer_; }

  std::int64_t next_position() const { return duplex_.clock().next_position(); }

 private:
  void TakeStretch();
  void ReportQueue(const char* refusal = "");
  // Has the server's budget cover a timeline of so many bytes. False if it cannot.
  bool Hold(std::size_t bytes);

  v1::SampleFormat format_;
  std::int64_t sample_bytes_, sample_rate_hz_, frame_samples_;
  std::int64_t loudspeakers_, microphones_, outputs_;
  Duplex duplex_;
  CallOutput output_;
  std::vector<float> decoded_;
  std::string_view bytes_;  // What is left of the request's audio.
  AudioChunk chunk_;
  std::optional<std::int64_t> losing_;  // While `chunk_` is lost audio: how much more to skip.
  std::shared_ptr<MemoryBudget> memory_;
  std::size_t reserved_bytes_, taken_bytes_ = 0;        // At admission, and since.
  std::int64_t position_ = 0, samples_ = 0, late_ = 0;  // Of the packet in hand.
  std::int64_t play_time_ = 0;
  bool playing_ = false;
  v1::StreamRoomResponse queue_answer_;
};

}  // namespace stillroom
