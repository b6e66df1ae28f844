#include "server/daemon.h"

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <thread>

#include "room/room_config.h"
#include "server/gateway/descriptors.h"
#include "server/monitoring/http_endpoint.h"
#include "server/monitoring/metrics.h"
#include "server/scheduling/task_thread.h"
#include "wire/address.h"

namespace stillroom {
namespace {

// The end of the grace is kept for cancelling the streams that outstay it, and for exiting.
constexpr std::chrono::milliseconds kExitTime{200};
constexpr int kSignalStatusBase = 128;  // As shells report a death by signal.
constexpr timespec kFaultCheckInterval{0, 100'000'000};
constexpr int kDeviceFault = 0;  // In place of a signal.

sigset_t SignalSet(std::initializer_list<int> signals) {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : signals) sigaddset(&set, signal);
  return set;
}

// Ends the process at `deadline` or at a signal, whatever it is doing then. It logs nothing, since
// a full log may be what holds the process up.
void StartExitWatch(std::chrono::steady_clock::time_point deadline, int status) {
  std::thread([deadline, status] {
    const sigset_t stops = SignalSet({SIGINT, SIGTERM});
    while (true) {
      const std::chrono::nanoseconds left = deadline - std::chrono::steady_clock::now();
      if (left.count() <= 0) std::_Exit(status);
      const timespec wait{left.count() / std::nano::den, left.count() % std::nano::den};
      const int signal = sigtimedwait(&stops, nullptr, &wait);
      if (signal > 0) std::_Exit(kSignalStatusBase + signal);
    }
  }).detach();
}

// The start can wait without limit, for a secret that comes through a pipe. Until the returned
// thread is stopped, SIGINT and SIGTERM end the process at once, as there is nothing to drain.
std::jthread WatchTheStart() {
  return std::jthread([](const std::stop_token& stop) {
    constexpr timespec kLook{0, 5'000'000};
    const sigset_t stops = SignalSet({SIGINT, SIGTERM});
    while (!stop.stop_requested()) {
      if (sigtimedwait(&stops, nullptr, &kLook) > 0) std::_Exit(EXIT_SUCCESS);
    }
  });
}

void CheckDaemonOptions(const DaemonOptions& options) {
  if (options.drain_delay.count() > 0 && options.drain_delay + kExitTime >= options.grace) {
    throw ConfigError("drain-delay-ms", "leaves rooms no time to move; raise --grace-ms (" +
                                            std::to_string(options.grace.count()) +
                                            "), which includes it");
  }
}

HttpEndpoint::Pages ProbePages(const Server& server) {
  return {{"/livez",
           [&server] {
             const std::string stuck = server.Stuck();
             return stuck.empty() ? HttpPage{} : HttpPage{503, stuck + "\n"};
           }},
          {"/readyz", [&server] {
             return server.ready() ? HttpPage{} : HttpPage{503, "stopping\n"};
           }}};
}

void LogStart(const DaemonOptions& options, const Server& server) {
  const BackendInfo backend = server.backend();
  const ServerLimits& limits = options.server.limits;
  const SecurityOptions& security = options.server.security;
  const auto state = [](const std::string& file) { return file.empty() ? "off" : "on"; };
  Log(LogLevel::kInfo,
      std::string("back end: ") + BackendName(backend.backend) + " (" + backend.detail + ")");
  Log(LogLevel::kInfo, "serving",
      {{"version", options.version},
       {"port", server.port()},
       {"tls", state(security.tls_cert_file)},
       {"client_certificates", state(security.tls_client_ca_file)},
       {"tokens", state(security.token_file)},
       {"threads", server.threads()},
       {"max_rooms", limits.max_rooms},
       {"max_streams", limits.max_streams},
       {"max_state_mib", static_cast<std::int64_t>(limits.max_state_bytes >> 20)},
       {"max_message_mib", static_cast<std::int64_t>(limits.max_message_bytes >> 20)},
       {"max_load", limits.max_load},
       {"idle_timeout_ms", limits.idle_timeout.count()},
       {"max_buffer_mib", static_cast<std::int64_t>(limits.max_buffer_bytes >> 20)},
       {"max_connections", server.max_connections()}});
  if (server.max_connections() < std::min(limits.max_connections, limits.max_streams)) {
    Log(LogLevel::kWarning,
        "the hard limit on open files allows fewer connections than --max-streams; raise it",
        {{"max_connections", server.max_connections()},
         {"descriptors_per_connection", kDescriptorsPerConnection}});
  }
}

void ReloadTokenFile(Server& server) {
  try {
    const int tokens = server.ReloadTokens();
    Log(LogLevel::kInfo, tokens > 0 ? "SIGHUP: tokens reloaded" : "SIGHUP: there is no token file",
        {{"tokens", tokens}});
  } catch (const std::exception& error) {
    Log(LogLevel::kError, "SIGHUP: the old tokens stay", {{"reason", error.what()}});
  }
}

void ReloadCertificateFiles(Server& server) {
  try {
    if (server.ReloadCertificates()) Log(LogLevel::kInfo, "SIGHUP: certificates reloaded");
  } catch (const std::exception& error) {
    Log(LogLevel::kError, "SIGHUP: the old certificates stay", {{"reason", error.what()}});
  }
}

// Returns the signal, or kDeviceFault. Files are read on `reloader`, since a read can hang.
int ServeUntilStopped(const DaemonOptions& options, Server& server, const sigset_t& signals,
                      TaskThread& reloader) {
  const auto reload_waits = std::make_shared<std::atomic<bool>>(false);
  while (!(options.exit_on_device_fault && server.device_faulted())) {
    const int signal = sigtimedwait(&signals, nullptr,
                                    options.exit_on_device_fault ? &kFaultCheckInterval : nullptr);
    if (signal == SIGINT || signal == SIGTERM) return signal;
    if (signal != SIGHUP || reload_waits->exchange(true)) continue;
    reloader.Post([&server, reload_waits] {
      *reload_waits = false;
      ReloadTokenFile(server);
      ReloadCertificateFiles(server);
    });
  }
  return kDeviceFault;
}

void DrainServer(const DaemonOptions& options, Server& server, int signal) {
  const auto start = std::chrono::steady_clock::now();
  StartExitWatch(start + options.grace, signal == kDeviceFault ? EXIT_FAILURE : EXIT_SUCCESS);
  server.MarkUnready();
  const std::string cause = signal == SIGINT    ? "SIGINT"
                            : signal == SIGTERM ? "SIGTERM"
                                                : "GPU fault";
  Log(LogLevel::kInfo, cause + ": stopping",
      {{"rooms", server.rooms()},
       {"drain_delay_ms", options.drain_delay.count()},
       {"grace_ms", options.grace.count()}});
  std::this_thread::sleep_until(start + options.drain_delay);
  const auto deadline = start + options.grace - std::min(kExitTime, options.grace / 2);
  server.Shutdown(std::chrono::duration_cast<std::chrono::milliseconds>(
      deadline - std::chrono::steady_clock::now()));
  Log(LogLevel::kInfo, "stopped",
      {{"rooms_moved", static_cast<std::int64_t>(server.Report().rooms_moved)}});
}

}  // namespace

