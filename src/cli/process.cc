// stillroom process: cancels the echo in files, in this process or through a server.
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/client_flags.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/progress.h"
#include "cli/report_file.h"
#include "client/remote_room.h"
#include "files/audio/recording.h"
#include "files/audio/result_file.h"
#include "files/echo_notices.h"
#include "files/room_report.h"
#include "files/room_settings.h"
#include "files/trace_file.h"
#include "room/room.h"
#include "wire/snapshot.h"

namespace stillroom {
namespace {

struct ProcessOptions {
  RecordingPaths inputs;
  std::string out;
  std::optional<std::string> report, trace;
  ClientFlags client;
  RoomSettings room;
  bool json = false;
  BackendOptions backend;
};

void PrintJsonLine(const std::string& json, std::FILE* stream) {
  if (std::fprintf(stream, "%s\n", json.c_str()) >= 0 && std::fflush(stream) == 0) return;
  throw FileError("--json", "cannot write the statistics", errno);
}

// What both kinds of room are run with.
struct ProcessRun {
  const ProcessOptions& options;
  ReportFile& report;
  Recording& recording;
  ResultFile result;
  ReferenceOffset offset;
  std::optional<RoomRecord>& record;  // For --report.
};

// The output is opened first, so that a bad path costs no wait.
ProcessRun StartRun(const ProcessOptions& options, ReportFile& report, Recording& recording,
                    std::optional<RoomRecord>& record, const RoomConfig& resolved) {
  return {options,
          report,
          recording,
          ResultFile(options.out, recording, OutputOf(resolved), report.notices()),
          LineUpAndStart(recording, resolved, report.notices()),
          record};
}

// A server sends its statistics unasked.
void RecordStatistics(const Room& room, RoomRecord& record) {
  record.AddStatistics(room.Statistics());
}
void RecordStatistics(const RemoteRoom& /*room*/, RoomRecord& /*record*/) {}

SavedStream RoomState(Room& room, std::vector<float>& /*out*/) { return room.Save(); }
SavedStream RoomState(RemoteRoom& room, std::vector<float>& out) {
  return DecodeSnapshot(room.Snapshot(out).bytes);
}

template <typename AnyRoom>
void CancelRecording(ProcessRun& run, AnyRoom& room) {
  const RoomConfig& config = room.config();
  Recording& recording = run.recording;
  std::optional<RoomRecord>& record = run.record;
  ResultFile& result = run.result;
  if (run.report.wanted()) record.emplace(config);

  const AudioFormat& mic = recording.mic_format();
  const auto seconds = [&](std::int64_t samples) {
    return static_cast<double>(samples) / mic.sample_rate_hz;
  };
  Progress progress(mic.samples ? std::optional(seconds(*mic.samples)) : std::nullopt);
  std::vector<float> out;
  const auto write_output = [&] {
    result.Write(out);
    if (record) {
      record->AddOutput(out);
      RecordStatistics(room, *record);
    }
    out.clear();
  };
  while (recording.Next()) {
    room.Process(recording.far(), recording.mic(), out);
    if (record) record->AddInput(recording.far(), recording.mic());
    write_output();
    progress.Show(seconds(recording.mic_samples_read()));
  }
  try {
    if (record) record->AddState(RoomState(room, out));
  } catch (const ConfigError& error) {  // As from a server of a later release.
    run.report.notices()(std::string("the report lacks the echo paths: ") + error.what());
  }
  room.Flush(out);
  write_output();
  result.Commit();
}

template <typename AnyRoom>
void CancelAndReport(ProcessRun& run, AnyRoom& room) {
  const ProcessOptions& options = run.options;
  const bool output_taken = IsStandardOutput(options.out) ||
                            IsStandardOutput(options.trace.value_or(options.out)) ||
                            run.report.takes_standard_output();
  CancelRecording(run, room);
  const RoomStatistics statistics = room.Statistics();
  NoticeEchoLeft(run.recording, run.offset, statistics, room.config(), PrintDiagnostic);
  if (options.json) {
    JsonValue json = StatisticsJson(statistics, LatencyMs(room.config()));
    json["reference_shift_ms"] = run.offset.shift_ms;
    for (const ReferenceMend& mend : run.offset.mends) {
      json["reference_mends"].push_back({{"at_s", mend.at_s}, {"shift_ms", mend.shift_ms}});
    }
    PrintJsonLine(OneLine(json), output_taken ? stderr : stdout);
  }
  if (!run.record) return;
  run.record->AddStatistics(statistics);
  run.record->Finish();
  ReportContext context = run.report.Context(options.inputs);
  context.facts.push_back({"Output", options.out});
  if (options.client.server) context.facts.push_back({"Server", *options.client.server});
  run.report.Commit(ReportPage(*run.record, context));
}

void RunProcess(const ProcessOptions& options) {
  RequireFar(options.inputs, options.room.input);
  std::vector<std::string> inputs = PathsRead(options.inputs, options.room.input);
  if (options.room.config) inputs.push_back(*options.room.config);
  const ClientFlags& client = options.client;
  for (const std::string& path : {client.connection.ca_file, client.connection.cert_file,
                                  client.connection.key_file, client.token_file}) {
    if (!path.empty()) inputs.push_back(path);
  }
  RefuseSharedFiles(inputs, options.out);
  ReportFile report(options.report, inputs, options.out);
  std::optional<TraceFile> trace;
  if (options.trace) {
    RefuseSharedFiles(inputs, *options.trace);
    for (const std::string& other : {options.out, options.report.value_or(options.out)}) {
      const bool both_standard = IsStandardOutput(other) && IsStandardOutput(*options.trace);
      if (!both_standard && FileIdentity(other) != FileIdentity(*options.trace)) continue;
      throw FileError(*options.trace, "is another output too; give --trace a file of its own");
    }
    trace.emplace(*options.trace);
  }
  // Before the inputs are read, which from a pipe can take long.
  const std::optional<std::string>& server = client.server;
  const BackendInfo local = server ? BackendInfo{} : ChooseBackend(options.backend, 1);
  const ConnectionOptions connection = ConnectionOf(client);

  Recording recording(options.inputs, report.notices(), options.room.input);
  const RoomConfig config = ConfigureRoom(options.room, recording);
  std::optional<RoomRecord> record;
  if (!server) {
    Room room(config, options.backend);
    ProcessRun run = StartRun(options, report, recording, record, room.config());
    if (trace) room.Trace([&](const FrameTrace& frame) { trace->Add(frame); });
    CancelAndReport(run, room);
    if (trace) trace->Commit();
    NoticeBackendChange(local, room.backend());
    return;
  }
  ClientOptions client_options{
      .connection = connection,
      .on_resumption = [&](const Resumption& news) { report.notices()(Describe(news)); },
      .on_notice = [](const std::string&) {}};  // NoticeEchoLeft says it, in a recording's terms.
  if (report.wanted()) {
    client_options.statistics_interval_ms = kHistoryIntervalMs;
    client_options.on_statistics = [&](const RoomStatistics& now) { record->AddStatistics(now); };
  }
  std::optional<RemoteRoom> room(std::in_place, *server, config, client_options);
  const Backend wanted = options.backend.backend;
  if (wanted != Backend::kAuto && wanted != room->backend().backend) {
    throw BackendError("--backend: the server computes on " +
                       std::string(BackendName(room->backend().backend)) + " (" +
                       room->backend().detail + "); give --backend to 'stillroom serve' instead");
  }
  ProcessRun run = StartRun(options, report, recording, record, room->config());
  try {
    room->Statistics();
  } catch (const RemoteError&) {  // Looking ahead in a slow pipe can outlast a server's idle time.
    room.emplace(*server, config, client_options);
  }
  CancelAndReport(run, *room);
}

}  // namespace

void AddProcessCommand(CLI::App& app) {
  auto options = std::make_shared<ProcessOptions>();
  CLI::App* command = app.add_subcommand("process", "Cancel the echo in audio files");
  const auto add_text = [&](const char* flag, auto& value, const char* kind, const char* help) {
    return command->add_option(flag, value, help)->type_name(kind)->check(NotEmpty());
  };

  add_text("--far", options->inputs.far, "FILE",
           "What the loudspeakers played; repeat for more channels; - is standard input");
  add_text("--mic", options->inputs.mic, "FILE", "What the microphones heard; likewise")
      ->required();
  add_text("--out", options->out, "FILE", "Where to write the result; - is standard output")
      ->required();
  add_text("--report", options->report, "FILE", "Write an HTML page to look at and listen to");
  AddInputOptions(*command, options->room.input);
  AddClientFlags(*command, options->client, "Use this server (default: in process)");
  AddRoomOptions(*command, options->room);
  AddBackendOption(*command, options->backend);
  add_text("--trace", options->trace, "FILE", "Write each frame's internal signals, for NumPy");
  for (const char* local : {"--device", "--suppressor-model", "--trace"}) {
    command->get_option(local)->excludes("--server");
  }
  command->add_flag("--json", options->json,
                    "Print the statistics; on standard error if a file takes standard output");
  command->callback([options] { RunProcess(*options); });
}

}  // namespace stillroom
