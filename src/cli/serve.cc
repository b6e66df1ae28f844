// stillroom serve: runs the gRPC server until SIGINT or SIGTERM.

#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "cli/basic_options.h"
#include "cli/program.h"
#include "server/daemon.h"
#include "wire/address.h"

namespace stillroom {
namespace {

constexpr const char* kVariablePrefix = "STILLROOM_";
constexpr int kHourMs = 3'600'000;

std::string VariableFor(const CLI::Option& option) {
  std::string name = kVariablePrefix;
  for (const char letter : option.get_lnames().front()) {
    name += letter == '-' ? '_' : static_cast<char>(std::toupper(letter));
  }
  return name;
}

// Kubernetes sets such variables for each Service whose name starts with "stillroom".
bool IsServiceLink(const std::string& name) {
  return name.ends_with("_SERVICE_HOST") || name.ends_with("_PORT") ||
         name.find("_PORT_") != std::string::npos;
}

// Gives each flag that is absent the value of its variable, and returns warnings of variables that
// belong to no flag. CLI11's own way would blame a bad value on a flag that nobody gave.
std::vector<std::string> ReadFlagsFromEnvironment(CLI::App& command) {
  std::set<std::string> known = {"STILLROOM_SIMD"};
  for (CLI::Option* option : command.get_options()) {
    if (option == command.get_help_ptr()) continue;
    const std::string name = *known.insert(VariableFor(*option)).first;
    const char* const value = std::getenv(name.c_str());
    if (option->count() > 0 || value == nullptr || *value == '\0') continue;
    try {
      option->add_result(std::string(value))->run_callback();
    } catch (const CLI::ParseError& error) {
      throw CLI::ValidationError(name, error.what());
    }
  }
  std::vector<std::string> warnings;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string setting = *entry, name = setting.substr(0, setting.find('='));
    if (name.starts_with(kVariablePrefix) && !known.contains(name) && !IsServiceLink(name)) {
      warnings.push_back(name + " is no setting of the server, and is ignored");
    }
  }
  return warnings;
}

CLI::Validator ListenAddress(bool may_be_off) {
  const auto check = [may_be_off](const std::string& address) -> std::string {
    if ((may_be_off && address == "off") || !HostOf(address).empty()) return "";
    return "must be HOST:PORT with a port from 0 to 65535, such as 127.0.0.1:8080 or [::1]:8080" +
           std::string(may_be_off ? ", or off" : "") + ", not '" + address + "'";
  };
  return {check, ""};
}

// A whole number of `unit`s.
template <typename Quantity>
void AddQuantityOption(CLI::App& command, const char* flag, Quantity& value, Quantity unit,
                       int least, int most, const char* help) {
  command
      .add_option_function<int>(
          flag, [&value, unit](int count) { value = unit * count; }, help)
      ->transform(DecimalNumber())
      ->check(CLI::Range(least, most))
      ->default_str(std::to_string(value / unit));
}

void AddSwitch(CLI::App& command, const char* flags, bool& value, const char* help) {
  command.add_flag(flags, value, help)
      ->check(CLI::IsMember({"true", "false", "1", "0"}, CLI::ignore_case).description(""));
}

void AddLimitOptions(CLI::App& command, ServerLimits& limits) {
  constexpr std::size_t kMebibyte = 1 << 20;
  AddQuantityOption(command, "--max-rooms", limits.max_rooms, 1, 1, 1'000'000,
                    "The most rooms open at once");
  AddQuantityOption(command, "--max-streams", limits.max_streams, 1, 1, 1'000'000,
                    "The most streams open at once");
  AddQuantityOption(command, "--max-state-mib", limits.max_state_bytes, kMebibyte, 1, 1 << 24,
                    "The most memory for the state of all rooms, in MiB");
  AddQuantityOption(command, "--max-message-mib", limits.max_message_bytes, kMebibyte, 1, 1024,
                    "The largest request, in MiB");
  AddQuantityOption(command, "--max-buffer-mib", limits.max_buffer_bytes, kMebibyte, 1, 1 << 24,
                    "The most memory for messages that are arriving, in MiB");
  AddQuantityOption(command, "--max-connections", limits.max_connections, 1, 1, 1'000'000,
                    "The most connections open at once");
  const auto share = [](const std::string& text) -> std::string {
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    const bool valid = !text.empty() && *end == '\0' && value >= 0 && value <= 1;
    return valid ? "" : "must be a number from 0 to 1, not '" + text + "'";
  };
  command
      .add_option("--max-load", limits.max_load,
                  "The share of a thread's or a GPU's time that rooms may need; 0 is no limit")
      ->check(share)
      ->capture_default_str();
  AddQuantityOption(command, "--idle-timeout-ms", limits.idle_timeout, std::chrono::milliseconds(1),
                    0, 24 * kHourMs, "Ends a stream or room idle for this long; 0 is never");
  AddSwitch(command, "--shed-learning,!--no-shed-learning", limits.shed_learning,
            "Under load, stagger live rooms and learn less, to stay on time (default: on)");
  AddQuantityOption(command, "--stuck-after-ms", limits.stuck_after, std::chrono::milliseconds(1),
                    1, kHourMs,
                    "Fails /livez when a thread or the listener is stuck for this long");
}

// What telephones, voice bots and meeting rooms send.
std::vector<RoomConfig> UsualRooms() {
  std::vector<RoomConfig> rooms;
  for (const int rate_hz : {8000, 16000, 24000, 48000})
    rooms.push_back({.sample_rate_hz = rate_hz});
  for (const int rate_hz : {16000, 48000}) {
    rooms.push_back({.sample_rate_hz = rate_hz, .loudspeakers = 2, .microphones = 2});
  }
  return rooms;
}

void AddDeviceOptions(CLI::App& command, DaemonOptions& options) {
  DeviceOptions& device = options.server.device;
  AddQuantityOption(command, "--gather-ms", device.gather, std::chrono::milliseconds(1), 1, 10,
                    "On a GPU, the longest that a frame waits for others");
  AddQuantityOption(command, "--batch-rooms", device.batch_rooms, 1, 1, kMaxDeviceBatchRooms,
                    "On a GPU, the rooms in a batch");
  AddSwitch(command, "--exit-on-device-fault", options.exit_on_device_fault,
            "After a fault of the GPU, hand the rooms over and exit, to be restarted");
}

void AddSecurityOptions(CLI::App& command, SecurityOptions& security) {
  const auto add_file = [&command](const char* flag, std::string& path, const char* help) {
    // An unset shell variable must not turn a protection off.
    const auto named = [](const std::string& text) { return text.empty() ? "needs a file" : ""; };
    command.add_option(flag, path, help)->type_name("FILE")->check(named);
  };
  add_file("--tls-cert", security.tls_cert_file,
           "The server's certificate chain, in PEM; SIGHUP reloads it");
  add_file("--tls-key", security.tls_key_file, "Its private key, in PEM");
  add_file("--tls-client-ca", security.tls_client_ca_file,
           "Require client certificates from these roots");
  add_file("--token-file", security.token_file,
           "Require one of these bearer tokens; SIGHUP reloads it");
  AddSwitch(command, "--insecure", security.insecure,
            "Allow listening beyond loopback with neither TLS nor tokens");
}

void AddMonitoringOptions(CLI::App& command, DaemonOptions& options) {
  command
      .add_option_function<std::string>(
          "--metrics-listen",
          [&options](const std::string& address) { options.metrics_listen = address; },
          "Where to serve /metrics over plain HTTP, or off")
      ->type_name("HOST:PORT")
      ->check(ListenAddress(true))
      ->default_str(kDefaultMetricsAddress);
  command
      .add_option("--probe-listen", options.probe_listen,
                  "Where to serve /livez and /readyz over plain HTTP, or off")
      ->type_name("HOST:PORT")
      ->check(ListenAddress(true))
      ->capture_default_str();
  command.add_option("--log-level", options.log_level, "The least level logged to stderr")
      ->check(CLI::IsMember({"debug", "info", "warning", "error", "off"}))
      ->capture_default_str();
  command
      .add_option_function<std::string>(
          "--log-format",
          [&options](const std::string& name) {
            options.log_format = name == "json" ? LogFormat::kJson : LogFormat::kText;
          },
          "The form of each line of the log")
      ->check(CLI::IsMember({"text", "json"}))
      ->default_str("text");
}

}  // namespace

