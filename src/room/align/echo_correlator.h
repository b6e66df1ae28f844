// Correlates each loudspeaker with a few of the microphones, over every delay that we serve, by the
// generalised cross-correlation with phase transform (GCC-PHAT; Knapp and Carter, 1976):
//
//   r <- exp(-age / memory) r + IFFT(Y X* / (|Y| |X|)).
//
// It works on the band under 2 kHz, whitened, so that a *profile* looks like the echo path of its
// *pair* of loudspeaker and microphone. A *lag* is a sample of a profile, about 0.25 ms.
//
//   correlator.Record(far, mic, /*far_missing=*/false);  // Every frame; cheap.
//   if (correlator.Correlate(true)) Read(correlator.Profile(pair));  // Now and then.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "dsp/decimator.h"
#include "dsp/sample_ring.h"
#include "dsp/saved_state.h"
#include "room/room_config.h"

namespace stillroom::align {

inline constexpr int kLagsPerMs = 4;
// A profile runs from 320 ms early to 2,112 ms late: what we serve, and some to compare it with.
// Its *distant* part, from 1,088 ms on, costs as much as the rest, and is made only when asked for.
inline constexpr int kZeroLag = 320 * kLagsPerMs;
inline constexpr int kNearbyLags = kZeroLag + 1088 * kLagsPerMs;
inline constexpr int kProfileLags = kZeroLag + 2112 * kLagsPerMs;
// Far more than whitened signals come to, while a profile's energy still fits a float.
inline constexpr float kMaxProfileValue = 1e9F;

class EchoCorrelator {
 public:
  explicit EchoCorrelator(const RoomConfig& resolved);
  static std::size_t Bytes(const RoomConfig& resolved);

  // One planar frame of each.
  void Record(std::span<const float> far, std::span<const float> mic, bool far_missing);
  void Skip(std::int64_t samples);
  // Forgets all that the microphones have heard, so that what follows is fresh evidence.
  void Restart();
  // Adds the last half second to the profiles, unless it has too little to tell a delay by.
  bool Correlate(bool distant);

  int pairs() const { return static_cast<int>(speakers_.size() * ears_.size()); }
  // It ends at kNearbyLags if it has no distant part.
  std::span<const float> Profile(int pair) const;
  // The pair's microphone over all the loudspeakers as they were at `lag`, in amplitude.
  float PathGain(int pair, int lag) const;
  int samples_per_lag() const { return factor_; }
  // Whether the microphones have just begun to hear a sound, after a second or so without.
  bool onset() const { return onset_; }
  int frames_heard() const { return frames_heard_; }  // Since the restart.

  void Visit(const StateVisitor& state);

 private:
  struct Channel {
    Decimator decimator;
    SampleRing low;
    void Visit(const StateVisitor& state) {
      decimator.Visit(state);
      low.Visit(state);
    }
  };
  int HeardLags() const;

  int factor_, frame_samples_, microphones_;
  std::vector<Channel> speakers_, ears_;
  std::vector<float> profiles_;
  float loudest_heard_ = 0;
  bool onset_ = false;
  int frames_heard_ = 0;
  int profile_age_frames_;
};

}  // namespace stillroom::align
