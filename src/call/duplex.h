// A call without its room: pairs each microphone packet with the reference at the timeline's read
// position, and moves that position when the audio shows it to be wrong. Call, RemoteCall and the
// server each put a room behind it.
//
//   const std::int64_t late = duplex.Begin(samples, position);
//   while (duplex.busy()) {
//     const Duplex::Stretch stretch = duplex.Next();
//     if (stretch.kind == Duplex::Kind::kHeard) duplex.Hear(mic);
//     ...  // Give the stretch to the room.
//     if (duplex.report_due()) duplex.Observe(room.Statistics());
//   }
//
// One thread may play and clear while another does the rest, and neither waits for the other's
// work.
#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>

#include "call/call_clock.h"
#include "call/call_config.h"
#include "call/call_output.h"
#include "call/timeline.h"
#include "call/wide_search.h"

namespace stillroom {

// The length of a user's interleaved audio. Throws ConfigError if a channel lacks its last sample.
std::int64_t WholeSamples(const char* name, std::size_t values, int channels);

class Duplex {
 public:
  enum class Kind {
    kLost,     // The middle of a long gap, as for Room::Lose.
    kMissing,  // The rest of a gap: the reference, without the microphones.
    kHeard,
  };
  struct Stretch {
    Kind kind;
    std::int64_t samples;  // Unless they are lost, they end with the room's frame or sooner.
    std::span<const float> far{};  // Valid until the next.
  };

  // `room` is resolved. Throws ConfigError.
  Duplex(const RoomConfig& room, const CallConfig& config);

  // Throws ConfigError or QueueFullError, and then nothing is queued.
  void Play(std::span<const float> far, std::optional<std::int64_t> position);
  // The same in steps: this throws, and returns the play time to Write from.
  std::int64_t Place(std::int64_t samples, std::optional<std::int64_t> position);
  void Write(std::int64_t time, std::span<const float> far) { timeline_.Write(time, far); }
  void Clear();

  // Starts on a microphone packet. Returns how many of its first samples are late: they go to no
  // room, and come back as silence. Throws ConfigError.
  std::int64_t Begin(std::int64_t samples, std::optional<std::int64_t> position);
  bool busy() const { return next_ < end_; }
  // First of any gap, and then of the packet.
  Stretch Next();
  // Takes the microphones of the stretch that Next has just given.
  void Hear(std::span<const float> mic);
  // Whether Observe is due, once the room has had that stretch.
  bool report_due() const { return report_due_; }
  void Observe(const RoomStatistics& room);

  // Both are between packets. The room holds `inside` samples whose output is still to come.
  SavedCall Save(const CallOutput& output, std::int64_t inside) const;
  // For a new Duplex and output. Throws ConfigError.
  void Restore(const SavedCall& saved, CallOutput& output, std::int64_t inside);

  const CallConfig& config() const { return config_; }  // Resolved.
  CallClock clock() const;
  const Timeline& timeline() const { return timeline_; }
  bool searching() const { return search_ && search_->searching(); }

 private:
  WideSearch::Places Places() const;
  void Release();

  CallConfig config_;
  int sample_rate_hz_, loudspeakers_;
  std::int64_t frame_samples_;
  // Of a longer gap the room hears only so much of the start, while the last packet is still inside
  // it, and so much of the end, whose echo can still come.
  std::int64_t gap_head_, gap_tail_;
  mutable std::mutex clock_mutex_;
  CallClock clock_;
  Timeline timeline_;
  std::optional<WideSearch> search_;  // None, if the room does not align.
  // On the clock: the next stretch, the part of a gap that is lost, and the packet.
  std::int64_t next_ = 0, lost_from_ = 0, lost_to_ = 0, heard_from_ = 0, end_ = 0;
  std::int64_t since_report_ = 0;  // Samples that the room has had.
  bool report_due_ = false;
};

}  // namespace stillroom
