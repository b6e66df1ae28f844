// One room's work on the host, on either side of the engine, whatever the back end.
//
// Before the engine it zeroes bad samples, delays the microphones and aligns the loudspeakers;
// after it, it votes or interleaves, and keeps the statistics. All memory is taken at construction.
//
//   host.Prepare(far, mic, gaps, engine->Feed(slot));
//   ...  // The engine's tick.
//   if (!host.Finish(engine->Output(slot))) ...
//   Send(host.output());
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "dsp/delay_line.h"
#include "dsp/offset_remover.h"
#include "dsp/saved_state.h"
#include "engine/engine_batch.h"
#include "room/align/aligner.h"
#include "room/beams/beam_fader.h"
#include "room/beams/beam_vote.h"
#include "room/control/room_meter.h"
#include "room/control/workload.h"
#include "room/frame_trace.h"
#include "room/room_config.h"

namespace stillroom {

class RoomHost {
 public:
  explicit RoomHost(const RoomConfig& resolved);
  // The memory that such a room's audio buffers take.
  static std::size_t BufferBytes(const RoomConfig& resolved);

  void Realign(EngineBatch& engine, int slot) { aligner_.Realign(engine, slot); }
  // Takes one interleaved frame, as RoomBatch::Feed does.
  void Prepare(std::span<const float> far, std::span<const float> mic, FrameGaps gaps,
               const EngineInput& input);
  // False if the engine's numbers have run wild. The frame is then silent, and the engine must
  // start afresh.
  bool Finish(const EngineOutput& result);
  void Skip(std::int64_t samples);
  std::span<const float> output() const { return output_; }

  // Throws ConfigError if the room has no such beam.
  void Steer(std::optional<int> beam);
  RoomStatistics Statistics() const;
  const FrameTrace& trace() const { return trace_; }

  void Visit(const StateVisitor& state);

 private:
  int ChosenBeam() const { return vote_ ? steered_.value_or(vote_->leader()) : -1; }
  // Returns whether any of the samples that come out were lost.
  bool DelayMicrophones(std::span<float> mic, bool lost);

  std::size_t frame_samples_, loudspeakers_, microphones_;
  int formed_beams_;
  std::vector<OffsetRemover> far_offsets_, microphone_offsets_;
  bool offset_heard_ = false;
  bool sounding_ = true;  // As the engine last reported.
  std::vector<DelayLine> microphone_lines_;
  // Bit n is for the frame given n frames ago: whether it was lost, and whether it leaves the lines
  // now.
  std::uint64_t lost_frames_ = 0, leaving_frames_;
  align::Aligner aligner_;
  control::Workload workload_;
  std::optional<beams::BeamVote> vote_;    // In a room with beams, even if it returns them all.
  std::optional<beams::BeamFader> fader_;  // In a room that returns only the vote's channel.
  std::optional<int> steered_;
  std::vector<float> output_;
  control::RoomMeter meter_;
  FrameTrace trace_;
  // Of the frame in the engine.
  unsigned flags_ = 0;
  bool measurable_ = true;
};

}  // namespace stillroom
