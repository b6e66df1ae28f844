// What came of a batch: a table for programs and spreadsheets, and a summary for people.
//
//   WriteCsvTable(jobs, [](std::string_view text) { std::cout << text; });
//   std::cout << Describe(Summarise(jobs, wall_s));
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "batch/job.h"

namespace stillroom {

struct BatchSummary {
  int count(JobStatus status) const { return counts.contains(status) ? counts.at(status) : 0; }

  std::map<JobStatus, int> counts{};
  double wall_s = 0;
  // Of the jobs that are done.
  double duration_s = 0;
  std::optional<double> median_linear_erle_db{};
  std::optional<double> median_total_erle_db{};
  double leaked_s = 0;
  int echo_lost = 0;  // Recordings in which a leak went on for seconds.
};

BatchSummary Summarise(const std::vector<Job>& jobs, double wall_s);
const char* StatusName(JobStatus status);
// A few whole lines.
std::string Describe(const BatchSummary& summary);
// Part of a line, such as "call: ok, 10.0 s, ERLE 21.3 dB linear and 44.0 dB total".
std::string Describe(const Job& job);

// These two give their text to `write` a row at a time.
using TextSink = std::function<void(std::string_view)>;
void WriteCsvTable(const std::vector<Job>& jobs, const TextSink& write);
// One object on one line: the summary, and the rows under "recordings".
void WriteJsonTable(const std::vector<Job>& jobs, const BatchSummary& summary,
                    const TextSink& write);

}  // namespace stillroom
