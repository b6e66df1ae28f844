#include <gmock/gmock.h>
#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>

#include <csignal>
#include <cstring>

#include "../engine/model_files.h"
#include "command_line.h"
#include "kernels/suppressor/model.h"
#include "tests/server/rooms_call.h"
#include "tests/server/test_certificates.h"

namespace stillroom {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr const char* kServe = "timeout --signal KILL 60 stillroom serve --listen 127.0.0.1:0 ";

// Runs one server at a time in the background, with its output in the file `log`.
class ServeCommand : public CommandLine {
 protected:
  ~ServeCommand() override {
    if (LoadBytes("pid").empty() || !LoadBytes("status").empty()) return;
    Signal(SIGKILL);
    ExitStatus();
  }

  void Start(const std::string& flags, const std::string& variables = "") const {
    Shell("{ STILLROOM_BACKEND=cpu " + variables +
          " timeout --signal KILL 120 sh -c 'echo $$ >pid; exec \"$@\"' - " + program_ +
          " serve --listen 127.0.0.1:0 --probe-listen 127.0.0.1:0 " +
          "--metrics-listen 127.0.0.1:0 " + flags + " >out 2>log; echo $? >status; } &");
    AwaitLog("serving metrics");
  }
  void AwaitLog(const std::string& words) const {
    EXPECT_TRUE(Eventually([&] { return LoadBytes("log").find(words) != std::string::npos; }))
        << words << " is not in: " << LoadBytes("log");
  }
  void Signal(int signal) const { kill(std::stoi(LoadBytes("pid")), signal); }
  std::string ExitStatus() const {
    EXPECT_TRUE(Eventually([&] { return !LoadBytes("status").empty(); }));
    return LoadBytes("status");
  }

  // The first address in `file` after `words`.
  std::string AddressAfter(const std::string& words, const std::string& file = "log") const {
    const std::string text = LoadBytes(file);
    const std::string rest = text.substr(text.find("127.0.0.1:", text.find(words)));
    return rest.substr(0, rest.find_first_not_of("0123456789.:"));
  }
  // The body, and then the status.
  std::string Get(const std::string& endpoint, const std::string& path,
                  const std::string& flags = "") const {
    return Shell("curl -q -s --noproxy '*' -m 30 -w '%{http_code}' " + flags + " http://" +
                 AddressAfter("serving " + endpoint) + path)
        .out;
  }
  std::shared_ptr<grpc::Channel> Channel() const {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    return grpc::CreateCustomChannel(AddressAfter("listening", "out"),
                                     grpc::InsecureChannelCredentials(), arguments);
  }

