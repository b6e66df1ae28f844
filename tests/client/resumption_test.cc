// Both clients, when their server drains or dies.
#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <future>
#include <map>

#include "client/remote_room.h"
#include "client/remote_rooms.h"
#include "tests/client/relay.h"
#include "tests/server/test_signals.h"

namespace stillroom {
namespace {

using namespace std::chrono_literals;

class TwoServers : public testing::Test {
 protected:
  // Returns once the rooms have been told to move, or `poll` has moved them.
  template <typename Poll>
  void DrainFirst(const Poll& poll) {
    drain_ = std::async(std::launch::async, [this] { first_.Shutdown(30s); });
    ASSERT_TRUE(Eventually([&] {
      poll();
      return first_.rooms() == 0;
    }));
  }
  std::string Both() const { return AddressOf(first_) + "," + AddressOf(second_); }
  std::string RelayThenSecond() const { return relay_.address() + "," + AddressOf(second_); }
  ClientOptions Listening() {
    return {.on_resumption = [this](const Resumption& news) { heard_.push_back(news); }};
  }

  Server first_{Loopback()}, second_{Loopback()};
  Relay relay_{first_.port()};
  std::future<void> drain_;
  std::vector<Resumption> heard_;
};

// Many rooms, and all that they have reported.
struct Fleet {
  Fleet(const std::string& addresses, int rooms_per_stream)
      : rooms(addresses, {.rooms_per_stream = rooms_per_stream}) {}

  void Poll() {
    for (const RemoteEvent& news : rooms.Poll(1ms)) {
      if (const auto* output = news.As<event::Output>()) {
        out[news.room].insert(out[news.room].end(), output->samples.begin(), output->samples.end());
      }
      if (const auto* failed = news.As<event::Failed>()) failures[news.room] = failed->message;
      if (news.As<event::Closed>() != nullptr) ++closed;
    }
  }
  template <typename Condition>
  bool PollUntil(const Condition& holds) {
    return Eventually([&] {
      Poll();
      return holds();
    });
  }
  // Room n hears signals[n].
  void Feed(const std::vector<EchoSignals>& signals, std::size_t start, std::size_t length) {
    for (RemoteRoomId room = 0; room < signals.size(); ++room) {
      ASSERT_TRUE(PollUntil([&] { return rooms.Ready(room); }));
      rooms.Process(room, signals[room].Far(start, length), signals[room].Mic(start, length));
    }
  }
  void Finish(int count) {
    for (int room = 0; room < count; ++room) rooms.Close(room);
    ASSERT_TRUE(PollUntil([&] { return closed + std::ssize(failures) >= count; }));
  }

