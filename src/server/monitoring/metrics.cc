#include "server/monitoring/metrics.h"

#include <prometheus/text_serializer.h>

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

namespace stillroom {
namespace {

class MetricFamilies {
 public:
  using Labels = std::vector<prometheus::ClientMetric::Label>;

  void Gauge(const char* name, const char* help, double value, Labels labels = {}) {
    Add(name, help, prometheus::MetricType::Gauge, std::move(labels)).gauge.value = value;
  }
  void Counter(const char* name, const char* help, std::uint64_t count, Labels labels = {}) {
    Add(name, help, prometheus::MetricType::Counter, std::move(labels)).counter.value =
        static_cast<double>(count);
  }
  void Histogram(const char* name, const char* help, const BucketBounds& bounds,
                 const Distribution& values) {
    auto& histogram = Add(name, help, prometheus::MetricType::Histogram, {}).histogram;
    histogram.sample_sum = values.sum;
    for (std::size_t i = 0; i < values.counts.size(); ++i) {
      histogram.sample_count += values.counts[i];
      const double bound = i < bounds.size() ? bounds[i] : std::numeric_limits<double>::infinity();
      histogram.bucket.push_back({histogram.sample_count, bound});
    }
  }

  std::string Text() const { return prometheus::TextSerializer().Serialize(families_); }

 private:
  // Metrics of one name that are added in a row make one family.
  prometheus::ClientMetric& Add(const char* name, const char* help, prometheus::MetricType type,
                                Labels labels) {
    const std::string full_name = std::string("stillroom_") + name;
    if (families_.empty() || families_.back().name != full_name) {
      families_.push_back({full_name, help, type, {}});
    }
    prometheus::ClientMetric& metric = families_.back().metric.emplace_back();
    metric.label = std::move(labels);
    return metric;
  }

  std::vector<prometheus::MetricFamily> families_;
};

void AddLoad(MetricFamilies& metrics, const LoadReport& report, int threads) {
  metrics.Gauge("threads", "Threads that process audio.", threads);
  metrics.Gauge("rooms", "Open rooms.", report.rooms);
  metrics.Gauge("streams", "Open streams.", report.streams);
  metrics.Gauge("connections", "Open connections.", report.connections);
  metrics.Gauge("state_bytes", "Memory that the open rooms' state takes.",
                static_cast<double>(report.state_bytes));
  metrics.Gauge("load_threads", "Threads' worth of time that the open rooms need.", report.load);
  metrics.Gauge("capacity_threads", "The most load that is admitted.", report.capacity);
  metrics.Gauge("device_load", "The share of the GPU's time that the open rooms need.",
                report.device_load);
  metrics.Gauge(
      "load_ratio", "Load over capacity, of the threads or the GPU, whichever is more.",
      std::max(report.load / report.capacity, report.device_load / report.device_capacity));
}

void AddCounts(MetricFamilies& metrics, const LoadReport& report,
               const AuthenticationFailures& failures) {
  metrics.Counter("rooms_opened_total", "Rooms opened.", report.rooms_opened);
  metrics.Counter("rooms_resumed_total", "Rooms opened from a snapshot.", report.rooms_resumed);
  metrics.Counter("rooms_moved_total", "Rooms told to move.", report.rooms_moved);
  metrics.Counter("idle_timeouts_total", "Idle streams and rooms ended.", report.idle_timeouts);
  metrics.Counter("frames_total", "Frames of 10 ms processed, over all rooms.", report.frames);
  metrics.Counter("shed_frames_total", "Frames that learnt less, for lack of time.",
                  report.frames_shed);
  metrics.Counter("leaked_frames_total", "Frames whose output still held echo.",
                  report.frames_leaked);
  metrics.Counter("missed_deadlines_total", "Requests whose first frame took over 10 ms.",
                  report.missed_deadlines);
  for (const auto& [reason, count] : {std::pair{"rooms", report.refused_for_rooms},
                                      {"streams", report.refused_for_streams},
                                      {"memory", report.refused_for_memory},
                                      {"load", report.refused_for_load},
                                      {"connections", report.refused_for_connections},
                                      {"buffers", report.refused_for_buffers}}) {
    metrics.Counter("refusals_total", "Rooms, streams and connections refused for a limit.", count,
                    {{"reason", reason}});
  }
  for (const auto& [reason, count] :
       {std::pair{"certificate", failures.certificate}, {"token", failures.token}}) {
    metrics.Counter("authentication_failures_total", "Calls refused as unauthenticated.", count,
                    {{"reason", reason}});
  }
}

void AddDistributions(MetricFamilies& metrics, const LoadReport& report) {
  metrics.Histogram("batch_rooms", "Rooms in each tick.", kBatchRoomsBounds, report.batch_rooms);
  metrics.Histogram("queue_seconds", "Time that audio waited for its thread.", kSecondsBounds,
                    report.queue_seconds);
  metrics.Histogram("compute_seconds", "Time that each tick took.", kSecondsBounds,
                    report.compute_seconds);
  metrics.Histogram("linear_erle_db", "Echo removed by the filter, by room and second.",
                    kErleDbBounds, report.linear_erle_db);
  metrics.Histogram("total_erle_db", "Echo removed in all, by room and second.", kErleDbBounds,
                    report.total_erle_db);
}

}  // namespace

HttpPage MetricsPage(const Server& server, const std::string& version) {
  MetricFamilies metrics;
  const BackendInfo backend = server.backend();
  metrics.Gauge("build_info", "The server's version.", 1, {{"version", version}});
  metrics.Gauge("backend_info", "Where a new room would run.", 1,
                {{"backend", BackendName(backend.backend)}, {"detail", backend.detail}});
  metrics.Gauge("ready", "1 until the server starts to stop.", server.ready() ? 1 : 0);
  const LoadReport report = server.Report();
  AddLoad(metrics, report, server.threads());
  AddCounts(metrics, report, server.authentication_failures());
  AddDistributions(metrics, report);
  return {.body = metrics.Text(), .content_type = "text/plain; version=0.0.4; charset=utf-8"};
}

}  // namespace stillroom
