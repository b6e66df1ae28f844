// An echo that stays lost is told of once, by every command and by the C++ client.
#include <gmock/gmock.h>

#include "client/remote_room.h"
#include "command_line.h"
#include "tests/client/relay.h"
#include "tests/files/recorded_call.h"
#include "tests/server/test_signals.h"

namespace stillroom {
namespace {

using testing::HasSubstr;

// The echo comes at once, and the room is held at 900 ms.
class LostEcho : public CommandLine {
 protected:
  LostEcho() {
    Save("call_far.wav", {far_});
    Save("call_mic.wav", {mic_});
  }

  const Signal far_ = FarSpeech(14), mic_ = StartedLate(HeardInRoom(far_), 0.1);
  const std::string held_ = " --no-align --delay-ms 900";
};

TEST_F(LostEcho, ProcessSaysSoOnceAndItsReportShowsIt) {
  const Server server(Loopback());
  for (const std::string& where : {std::string(), " --server " + AddressOf(server)}) {
    const Outcome run = Shell(
        "stillroom process --far call_far.wav --mic call_mic.wav --json "
        "--out out.wav --report page.html" +
        held_ + where);
    ASSERT_EQ(run.status, 0) << run.errors;
    const std::size_t notice = run.errors.find("the echo stayed in the output: it comes about ");
    EXPECT_NE(notice, std::string::npos) << run.errors;
    EXPECT_EQ(run.errors.rfind("the echo stayed"), notice);
    EXPECT_THAT(run.errors, HasSubstr("try without --no-align"));
    EXPECT_THAT(run.out, HasSubstr(R"("leak_cause": "delay_held")"));
    EXPECT_THAT(LoadBytes("page.html"), HasSubstr(">Leak<"));
  }
  EXPECT_GT(server.Report().frames_leaked, 700);
  EXPECT_LT(server.Report().frames_leaked, server.Report().frames);
}

TEST_F(LostEcho, BatchCountsIt) {
  SaveBytes("list.csv", "far,mic\ncall_far.wav,call_mic.wav\n");
  const Outcome run = Shell("stillroom batch list.csv --out-dir clean" + held_);
  ASSERT_EQ(run.status, 0) << run.errors;
  EXPECT_THAT(run.out + run.errors, HasSubstr("it stayed lost in 1 of the recordings"));
  EXPECT_THAT(LoadBytes("clean/results.csv"), HasSubstr(",delay_held,"));
}

TEST_F(LostEcho, TheClientHearsOfItOnce) {
  const Server server(Loopback());
  std::vector<std::string> notices;
  RemoteRoom room(AddressOf(server), RoomConfig{.delay_ms = 900, .align = false},
                  {.on_notice = [&](const std::string& notice) { notices.push_back(notice); }});
  Signal out;
  room.Process(far_, std::span(mic_).first(far_.size()), out);
  room.Flush(out);
  EXPECT_THAT(notices, testing::ElementsAre(HasSubstr("turn align on")));
  EXPECT_EQ(room.Statistics().leak_cause, LeakCause::kDelayHeld);
}

}  // namespace
}  // namespace stillroom
