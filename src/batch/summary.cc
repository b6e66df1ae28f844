#include <algorithm>
#include <iomanip>
#include <sstream>

#include "batch/results.h"

namespace stillroom {
namespace {

std::optional<double> MedianOf(const std::vector<Job>& jobs,
                               std::optional<double> RoomStatistics::*figure) {
  std::vector<double> values;
  for (const Job& job : jobs) {
    if (const std::optional<double> value = job.result.statistics.*figure) values.push_back(*value);
  }
  if (values.empty()) return std::nullopt;
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

std::string OneDecimal(double value) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(1) << value;
  return text.str();
}

std::string DescribeErle(std::optional<double> linear_db, std::optional<double> total_db) {
  if (!linear_db || !total_db) return "ERLE not measured";
  return "ERLE " + OneDecimal(*linear_db) + " dB linear and " + OneDecimal(*total_db) + " dB total";
}

double LeakedSeconds(const RoomStatistics& statistics) {
  return static_cast<double>(statistics.leaked_frames) * kFrameMs / 1000;
}

}  // namespace

BatchSummary Summarise(const std::vector<Job>& jobs, double wall_s) {
  BatchSummary summary{.wall_s = wall_s,
                       .median_linear_erle_db = MedianOf(jobs, &RoomStatistics::linear_erle_db),
                       .median_total_erle_db = MedianOf(jobs, &RoomStatistics::total_erle_db)};
  for (const Job& job : jobs) {
    ++summary.counts[job.status];
    summary.duration_s += job.result.duration_s;
    summary.leaked_s += LeakedSeconds(job.result.statistics);
    summary.echo_lost += job.result.statistics.leak_cause != LeakCause::kNone ? 1 : 0;
  }
  return summary;
}

const char* StatusName(JobStatus status) {
  switch (status) {
    case JobStatus::kDone:
      return "ok";
    case JobStatus::kFailed:
      return "failed";
    case JobStatus::kSkipped:
      return "skipped";
    case JobStatus::kIgnored:
      return "ignored";
    case JobStatus::kWaiting:
      break;
  }
  return "stopped";
}

std::string Describe(const BatchSummary& summary) {
  std::string text = "Results  " + std::to_string(summary.count(JobStatus::kDone)) + " ok";
  for (const auto& [status, count] : summary.counts) {
    if (status != JobStatus::kDone) text += ", " + std::to_string(count) + " " + StatusName(status);
  }
  if (summary.count(JobStatus::kDone) == 0) return text + "\n";
  text += "\nAudio    " + OneDecimal(summary.duration_s) + " s in " + OneDecimal(summary.wall_s) +
          " s, " + OneDecimal(summary.duration_s / summary.wall_s) + " times real time\nMedian   " +
          DescribeErle(summary.median_linear_erle_db, summary.median_total_erle_db) + "\n";
  if (summary.leaked_s == 0) return text;
  return text + "Leaked   " + OneDecimal(summary.leaked_s) + " s of echo; it stayed lost in " +
         std::to_string(summary.echo_lost) + " of the recordings\n";
}

std::string Describe(const Job& job) {
  const std::string start = job.name + ": " + StatusName(job.status);
  if (job.status == JobStatus::kFailed) return start + ": " + job.error;
  if (job.status == JobStatus::kIgnored) return start + ": " + job.notices.front();
  if (job.status != JobStatus::kDone) return start;
  const RoomStatistics& statistics = job.result.statistics;
  return start + ", " + OneDecimal(job.result.duration_s) + " s, " +
         DescribeErle(statistics.linear_erle_db, statistics.total_erle_db) +
         (statistics.leaked_frames > 0
              ? ", echo leaked for " + OneDecimal(LeakedSeconds(statistics)) + " s"
              : "");
}

}  // namespace stillroom
