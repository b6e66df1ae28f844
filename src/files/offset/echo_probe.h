// Measures the echo's delay at one time in a recording, near a delay that is expected.
//
// It correlates blocks of a second, as a call's search does. They are added in power, since between
// clocks that drift their phases soon disagree.
//
//   EchoProbe probe(far, mic);
//   if (const auto echo = probe.Find(/*start=*/0, /*expected_delay=*/0, /*blocks=*/8)) ...
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "files/offset/low_band.h"
#include "room/align/block_correlator.h"
#include "room/room_config.h"

namespace stillroom {

// Times and delays are in samples of the low band. Times are the microphones'.
struct EchoSighting {
  std::int64_t start = 0, end = 0;
  double delay = 0;
  float gain = 1;  // The microphones' power over the loudspeakers'.
};

// Whether two delays differ by no more than clocks drift in the time between them, and `slack_ms`.
bool WithinDrift(const EchoSighting& one, const EchoSighting& other, double slack_ms);

class EchoProbe {
 public:
  static constexpr int kBlock = align::BlockCorrelator::kMostHeard;
  // It covers from this much before the expected delay, to as much past a room's reach after it.
  static constexpr int kEarlySpan = kLowRateHz / 2;
  static constexpr int kSize =
      std::bit_ceil(0U + kBlock + 2 * kEarlySpan + kMaxDelayMs * kLowRateHz / 1000);

  // Both must outlive this.
  EchoProbe(LowBand& far, LowBand& mic) : far_(far), mic_(mic) {}

  // Stops at the first clear peak, or after so many blocks in which both sides sound. It strides
  // over silence.
  std::optional<EchoSighting> Find(std::int64_t start, std::int64_t expected_delay, int blocks);
  // Searches up to `reach` either way, for an echo in a few blocks between two times.
  std::optional<EchoSighting> FindFarOff(std::int64_t start, std::int64_t end,
                                         std::int64_t expected_delay, std::int64_t reach);
  // The time at which the echo of `before` ends, to about a tenth of a second.
  std::int64_t Step(const EchoSighting& before, const EchoSighting& after);
  // Where the last Find stopped, and whether a side ended there.
  std::int64_t position() const { return position_; }
  bool ended() const { return ended_; }
  // About where the loudspeakers were first found to play, in their own time.
  std::optional<std::int64_t> first_played() const { return first_played_; }

 private:
  void AddBlock();
  // Appends how well each part of the block at `start` fits a delay.
  void AddFits(std::int64_t start, double delay, std::vector<float>& fits);
  // Its place in the profile, to a fraction of a sample.
  std::optional<double> ClearPeak() const;

  LowBand &far_, &mic_;
  std::int64_t position_ = 0;
  bool ended_ = false;
  std::optional<std::int64_t> first_played_;

  static constexpr int kLags = kSize - kBlock;
  align::BlockCorrelator correlator_;
  std::vector<float> played_ = std::vector<float>(kSize), heard_ = std::vector<float>(kBlock);
  // For each block, the squared correlation over what chance gives, from the longest delay down.
  std::vector<std::vector<float>> profiles_;
};

}  // namespace stillroom