  std::string program_ = "stillroom";
};

// `timeout` passes the signal on and gives the server's own status, or kills one that hangs.
TEST_F(ServeCommand, StopsCleanlyOnSigtermAndSigint) {
  for (const std::string signal : {"TERM", "INT"}) {
    const Outcome outcome = Shell("signal=" + signal + R"(
      mkfifo ready
      timeout --foreground --signal KILL 60 stillroom serve --listen 127.0.0.1:0 >ready &
      server=$!
      head -n 1 ready
      rm ready
      kill -s $signal $server
      wait $server)");
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    EXPECT_THAT(outcome.out, testing::StartsWith("listening on 127.0.0.1:"));
    EXPECT_THAT(outcome.errors, testing::ContainsRegex("back end: (cuda|cpu .*no GPU: )"));
    EXPECT_THAT(outcome.errors, testing::HasSubstr("SIG" + signal + ": stopping"));
  }
}

TEST_F(ServeCommand, ProbesFollowADrainUnderMutualTlsAndASecondSignalEndsIt) {
  ASSERT_EQ(Shell(kMakeCertificates).status, 0);
  Start(
      "--tls-cert server.crt --tls-key server.key --tls-client-ca ca.crt "
      "--drain-delay-ms 200000 --grace-ms 300000");
  EXPECT_EQ(Get("probes", "/livez"), "ok\n200");
  EXPECT_EQ(Get("probes", "/readyz?verbose", "--range 90-99,0-0"), "ok\n200");
  EXPECT_THAT(Get("probes", "/metrics"), testing::EndsWith("404"));
  EXPECT_THAT(Get("probes", "/livez", "--data x"), testing::EndsWith("405"));
  Signal(SIGHUP);
  AwaitLog("SIGHUP: certificates reloaded");
  SaveBytes("server.key", "");
  Signal(SIGHUP);
  AwaitLog("SIGHUP: the old certificates stay");
  Signal(SIGTERM);
  AwaitLog("SIGTERM: stopping");
  EXPECT_EQ(Get("probes", "/readyz"), "stopping\n503");
  EXPECT_EQ(Get("probes", "/livez"), "ok\n200");
  EXPECT_THAT(Get("metrics", "/metrics"), HasSubstr("\nstillroom_ready 0\n"));
  Signal(SIGTERM);
  EXPECT_EQ(ExitStatus(), "143\n");
}

TEST_F(ServeCommand, SigtermMovesRoomsAndExitsThoughAClientNeverReads) {
  Start("--grace-ms 2000");
  RawCall deaf(Channel()), attentive(Channel());
  attentive.Send(OpenRequest(PlainRoom()));
  ASSERT_TRUE(attentive.Receive().has_opened());
  deaf.Send(OpenRequest(PlainRoom()));
  const v1::StreamRoomRequest audio = AudioRequest({PlainRoom(), 8000}, 0, 8000);
  for (int i = 0; deaf.Send(audio, std::chrono::milliseconds(500)); ++i) ASSERT_LT(i, 1000);
  Signal(SIGTERM);
  EXPECT_TRUE(attentive.Receive().has_move());
  EXPECT_EQ(ExitStatus(), "0\n");
}

TEST_F(ServeCommand, MetricsFollowTheRooms) {
  Start("--max-rooms 1");
  RawCall admitted(Channel()), refused(Channel());
  admitted.Send(OpenRequest(PlainRoom()));
  admitted.Send(AudioRequest({PlainRoom(), 1600}, 0, 1600));
  ASSERT_TRUE(admitted.Receive().has_opened());
  ASSERT_TRUE(admitted.Receive().has_audio());
  refused.Send(OpenRequest(PlainRoom()));
  EXPECT_EQ(refused.Rest().status.error_code(), grpc::RESOURCE_EXHAUSTED);
  for (const std::string line :
       {"rooms 1\n", "rooms_opened_total 1\n", "frames_total 10\n", "shed_frames_total 0\n",
        "load_ratio 0.", "refusals_total{reason=\"rooms\"} 1\n",
        "refusals_total{reason=\"load\"} 0\n", "batch_rooms_bucket{le=\"1\"} 10\n",
        "batch_rooms_bucket{le=\"+Inf\"} 10\n", "compute_seconds_count 10\n",
        "backend_info{backend=\"cpu\",", "build_info{version=\""}) {
    std::string page;
    ASSERT_TRUE(Eventually([&] {
      page = Get("metrics", "/metrics");
      return page.find("\nstillroom_" + line) != std::string::npos;
    })) << line
        << page;
  }
}

#ifdef STILLROOM_HAS_CUDA
TEST_F(ServeCommand, LivezFailsForAsLongAsAWaitForTheDeviceLasts) {
  Start("--backend cuda-on-host --batch-rooms 1 --stuck-after-ms 1");
  const RoomConfig config{.loudspeakers = 2, .microphones = 4};  // The stand-in takes milliseconds.
  {
    RawCall call(Channel());
    call.Send(OpenRequest(config));
    ASSERT_TRUE(call.Receive().has_opened());
    EXPECT_TRUE(Eventually([&] {
      call.Send(AudioRequest({config, 3200}, 0, 3200));
      const std::string page = Get("probes", "/livez");
      call.Receive();
      return page.starts_with("an audio thread has been stuck") && page.ends_with("503");
    }));
  }
  EXPECT_TRUE(Eventually([&] { return Get("probes", "/livez") == "ok\n200"; }));
}
#endif

TEST_F(ServeCommand, GivesItsRoomsTheSuppressorModel) {
  const std::string path = SaveBytes("mine.weights", OddModel());
  const EchoSignals signals(PlainRoom(), 8000);
  const BackendOptions mine{.backend = Backend::kCpu,
                            .suppressor_model = ReadSuppressorModel(path)};
  const std::vector<float> expected = OutputOf(Room(PlainRoom(), mine), signals);
  ASSERT_TRUE(expected != OutputOf(CpuRoom(PlainRoom()), signals));
  Start("--suppressor-model mine.weights");
  RawCall call(Channel());
  call.Send(OpenRequest(PlainRoom()));
  call.Send(AudioRequest(signals, 0, signals.samples));
  call.HalfClose();
  std::string bytes;
  AppendSamples(v1::SAMPLE_FORMAT_FLOAT32, expected, bytes);
  EXPECT_TRUE(TranscriptOf(call.Rest()).audio == bytes);
}

TEST_F(ServeCommand, TheServerOnlyProgramServesAndLinksNoLibraryOfTheLab) {
  program_ = "'" STILLROOM_PROGRAM_DIR "/server-only/stillroom'";
  EXPECT_THAT(
      Shell("ldd " + program_).out,
      testing::AllOf(HasSubstr("libgrpc"), Not(testing::ContainsRegex("png|lame|sndfile"))));
  ExpectFailure(program_ + " demo", 2, "demo");
  Start("");
  RawCall call(Channel());
  call.Send(OpenRequest(PlainRoom()));
  EXPECT_TRUE(call.Receive().has_opened());
}

TEST_F(ServeCommand, APortInUseIsFatalOnlyIfItWasAskedFor) {
  Start("");
  for (const std::string flag : {"metrics-listen", "probe-listen"}) {
    ExpectFailure(kServe + ("--" + flag) + " " + AddressAfter("serving metrics"), 1,
                  flag + ": cannot listen");
  }
  // Whoever holds the default port, these two cannot both.
  const Outcome outcome = Shell(R"(
    mkfifo one two
    serve='timeout --foreground --signal KILL 60 stillroom serve --listen 127.0.0.1:0'
    $serve >one & first=$!
    $serve >two & second=$!
    head -q -n 1 one two
    kill $first $second
    wait $first && wait $second)");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.errors, HasSubstr("warning going on without metrics"));
}

TEST_F(ServeCommand, TakesFlagsFromTheEnvironmentButPrefersTheCommandLine) {
  Start("--max-rooms 5",
        "STILLROOM_MAX_ROOMS=junk STILLROOM_MAX_STREAMS=017 STILLROOM_MAX_LOAD=0.5 "
        "STILLROOM_MAX_STATE_MIB=9 STILLROOM_THREADS= STILLROOM_INSECURE=false "
        "STILLROOM_PORT=tcp://127.0.0.1:1 STILLROOM_PORT_1_TCP_PROTO=tcp "
        "STILLROOM_SERVICE_HOST=127.0.0.1 STILLROOM_TOKEN_FLIE=hush");
  EXPECT_THAT(
      LoadBytes("log"),
      testing::AllOf(HasSubstr("max_rooms=5 max_streams=17 max_state_mib=9 "),
                     HasSubstr("max_load=0.5 "), HasSubstr("STILLROOM_TOKEN_FLIE is no"),
                     Not(HasSubstr("hush")), Not(HasSubstr("_PORT")), Not(HasSubstr("_HOST"))));
}

TEST_F(ServeCommand, NamesABadSetting) {
  for (const std::string setting :
       {"THREADS=two", "BACKEND=tpu", "MAX_LOAD=nan", "MAX_ROOMS=0", "INSECURE=maybe",
        "METRICS_LISTEN=9464", "LOG_FORMAT=xml", "GRACE_MS=-1"}) {
    ExpectFailure("STILLROOM_" + setting + " " + kServe, 2,
                  "STILLROOM_" + setting.substr(0, setting.find('=')) + ": ");
  }
  const std::string serve = kServe;
  ExpectFailure(serve + "--token-file ''", 2, "--token-file");
  ExpectFailure("STILLROOM_TOKEN_FILE=absent " + serve, 1, "token-file: cannot read absent");
  ExpectFailure(serve + "--drain-delay-ms 9000 --grace-ms 9000", 1, "raise --grace-ms");
}

TEST_F(ServeCommand, ReloadsTokensOnSighupAndLogsJsonWithoutThem) {
  const std::string file = "a\"\n\x1b\xff\\b";
  SaveBytes(file, "hush1");
  Start("--log-format json --log-level debug --token-file '" + file + "'");
  EXPECT_EQ(RawCall(Channel()).Rest().status.error_code(), grpc::UNAUTHENTICATED);
  SaveBytes(file, "hush2\nhush3\n");
  Signal(SIGHUP);
  AwaitLog(R"("message":"SIGHUP: tokens reloaded","tokens":2})");
  SaveBytes(file, "hush4 hush5");
  Signal(SIGHUP);
  AwaitLog(R"("reason":"token-file: a\"\n\u001b\ufffd\\b:1: )");
  Signal(SIGTERM);
  EXPECT_EQ(ExitStatus(), "0\n");

  EXPECT_THAT(LoadBytes("log"), testing::AllOf(HasSubstr("call refused"), Not(HasSubstr("hush"))));
  std::istringstream lines(LoadBytes("log"));
  for (std::string line; std::getline(lines, line);) {
    google::protobuf::Struct event;
    ASSERT_TRUE(google::protobuf::util::JsonStringToMessage(line, &event).ok()) << line;
    for (const char* key : {"time", "level", "message"}) EXPECT_TRUE(event.fields().contains(key));
  }
}

}  // namespace
}  // namespace stillroom
