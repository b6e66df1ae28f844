// What a room's statistics said in the course of a recording of any length, in bounded memory.
//
//   RoomHistory history;
//   while (Process(room)) history.Add(room.Statistics());
//   Show(history.whole().linear_erle_db.value());
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "lab/report/time_columns.h"
#include "room/statistics.h"

namespace stillroom {

// How often to read the statistics. A whole number of these makes a column.
inline constexpr int kHistoryIntervalMs = 20;

struct WeightedMean {
  double sum = 0, weight = 0;

  void Add(double value, double its_weight) { Merge({value * its_weight, its_weight}); }
  void Merge(const WeightedMean& other) { sum += other.sum, weight += other.weight; }
  // Not a number if there is nothing in it.
  double value() const { return weight > 0 ? sum / weight : NAN; }
};

struct HistoryStretch {
  // Counts of frames.
  double frames = 0, far_only = 0, near_only = 0, double_talk = 0, clipped = 0, leaked = 0;
  std::array<double, kMaxBeams> votes{};
  // Over the frames in which only the far end talked, or its echo leaked.
  WeightedMean linear_erle_db{}, total_erle_db{};
  // Over those since the delay was found.
  WeightedMean delay_ms{}, drift_ppm{};

  void Merge(const HistoryStretch& later);
};

class RoomHistory {
 public:
  // Returns what has happened since the last reading.
  HistoryStretch Add(const RoomStatistics& now);

  const TimeColumns<HistoryStretch>& time() const { return time_; }
  const HistoryStretch& whole() const { return whole_; }
  const RoomStatistics& last() const { return last_; }

 private:
  TimeColumns<HistoryStretch> time_{kHistoryIntervalMs / kFrameMs};
  HistoryStretch whole_;
  RoomStatistics last_;
};

}  // namespace stillroom