  RemoteRooms rooms;
  std::map<RemoteRoomId, std::vector<float>> out;
  std::map<RemoteRoomId, std::string> failures;
  int closed = 0;
};

RoomConfig ConfigOfRoom(int room) { return room % 2 == 0 ? PlainRoom() : BeamedRoom(); }

std::vector<EchoSignals> OpenRooms(Fleet& fleet, int count) {
  std::vector<EchoSignals> signals;
  for (int room = 0; room < count; ++room) {
    fleet.rooms.Open(ConfigOfRoom(room));
    signals.emplace_back(ConfigOfRoom(room), 12000, room);
  }
  return signals;
}

TEST_F(TwoServers, DrainInMidCallChangesNoBit) {
  const EchoSignals signals(BeamedRoom(), 30011);
  const auto play = [&](auto& room, const auto& midway) {
    std::vector<float> out;
    room.Process(signals.Far(0, 9001), signals.Mic(0, 9001), out);
    room.Steer(2);
    room.Lose(20000, out);
    room.Steer(1);
    midway();
    room.Process(signals.Far(9001, 21010), signals.Mic(9001, 21010), out);
    room.Flush(out);
    return out;
  };
  Room local = CpuRoom(BeamedRoom());
  RemoteRoom remote(Both(), BeamedRoom(), Listening());
  EXPECT_TRUE(play(remote, [&] { DrainFirst([&] { remote.Steer(1); }); }) == play(local, [] {}));
  EXPECT_EQ(remote.Statistics(), local.Statistics());
  EXPECT_EQ(remote.moves(), 1);
  EXPECT_EQ(remote.reopenings(), 0);
  ASSERT_EQ(heard_.size(), 1);
  EXPECT_EQ(heard_[0].kind, Resumption::Kind::kMoved);
  EXPECT_EQ(heard_[0].from + "," + heard_[0].to, Both());
}

TEST_F(TwoServers, MoveThatIsFirstSeenInFlushGoesThroughAProxyToAServerThatWasFull) {
  ServerOptions one_room = Loopback();
  one_room.limits.max_rooms = 1;
  const Server small(one_room);
  auto occupant = std::make_unique<RemoteRoom>(AddressOf(small), PlainRoom());
  const EchoSignals signals(BeamedRoom(), 5003);
  RemoteRoom remote(relay_.address(), BeamedRoom());
  std::vector<float> out;
  remote.Process(signals.far, signals.mic, out);
  relay_.PointAt(small.port());
  DrainFirst([] {});
  const std::jthread leaver([&] {
    std::this_thread::sleep_for(200ms);
    occupant.reset();
  });
  remote.Flush(out);
  EXPECT_TRUE(out == OutputOf(CpuRoom(BeamedRoom()), signals));
  EXPECT_EQ(remote.moves(), 1);
}

TEST_F(TwoServers, SnapshotGoesOnElsewhereAndLeavesItsRoomAsItWas) {
  const EchoSignals signals(BeamedRoom(), 9000);
  RemoteRoom original(AddressOf(first_), BeamedRoom());
  std::vector<float> out;
  original.Process(signals.Far(0, 4321), signals.Mic(0, 4321), out);
  RemoteSnapshot saved = original.Snapshot(out);
  RemoteRoom copy(AddressOf(second_), saved);
  EXPECT_EQ(copy.config(), original.config());
  for (RemoteRoom* room : {&original, &copy}) {
    std::vector<float> whole = out;
    room->Process(signals.Far(4321, 4679), signals.Mic(4321, 4679), whole);
    room->Flush(whole);
    EXPECT_TRUE(whole == OutputOf(CpuRoom(BeamedRoom()), signals));
  }
  saved.bytes[saved.bytes.size() / 2] ^= 1;
  EXPECT_THROW(RemoteRoom(AddressOf(second_), saved), ConfigError);
}

TEST_F(TwoServers, DeathReopensAtTheFirstSampleWithoutOutputAndKeepsTheSteering) {
  const EchoSignals signals(BeamedRoom(), 12000);
  RemoteRoom remote(RelayThenSecond(), BeamedRoom(), Listening());
  std::vector<float> out;
  remote.Steer(2);
  remote.Process(signals.Far(0, 5003), signals.Mic(0, 5003), out);
  remote.Statistics();  // Waits for the output.
  remote.Process({}, {}, out);
  const std::size_t done = out.size(), padding = done % 160;
  ASSERT_LT(done, 5003);
  relay_.Cut();
  remote.Process(signals.Far(5003, 6997), signals.Mic(5003, 6997), out);
  remote.Flush(out);

  Room fresh = CpuRoom(BeamedRoom());
  std::vector<float> expected;
  fresh.Steer(2);
  fresh.Process(std::vector<float>(padding), std::vector<float>(4 * padding), expected);
  fresh.Process(signals.Far(done, 12000 - done), signals.Mic(done, 12000 - done), expected);
  fresh.Flush(expected);
  EXPECT_TRUE(
      std::ranges::equal(std::span(out).subspan(done), std::span(expected).subspan(padding)));
  EXPECT_EQ(remote.moves(), 0);
  EXPECT_EQ(remote.reopenings(), 1);
  ASSERT_EQ(heard_.size(), 1);
  EXPECT_THAT(Describe(heard_[0]), testing::HasSubstr("reopened on " + AddressOf(second_)));
}

// With silent loudspeakers and no suppressor, a new room gives what the old one would have.
TEST_F(TwoServers, DeathAtAnyStepLosesAndRepeatsNothing) {
  const RoomConfig config{.tail_ms = 10, .microphone_delay_ms = 23, .suppress = false};
  const EchoSignals signals(config, 700);
  const std::vector<float> silence(700);
  constexpr int kSteps = 9;
  const auto play = [&](auto&& room, const auto& before_step) {
    std::vector<float> out;
    for (int step = 0; step < kSteps; ++step) {
      before_step(room, step);
      if (step % 2 == 0)
        room.Process(std::span(silence).first(75 * step), signals.Mic(0, 75 * step), out);
      if (step % 2 == 1) room.Lose(step == 3 ? 100 : 40000, out);
    }
    before_step(room, kSteps);
    room.Flush(out);
    return out;
  };
  const std::vector<float> expected = play(CpuRoom(config), [](Room&, int) {});
  for (int death = 0; death < 2 * (kSteps + 1); ++death) {
    Relay relay(first_.port());
    RemoteRoom remote(relay.address() + "," + AddressOf(second_), config);
    const std::vector<float> out = play(remote, [&](RemoteRoom& room, int step) {
      if (step != death / 2) return;
      if (death % 2 == 0) room.Statistics();  // Or else answers are on their way.
      relay.Cut();
    });
    EXPECT_THAT(out, testing::Pointwise(testing::FloatNear(0.02F), expected)) << death;
    EXPECT_EQ(remote.reopenings(), 1);
  }
}

TEST_F(TwoServers, SilentServerIsLeftAndItsBacklogIsBounded) {
  RemoteRooms rooms(RelayThenSecond(), {.timeout = 2s, .rpc = RoomRpc::kSingle});
  const RemoteRoomId room = rooms.Open({.tail_ms = 10});
  ASSERT_TRUE(Eventually([&] { return !rooms.Poll(1ms).empty(); }));
  relay_.Mute();
  const std::vector<float> second(16000);
  int taken = 0;
  while (taken < 100 && rooms.Process(room, second, second)) ++taken;
  EXPECT_EQ(taken, 5);
  EXPECT_TRUE(Eventually([&] {
    rooms.Poll(1ms);
    return rooms.Ready(room);
  }));
  EXPECT_EQ(rooms.reopenings(), 1);
}

TEST_F(TwoServers, SteeringAloneNeverFillsTheBacklog) {
  RemoteRoom room(AddressOf(first_), BeamedRoom());
  for (int turn = 0; turn < 1500; ++turn) room.Steer(turn % 3);
  EXPECT_EQ(room.Statistics().frames, 0);
}

TEST_F(TwoServers, FirstConnectionTriesEachAddressOnce) {
  relay_.Cut();
  EXPECT_EQ(RemoteRoom(RelayThenSecond(), PlainRoom()).reopenings(), 0);
  EXPECT_THAT([&] { RemoteRoom(relay_.address() + "," + relay_.address(), PlainRoom()); },
              testing::ThrowsMessage<RemoteError>(testing::StartsWith("the server at")));
}

TEST_F(TwoServers, ManyRoomsOpenFailAndCloseOneByOne) {
  Fleet fleet(AddressOf(first_), 8);
  const std::vector<EchoSignals> signals = OpenRooms(fleet, 3);
  const RemoteRoomId wrong = fleet.rooms.Open({.tail_ms = 0});
  fleet.rooms.Close(fleet.rooms.Open(PlainRoom()));
  fleet.Feed(signals, 0, 5000);
  ASSERT_TRUE(fleet.PollUntil([&] { return fleet.closed == 1 && first_.rooms() == 3; }));
  EXPECT_FALSE(fleet.rooms.RequestStatistics(wrong));
  fleet.Feed(signals, 5000, 7000);
  fleet.Finish(5);
  EXPECT_THAT(fleet.failures,
              testing::ElementsAre(testing::Pair(wrong, testing::StartsWith("tail_ms: "))));
  for (int room = 0; room < 3; ++room) {
    EXPECT_TRUE(fleet.out[room] == OutputOf(CpuRoom(ConfigOfRoom(room)), signals[room])) << room;
  }
}

TEST_F(TwoServers, ManyRoomsMoveWithNoBitChanged) {
  Fleet fleet(Both(), 3);  // The first and third streams start on the first server.
  const std::vector<EchoSignals> signals = OpenRooms(fleet, 8);
  fleet.Feed(signals, 0, 5003);
  DrainFirst([&] { fleet.Poll(); });
  fleet.Feed(signals, 5003, 6997);
  fleet.Finish(8);
  for (int room = 0; room < 8; ++room) {
    EXPECT_TRUE(fleet.out[room] == OutputOf(CpuRoom(ConfigOfRoom(room)), signals[room])) << room;
  }
  EXPECT_EQ(fleet.rooms.moves(), 5);
  EXPECT_EQ(fleet.rooms.reopenings(), 0);
}

TEST_F(TwoServers, ManyRoomsFindTheSpaceThatThereIsAndNameTheServersThatHaveNone) {
  ServerOptions two_rooms = Loopback();
  two_rooms.limits.max_rooms = 2;
  const Server small(two_rooms), other(two_rooms);
  Fleet fleet(AddressOf(first_) + "," + AddressOf(small) + "," + AddressOf(other), 8);
  const std::vector<EchoSignals> signals = OpenRooms(fleet, 5);
  fleet.Feed(signals, 0, 5003);
  DrainFirst([&] { fleet.Poll(); });
  const auto hears_that_both_are_full = [&](RemoteRoomId room) {
    const std::string text = fleet.rooms.Whereabouts(room);
    return text.find(AddressOf(small) + " refused the room: max_rooms") != std::string::npos &&
           text.find(AddressOf(other) + " refused the room: max_rooms") != std::string::npos;
  };
  ASSERT_TRUE(fleet.PollUntil([&] {
    return fleet.rooms.moves() == 4 &&
           std::ranges::any_of(std::array{0, 1, 2, 3, 4}, hears_that_both_are_full);
  }));
  fleet.Feed(signals, 5003, 6997);
  fleet.Finish(5);
  for (int room = 0; room < 5; ++room) {
    EXPECT_TRUE(fleet.out[room] == OutputOf(CpuRoom(ConfigOfRoom(room)), signals[room])) << room;
  }
}

TEST_F(TwoServers, ARoomLargerThanAnyMessageMovesAndOpensFromItsSnapshot) {
  const RoomConfig config{
      .sample_rate_hz = 48000, .loudspeakers = 4, .microphones = 12, .tail_ms = 500};
  const EchoSignals signals(config, 2000);
  RemoteRoom remote(Both(), config, {.timeout = 60s, .reconnect_timeout = 60s});
  std::vector<float> out;
  remote.Process(signals.far, signals.mic, out);
  const RemoteSnapshot saved = remote.Snapshot(out);
  ASSERT_GT(saved.bytes.size(), ServerLimits{}.max_message_bytes);
  std::vector<float> copied = out;
  DrainFirst([] {});
  remote.Flush(out);
  EXPECT_EQ(remote.moves(), 1);
  EXPECT_TRUE(out == OutputOf(CpuRoom(config), signals));
  RemoteRoom(AddressOf(second_), saved, {.timeout = 60s}).Flush(copied);
  EXPECT_TRUE(copied == out);
}

TEST_F(TwoServers, ManyRoomsReopenWithTheirWholeLength) {
  Fleet fleet(RelayThenSecond(), 8);
  const std::vector<EchoSignals> signals = OpenRooms(fleet, 4);
  fleet.Feed(signals, 0, 5003);
  ASSERT_TRUE(fleet.PollUntil([&] { return fleet.out.size() == 4; }));
  relay_.Cut();
  fleet.Feed(signals, 5003, 6997);
  fleet.Finish(4);
  for (int room = 0; room < 4; ++room) {
    EXPECT_EQ(fleet.out[room].size(), 12000 * OutputChannels(Resolve(ConfigOfRoom(room))));
  }
  EXPECT_EQ(fleet.rooms.reopenings(), 4);
}

}  // namespace
}  // namespace stillroom
