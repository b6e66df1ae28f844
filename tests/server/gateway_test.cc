// What stands between the port and gRPC. python/tests/test_server_limits.py runs it in a process.
#include <gmock/gmock.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <filesystem>
#include <random>

#include "tests/server/http2_frames.h"
#include "tests/server/raw_call.h"

namespace stillroom {
namespace {

class Guard : public testing::Test {
 protected:
  Guard() {
    EXPECT_TRUE(guard_.FromClient(http2::kPreface));
    guard_.FromServer(http2::Frame(http2::kSettings, 0, 0));
    Sent();
  }
  // What has gone to the server and to the client since the last look.
  std::pair<std::string, std::string> Sent() {
    return {std::exchange(guard_.to_server(), {}), std::exchange(guard_.to_client(), {})};
  }
  // Opens a stream, and sends so much of a message of 1000 bytes.
  void Begin(std::uint32_t stream_id, std::size_t bytes) {
    EXPECT_TRUE(guard_.FromClient(http2::Open(stream_id) +
                                  http2::Data(stream_id, http2::Prefix(1000).append(bytes, 'x'))));
  }

  GuardLimits limits_{.max_message_bytes = 16 << 20, .max_streams = 3};
  FrameGuard guard_{limits_};
};

TEST_F(Guard, ChangesOnlyAHugeMessageHoweverTheBytesAreCut) {
  const std::string small = http2::Prefix(3) + "abc" + http2::Prefix(0);
  const std::string huge = http2::Prefix(900 << 20) + std::string(9, 'x');
  const std::string marked = http2::Prefix(9) + std::string(kOversizeMark);
  std::mt19937 random(1);
  for (std::uint32_t id = 1; id < 200; id += 2) {
    const std::string given = small + huge + small, wanted = small + marked + small;
    std::string frames = http2::Open(id), expected = frames;
    for (std::size_t at = 0, size = 0; at < given.size(); at += size) {
      size = random() % 9;
      frames += http2::Data(id, given.substr(at, size));
      expected += http2::Data(id, wanted.substr(at, size));
    }
    for (std::size_t at = 0, size = 0; at < frames.size(); at += size) {
      size = random() % 30;
      ASSERT_TRUE(guard_.FromClient(frames.substr(at, size)));
    }
    EXPECT_EQ(Sent().first, expected);
    EXPECT_EQ(guard_.held_bytes(), 0);
    guard_.FromServer(http2::Reset(id, 0));
  }
}

TEST_F(Guard, ResetsTheLargestMessageAndWaitsForTheEndOfTheServersFrame) {
  Begin(1, 10);
  Begin(3, 700);
  Begin(5, 20);
  EXPECT_EQ(guard_.held_bytes(), 15 + 705 + 25);
  const std::string answer = http2::Data(1, "answer"), reset = http2::Reset(3, 11);
  guard_.FromServer(answer.substr(0, 11));
  Sent();
  ASSERT_TRUE(guard_.ResetLargest());
  EXPECT_THAT(Sent(), testing::Pair(reset, ""));
  guard_.FromServer(answer.substr(11) + answer);
  EXPECT_EQ(Sent().second, answer.substr(11) + reset + answer);
  ASSERT_TRUE(guard_.FromClient(http2::Data(3, "more")));
  EXPECT_EQ(guard_.held_bytes(), 15 + 25);
}

TEST_F(Guard, CountsAStreamUntilEitherSideEndsIt) {
  for (const std::uint32_t id : {1, 3, 5, 7}) Begin(id, 0);
  EXPECT_EQ(Sent().second, http2::Reset(7, 11));
  EXPECT_EQ(limits_.refused_streams, 1);
  ASSERT_TRUE(guard_.FromClient(http2::Reset(1, 8)));
  guard_.FromServer(http2::Frame(http2::kHeaders, http2::kEndHeaders, 3));
  EXPECT_EQ(limits_.streams, 2);
  guard_.FromServer(http2::Frame(http2::kHeaders, http2::kEndHeaders | http2::kEndStream, 3));
  EXPECT_EQ(limits_.streams, 1);
  EXPECT_EQ(guard_.held_bytes(), 5);
}

TEST_F(Guard, GivesUpOnAClientThatNeverReadsItsResets) {
  std::uint32_t id = 1;
  while (id < 100'000 && guard_.FromClient(http2::Open(id))) id += 2;
  EXPECT_GT(id, 1000);
  EXPECT_LT(guard_.to_client().size(), 200'000);
}

TEST_F(Guard, RefusesWhatIsNotHttp2) {
  EXPECT_FALSE(FrameGuard(limits_).FromClient("GET / HTTP/1.1\r\n"));
  for (const std::string& wrong :
       {http2::Data(1, std::string(kMaxFramePayloadBytes + 1, 'x')).substr(0, 9), http2::Open(2),
        http2::Frame(http2::kHeaders, 0, 1) + http2::Data(1, "")}) {
    EXPECT_FALSE(FrameGuard(limits_).FromClient(std::string(http2::kPreface) + wrong));
  }
  EXPECT_EQ(limits_.streams, 0);
}

// The descriptor with which this process listens on `port`, or -1.
int ListeningDescriptor(int port) {
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    const int descriptor = std::stoi(entry.path().filename());
    sockaddr_in name{};
    int listens = 0;
    socklen_t name_size = sizeof name, flag_size = sizeof listens;
    if (getsockopt(descriptor, SOL_SOCKET, SO_ACCEPTCONN, &listens, &flag_size) == 0 &&
        listens != 0 &&
        getsockname(descriptor, reinterpret_cast<sockaddr*>(&name), &name_size) == 0 &&
        ntohs(name.sin_port) == port) {
      return descriptor;
    }
  }
  return -1;
}

TEST(Gateway, ADeadListenerFailsLivenessAndOpenRoomsGoOn) {
  const Server server(Loopback());
  RawCall call(ChannelTo(server));
  call.Send(OpenRequest(PlainRoom()));
  ASSERT_TRUE(call.Receive().has_opened());
  EXPECT_EQ(server.Stuck(), "");
  ASSERT_EQ(shutdown(ListeningDescriptor(server.port()), SHUT_RDWR), 0);
  EXPECT_TRUE(Eventually([&] { return server.Stuck().starts_with("the listener accepts no"); }));
  call.HalfClose();
  EXPECT_TRUE(call.Rest().status.ok());
}

TEST(Gateway, ListensOnLocalhostByName) {
  ServerOptions options = Loopback();
  options.listen = "localhost:0";
  const Server server(options);
  EXPECT_TRUE(Converse(server, {OpenRequest(PlainRoom())}).status.ok());
  options.listen = "localhost:" + std::to_string(server.port());
  EXPECT_THROW(Server{options}, std::runtime_error);
}

}  // namespace
}  // namespace stillroom
