// A call's reference, laid out by play time: what is still queued, and as much of the past as may
// still be searched. Where nothing was written there is silence, which takes no memory.
//
// Writing counts in play time. Reading counts in *places*: the same time at the room's rate.
// One thread may write while another reads. Either holds the lock for one block's copy at most.
//
//   timeline.Write(time, audio);
//   const std::span<const float> far = timeline.Read(place, frame_samples);
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "call/call_config.h"
#include "call/polyphase.h"

namespace stillroom {

class Timeline {
 public:
  static constexpr std::int64_t kBlockSamples = 2048;

  Timeline(const CallConfig& resolved, const RoomConfig& room);

  // Takes interleaved samples, and zeroes those that are NaN or absurdly large.
  void Write(std::int64_t time, std::span<const float> samples);
  // Silences everything from `time` on.
  void Cut(std::int64_t time);
  // Forgets what no read from `place` on can meet.
  void Release(std::int64_t place);

  // At most a frame, interleaved. It is valid until the next call.
  std::span<const float> Read(std::int64_t place, std::int64_t samples);
  // The channels' mix in the low band, as a Decimator would give it, up to `end_place`.
  void ReadLowBand(std::int64_t end_place, std::span<float> low) const;
  // Whether there is more than dither between two places.
  bool Sounds(std::int64_t from_place, std::int64_t to_place) const;

  // The memory that it holds, and the most that it can after writing so many samples.
  std::size_t Bytes(std::int64_t more_samples = 0) const;

  // `end` is the play time after the last sample. Only blocks that sound are saved: `state` gets
  // their numbers, and the result is their audio.
  std::vector<float> Save(const StateVisitor& state, std::int64_t end) const;
  void Restore(const StateVisitor& state, std::int64_t end, std::span<const float> audio);

 private:
  using Blocks = std::map<std::int64_t, std::vector<float>>;

  // Hands `use` the play time and the samples of each part that is held, until it returns true.
  template <class Use>
  bool AnyPart(std::int64_t from, std::int64_t to, const Use& use) const;
  void Copy(std::int64_t time, std::span<float> samples) const;
  std::vector<float>& BlockAt(std::int64_t number);
  void Recycle(Blocks::iterator first, Blocks::iterator last);

  const TimelineFilters& filters_;
  std::int64_t channels_, low_factor_;
  std::vector<float> window_, channel_, frame_;  // The reader's.

  mutable std::mutex mutex_;  // Guards the rest.
  std::int64_t oldest_ = 0;   // All before this play time is forgotten.
  Blocks blocks_;
  std::multimap<std::int64_t, std::vector<float>> spares_;
};

}  // namespace stillroom