void AddServeCommand(CLI::App& app) {
  const auto options = std::make_shared<DaemonOptions>();
  options->version = STILLROOM_VERSION;
  // Scripts take the first address that they see for the server's.
  options->on_listening = [](const std::string& address) {
    std::cout << "listening on " << address << std::endl;
  };
  CLI::App* command = app.add_subcommand("serve", "Run the gRPC server");
  command->footer(
      "Each flag is also a variable, as STILLROOM_MAX_ROOMS is --max-rooms. Flags win.");
  command->add_option("--listen", options->server.listen, "Where to listen; port 0 takes any")
      ->type_name("HOST:PORT")
      ->check(ListenAddress(false))
      ->capture_default_str();
  AddQuantityOption(*command, "--threads", options->server.threads, 1, 0, kMaxServerThreads,
                    "Threads that process audio; 0 means one for each core");
  AddBackendOption(*command, options->server.backend);
  AddLimitOptions(*command, options->server.limits);
  AddDeviceOptions(*command, *options);
  AddSecurityOptions(*command, options->server.security);
  AddQuantityOption(*command, "--drain-delay-ms", options->drain_delay,
                    std::chrono::milliseconds(1), 0, kHourMs,
                    "How long to serve on, unready, after SIGINT or SIGTERM");
  AddQuantityOption(*command, "--grace-ms", options->grace, std::chrono::milliseconds(1), 0,
                    kHourMs, "The deadline for exit after SIGINT or SIGTERM");
  AddMonitoringOptions(*command, *options);
  command->callback([options, command] {
    options->warnings = ReadFlagsFromEnvironment(*command);
    // The stand-in compiles nothing, and is slow.
    if (options->server.backend.backend != Backend::kCudaOnHost) {
      options->server.device.warm_rooms = UsualRooms();
    }
    RunDaemon(*options);
  });
}

}  // namespace stillroom
