#include <algorithm>
#include <array>
#include <iomanip>
#include <sstream>

#include "batch/results.h"
#include "files/room_report.h"
#include "files/text/csv.h"
#include "files/text/room_file.h"

namespace stillroom {
namespace {

// These tell of the last frame alone, or of what only a stream can lose.
constexpr std::array<std::string_view, 9> kStatisticsLeftOut = {
    "leaking",     "far_speech",      "near_speech",
    "double_talk", "clipping",        "lost_samples",
    "lost_frames", "invalid_samples", "missing_reference_frames"};

// Programs read the CSV by position, so columns are only ever added at its end.
constexpr std::array<const char*, 5> kStatisticsAtTheEnd = {
    "missing_microphone_frames", "near_speech_probability", "shifts", "muted", "mutes"};
constexpr std::array<const char*, 3> kLeakStatistics = {"leaked_frames", "leak_cause",
                                                        "leak_delay_ms"};

JsonValue TableRow(const Job& job) {
  const JobResult& result = job.result;
  const bool done = job.status == JobStatus::kDone;
  const auto text = [](const std::string& value) {
    return value.empty() ? JsonValue() : JsonValue(value);
  };
  JsonValue row = {
      {"name", text(job.name)}, {"status", StatusName(job.status)}, {"error", text(job.error)}};
  const auto add_result = [&](const std::string& key, const JsonValue& value) {
    row[key] = done ? value : JsonValue();
  };
  add_result("duration_s", JsonFigure(result.duration_s));
  const JsonValue statistics = StatisticsJson(result.statistics, result.latency_ms);
  for (const auto& [key, value] : statistics.items()) {
    const auto among = [&name = key](const auto& keys) {
      return std::ranges::count(keys, name) > 0;
    };
    if (!among(kStatisticsLeftOut) && !among(kStatisticsAtTheEnd) && !among(kLeakStatistics))
      add_result(key, value);
  }
  add_result("sample_rate_hz", result.sample_rate_hz);
  add_result("loudspeakers", result.loudspeakers);
  add_result("microphones", result.microphones);
  add_result("engine", EngineName(result.engine));
  row["far"] = job.inputs.far;
  row["mic"] = job.inputs.mic;
  row["out"] = text(done || job.status == JobStatus::kSkipped ? job.out : "");
  row["notices"] = job.notices;
  for (const char* key : kStatisticsAtTheEnd) add_result(key, statistics.at(key));
  add_result("reference_shift_ms", result.reference_shift_ms);
  for (const char* key : kLeakStatistics) add_result(key, statistics.at(key));
  return row;
}

std::string CsvCell(const JsonValue& value) {
  if (value.is_string()) return CsvText(value.get<std::string>());
  std::ostringstream cell;
  if (value.is_array()) {
    for (const JsonValue& text : value) {
      cell << (cell.view().empty() ? "" : " | ") << text.get<std::string>();
    }
    return CsvText(cell.view());
  }
  if (value.is_number_float()) {
    cell << std::fixed << std::setprecision(2) << value.get<double>();
  } else if (!value.is_null()) {
    cell << value;
  }
  return cell.str();
}

}  // namespace

void WriteCsvTable(const std::vector<Job>& jobs, const TextSink& write) {
  const auto write_line = [&](const JsonValue& row, bool keys) {
    std::string line;
    for (const auto& [key, value] : row.items()) line += (keys ? key : CsvCell(value)) + ',';
    line.back() = '\n';
    write(line);
  };
  write_line(TableRow({}), true);
  for (const Job& job : jobs) write_line(TableRow(job), false);
}

void WriteJsonTable(const std::vector<Job>& jobs, const BatchSummary& summary,
                    const TextSink& write) {
  JsonValue whole;
  for (const JobStatus status : {JobStatus::kDone, JobStatus::kFailed, JobStatus::kSkipped,
                                 JobStatus::kIgnored, JobStatus::kWaiting}) {
    whole[StatusName(status)] = summary.count(status);
  }
  whole["duration_s"] = JsonFigure(summary.duration_s);
  whole["wall_s"] = JsonFigure(summary.wall_s);
  whole["median_linear_erle_db"] = JsonFigure(summary.median_linear_erle_db);
  whole["median_total_erle_db"] = JsonFigure(summary.median_total_erle_db);
  whole["leaked_s"] = JsonFigure(summary.leaked_s);
  whole["echo_lost"] = summary.echo_lost;
  whole["recordings"] = JsonValue::array();
  // The rows go between the brackets one at a time, since there may be half a million.
  const std::string text = OneLine(whole);
  const std::size_t closing = text.rfind(']');
  write(text.substr(0, closing));
  for (const Job& job : jobs) write((&job == &jobs.front() ? "" : ", ") + OneLine(TableRow(job)));
  write(text.substr(closing) + '\n');
}

}  // namespace stillroom
