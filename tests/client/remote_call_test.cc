#include "client/remote_call.h"

#include <gmock/gmock.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>

#include "call/call.h"
#include "tests/call/call_script.h"
#include "tests/server/test_signals.h"

namespace stillroom {
namespace {

using namespace std::chrono_literals;

TEST(RemoteCall, GivesACallsSamplesOnBothRpcsAndKeepsAQuietRoom) {
  ServerOptions options = Loopback();
  options.limits.idle_timeout = 500ms;
  const Server server(options);
  const std::vector<CallStep> script = CallScript(BeamedRoom(), 100, 2);
  Call local(BeamedRoom(), {44100}, {.backend = Backend::kCpu});
  const std::vector<float> expected = RunScript(local, script);
  for (const RoomRpc rpc : {RoomRpc::kSingle, RoomRpc::kMany}) {
    RemoteCall call(AddressOf(server), BeamedRoom(),
                    {.call = {44100}, .deadline = 30s, .server = {.rpc = rpc}});
    std::vector<float> out;
    for (const CallStep& step : script) {
      if (&step == &script[30]) std::this_thread::sleep_for(1s);
      TakeStep(call, step, out);
    }
    EXPECT_TRUE(out == expected);
    EXPECT_EQ(call.Statistics(), local.Statistics());
  }
}

TEST(RemoteCall, PassesTheMicrophonesWhileThereIsNoServerAndThenResumes) {
  constexpr std::size_t kPacket = 320;
  const RoomConfig config{.tail_ms = 40};
  const EchoSignals signals(config, 100 * 16000UL);
  ServerOptions options = Loopback();
  for (const auto reconnect_timeout : {10s, 0s}) {  // The room goes on, or a new one does.
    std::optional<Server> server(std::in_place, options);
    options.listen = AddressOf(*server);
    std::vector<bool> told;
    RemoteCall call(options.listen, config,
                    {.deadline = 1s,
                     .on_outage = [&](bool cancelling, const auto&) { told.push_back(cancelling); },
                     .server = {.reconnect_timeout = reconnect_timeout}});
    call.Play(signals.far);
    std::vector<float> out;
    const auto capture = [&](int packets) {
      while (packets-- > 0) call.Capture(signals.Mic(out.size(), kPacket), out);
    };
    capture(10);
    server.reset();
    capture(10);
    const auto passed = signals.Mic(10 * kPacket - call.latency_samples(), 10 * kPacket);
    EXPECT_TRUE(std::ranges::equal(std::span(out).last(10 * kPacket), passed));
    EXPECT_THAT(told, testing::ElementsAre(false));

    server.emplace(options);
    for (int packet = 0; packet < 2000 && !call.cancelling(); ++packet) {
      std::this_thread::sleep_for(20ms);
      capture(1);
    }
    capture(150);
    EXPECT_THAT(told, testing::ElementsAre(false, true));
    EXPECT_GT(call.Statistics().linear_erle_db.value_or(0), 20);
  }
}

TEST(RemoteCall, ZeroesInvalidSamplesWhileThereIsNoServer) {
  std::optional<Server> server(std::in_place, Loopback());
  RemoteCall call(AddressOf(*server), {}, {.deadline = 10ms, .on_outage = [](bool, auto&) {}});
  server.reset();
  std::vector<float> mic(1600, 0.25F), out, expected;
  std::ranges::copy(std::array{NAN, INFINITY, -1e9F}, mic.begin() + 10);
  call.Capture(mic, out);
  Call({}, {}, {.backend = Backend::kCpu}).Capture(mic, expected);
  EXPECT_FALSE(call.cancelling());
  EXPECT_EQ(out, expected);
}

TEST(RemoteCall, IsRefusedToAForkedChildWhichLeavesItWhole) {
  const Server server(Loopback());
  std::optional<RemoteCall> call(std::in_place, AddressOf(server), RoomConfig{},
                                 RemoteCallOptions{.deadline = 30s});
  const std::vector<float> mic(320);
  std::vector<float> out;
  const auto is_refused = [](const auto& action) {
    try {
      action();
    } catch (const RemoteError& error) {
      return std::string_view(error.what()).find("fork") != std::string_view::npos;
    }
    return false;
  };
  const pid_t child = fork();
  if (child == 0) {
    alarm(30);
    const bool refused = is_refused([&] { call->Capture(mic, out); }) &&
                         is_refused([&] { call->Statistics(); }) &&
                         is_refused([&] { RemoteCall(AddressOf(server), {}); });
    call.reset();
    _exit(refused ? 0 : 1);
  }
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
  call->Capture(mic, out);
  EXPECT_EQ(call->Statistics().frames, 2);
}

}  // namespace
}  // namespace stillroom
