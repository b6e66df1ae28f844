// The running counts behind a LoadReport. Nothing here takes a lock, and any thread may read.
//
//   ++meter.frames;
//   meter.queue_seconds.Add(waited);
//   meter.AddTo(report);
#pragma once

#include <algorithm>
#include <atomic>

#include "server/monitoring/load_report.h"

namespace stillroom {

class Histogram {
 public:
  explicit Histogram(const BucketBounds& bounds) : bounds_(bounds) {}

  void Add(double value) {
    ++counts_[std::ranges::lower_bound(bounds_, value) - bounds_.begin()];
    sum_ += value;
  }
  void AddTo(Distribution& total) const {
    for (std::size_t i = 0; i < counts_.size(); ++i) total.counts[i] += counts_[i];
    total.sum += sum_;
  }

 private:
  const BucketBounds& bounds_;
  std::array<std::atomic<std::uint64_t>, kBucketBounds + 1> counts_{};
  std::atomic<double> sum_ = 0;
};

// Each worker has its own, so that they share no cache lines.
struct LoadMeter {
  void AddTo(LoadReport& report) const {
    report.rooms_opened += rooms_opened;
    report.rooms_resumed += rooms_resumed;
    report.rooms_moved += rooms_moved;
    report.frames += frames;
    report.frames_shed += frames_shed;
    report.frames_leaked += frames_leaked;
    report.missed_deadlines += missed_deadlines;
    batch_rooms.AddTo(report.batch_rooms);
    queue_seconds.AddTo(report.queue_seconds);
    compute_seconds.AddTo(report.compute_seconds);
    linear_erle_db.AddTo(report.linear_erle_db);
    total_erle_db.AddTo(report.total_erle_db);
  }

  std::atomic<std::uint64_t> rooms_opened = 0, rooms_resumed = 0, rooms_moved = 0;
  std::atomic<std::uint64_t> frames = 0, frames_shed = 0, frames_leaked = 0, missed_deadlines = 0;
  Histogram batch_rooms{kBatchRoomsBounds};
  Histogram queue_seconds{kSecondsBounds}, compute_seconds{kSecondsBounds};
  Histogram linear_erle_db{kErleDbBounds}, total_erle_db{kErleDbBounds};
};

}  // namespace stillroom