void RunDaemon(const DaemonOptions& options) {
  CheckDaemonOptions(options);
  // Blocked in this thread and so in all that it starts, they reach only sigtimedwait.
  const sigset_t signals = SignalSet({SIGINT, SIGTERM, SIGHUP});
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);  // A closed log must not end the calls.
  StartLog(options.log_level, options.log_format);

  RaiseDescriptorLimit();
  std::jthread start_watch = WatchTheStart();
  Server server(options.server);
  start_watch = {};
  std::vector<std::string> warnings = options.warnings;
  std::optional<HttpEndpoint> probes, metrics;
  if (options.probe_listen != "off") {
    probes.emplace("probe-listen", options.probe_listen, ProbePages(server));
  }
  if (options.metrics_listen != "off") {
    try {
      metrics.emplace(
          "metrics-listen", options.metrics_listen.value_or(kDefaultMetricsAddress),
          HttpEndpoint::Pages{{"/metrics", [&] { return MetricsPage(server, options.version); }}});
    } catch (const std::runtime_error& error) {
      if (options.metrics_listen) throw;
      warnings.push_back(std::string("going on without metrics: ") + error.what());
    }
  }

  if (options.on_listening) {
    options.on_listening(HostOf(options.server.listen) + ":" + std::to_string(server.port()));
  }
  LogStart(options, server);
  for (const std::string& warning : warnings) Log(LogLevel::kWarning, warning);
  if (probes) Log(LogLevel::kInfo, "serving probes", {{"address", probes->address()}});
  if (metrics) Log(LogLevel::kInfo, "serving metrics", {{"address", metrics->address()}});

  TaskThread reloader;
  const int signal = ServeUntilStopped(options, server, signals, reloader);
  DrainServer(options, server, signal);
  if (signal == kDeviceFault) {
    throw BackendError("the GPU is out of use until the server is restarted (" +
                       server.backend().detail + ")");
  }
}

}  // namespace stillroom
