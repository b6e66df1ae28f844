// Finds the gaps in a track from its packets' timestamps, as when packets were lost, or none were
// sent in a silence.
//
// Timestamps are rounded, and a recorder that stamps packets as they come makes them jitter and
// drift. So a gap is only a step that lasts. With a packet's *lateness* its timestamp less the
// audio before it, and its *floor* the least lateness of it and the packets soon after,
//
//   gap = floor - the highest floor of the packets shortly before.
//
// Audio is never dropped: where the timestamps step back, the packets follow one another.
//
//   while (!finder.ready()) More(packet) ? finder.Add(packet.start_s, packet.duration_s) :
//   finder.End(); const double silence_s = finder.Next();  // To go before the oldest packet.
#pragma once

#include <deque>
#include <string>
#include <vector>

namespace stillroom {

class GapFinder {
 public:
  // Under the shortest usual packet, of 10 ms, and over any rounding.
  static constexpr double kLeastGapS = 0.0075;
  // A longer step is more likely a new clock, or damage.
  static constexpr double kMostGapS = 3600;

  void Add(double start_s, double duration_s);
  void End() { ended_ = true; }
  // Whether it has seen enough to judge the oldest packet, or there are no more to come.
  bool ready() const;
  // The silence that belongs before the oldest packet that has not been judged. There must be one.
  double Next();

  // Of the packets that have been judged, as Decoder::Oddities.
  std::vector<std::string> Oddities() const;

 private:
  struct Stamp {
    double at_s;  // The audio before the packet, without gaps.
    double lateness_s;
  };

  std::deque<Stamp> ahead_;
  std::deque<Stamp> floors_;  // Less the steps that have been dealt with.
  double audio_s_ = 0, stepped_s_ = 0, filled_s_ = 0;
  int gaps_ = 0;
  bool ended_ = false, leapt_ = false;
};

}  // namespace stillroom
