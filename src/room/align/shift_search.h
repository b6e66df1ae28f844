// Finds a step of the delay, as a jitter buffer makes, from a few frames of what the filters leave.
//
// A buffer ahead of the loudspeakers splices their signal x at some time t0, and the room h stays
// as it was. So with u the unit step at t0, and s the shift, the filters' error is
//
//   e = h * (u x_s) - h * (u x_0) + talker.
//
// Candidates for s are the peaks of a whitened cross-correlation. Each is then put to a generalised
// likelihood-ratio test against a mere change of gain, which takes in a mute. All of this runs on
// the band under 4 kHz, and only when asked.
//
//   search.SetPaths(engine.ReadPaths(slot));
//   search.Record(output.probe);     // Every frame.
//   if (const auto shift = search.Find(line, delay, gain, misfit_frames, {})) ...
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "dsp/sample_ring.h"
#include "dsp/saved_state.h"
#include "room/align/evidence.h"
#include "room/align/reference_line.h"
#include "room/room_config.h"

namespace stillroom::align {

inline constexpr int kMaxShiftMs = 250;
inline constexpr int kSpliceFadeMs = 5;  // About what a jitter buffer overlaps its pieces by.

class ShiftSearch {
 public:
  explicit ShiftSearch(const RoomConfig& resolved);
  static std::size_t Bytes(const RoomConfig& resolved);
  // How far beyond the delay it reads the loudspeakers.
  static int ReachSamples(const RoomConfig& resolved);

  void SetPaths(std::span<const float> past);
  void Record(std::span<const float> probe) { probe_.Write(probe); }
  // The prediction has not fitted for so many frames. `gain` is the reference's. A shift that is
  // `expected` needs less evidence.
  std::optional<Shift> Find(const ReferenceLine& line, double delay, float gain, int frames,
                            std::optional<double> expected);

  void Visit(const StateVisitor& state);

 private:
  class Trial;

  int loudspeakers_, frame_samples_, path_samples_, lag_samples_;
  int factor_;                         // From the room's rate down to the search's.
  int reach_;                          // Of a shift, at the search's rate.
  std::vector<float> kernel_, twice_;  // The decimator's, and that applied twice.
  SampleRing probe_;
  std::vector<float> paths_;    // [loudspeaker][tap], decimated.
  std::vector<float> spectra_;  // Scratch: theirs.
};

}  // namespace stillroom::align
