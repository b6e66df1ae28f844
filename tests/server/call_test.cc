#include "call/call.h"

#include <gmock/gmock.h>

#include "tests/call/call_script.h"
#include "tests/server/rooms_call.h"

namespace stillroom {
namespace {

using testing::HasSubstr;

constexpr int kPlayRateHz = 24000;

v1::StreamRoomRequest OpenCall(v1::SampleFormat format = v1::SAMPLE_FORMAT_FLOAT32) {
  v1::StreamRoomRequest request = OpenRequest(PlainRoom(), format);
  request.mutable_open()->mutable_call()->set_play_rate_hz(kPlayRateHz);
  return request;
}

v1::StreamRoomRequest StepRequest(const CallStep& step) {
  v1::StreamRoomRequest request;
  std::string data;
  AppendSamples(v1::SAMPLE_FORMAT_FLOAT32, step.audio, data);
  if (step.kind == CallStep::Kind::kClear) {
    request.mutable_clear();
  } else if (step.kind == CallStep::Kind::kPlay) {
    request.mutable_play()->set_data(data);
    if (step.position) request.mutable_play()->set_sample_position(*step.position);
  } else {
    request.mutable_audio()->set_microphone_data(data);
    request.mutable_audio()->set_sample_position(*step.position);
  }
  return request;
}

TEST(ServedCall, GivesACallsSamplesAndMovesItsQueueFromOneRpcToTheOther) {
  const Server server(Loopback());
  std::vector<CallStep> script = CallScript(PlainRoom(), 100, 1);
  std::mt19937 random(1);
  constexpr int kMovedAt = 31;
  script[kMovedAt - 1] = {CallStep::Kind::kPlay, CallNoise(600'000, random)};
  std::string expected;
  AppendSamples(v1::SAMPLE_FORMAT_FLOAT32,
                RunScript(Call(PlainRoom(), {kPlayRateHz}, {.backend = Backend::kCpu}), script),
                expected);

  std::vector<v1::StreamRoomRequest> requests = {OpenCall()};
  for (int i = 0; i < kMovedAt; ++i) requests.push_back(StepRequest(script[i]));
  requests.emplace_back().mutable_get_snapshot();
  const Transcript first = TranscriptOf(Converse(server, requests));

  RoomsCall call(ChannelTo(server));
  v1::StreamRoomRequest open = OpenRequest(PlainRoom());
  open.mutable_open()->set_snapshot(first.snapshot);
  call.Add(1, open);
  for (const CallStep& step : std::span(script).subspan(kMovedAt)) call.Add(1, StepRequest(step));
  call.AddClose(1);
  call.Send();
  EXPECT_EQ(call.AwaitClosed(1).message(), "");
  EXPECT_EQ(call.rooms[1].opened->call().play_rate_hz(), kPlayRateHz);
  EXPECT_TRUE(first.audio + call.rooms[1].audio == expected);
}

TEST(ServedCall, RefusesPlayPastTheLimitAndGoesOn) {
  const Server server(Loopback());
  v1::StreamRoomRequest full, more, snapshot;
  full.mutable_play()->mutable_data()->assign(4UL * kPlayRateHz * kMaxQueueSeconds, '\1');
  more.mutable_play()->set_data("four");
  snapshot.mutable_get_snapshot();
  const CallResult result =
      Converse(server, {OpenCall(v1::SAMPLE_FORMAT_INT16), full, more, snapshot});
  ASSERT_TRUE(result.status.ok());
  EXPECT_EQ(result.responses.at(1).queue().refusal(), "");
  EXPECT_THAT(result.responses.at(2).queue().refusal(), HasSubstr("holds 120 s"));
  EXPECT_EQ(result.responses.at(2).queue().queued_samples(), kPlayRateHz * kMaxQueueSeconds);
  EXPECT_LT(result.responses.at(3).snapshot().data().size(), kMaxMessageBytes);
}

TEST(ServedCall, NamesWhatDoesNotBelong) {
  const Server server(Loopback());
  v1::StreamRoomRequest play;
  play.mutable_play()->set_data("odd");
  const auto error = [](const Server& on, const std::vector<v1::StreamRoomRequest>& requests) {
    return Converse(on, requests).status.error_message();
  };
  EXPECT_THAT(error(server, {OpenRequest(PlainRoom()), play}), HasSubstr("needs `call`"));
  EXPECT_THAT(error(server, {OpenCall(), play}), HasSubstr("play.data: must hold a multiple"));
  EXPECT_THAT(error(server, {OpenCall(), AudioRequest({PlainRoom(), 9}, 0, 9)}),
              HasSubstr("as `play`"));
}

TEST(ServedCall, TakesMemoryAsItsQueueGrowsAndIsRefusedOnlyThatWhenNoneIsLeft) {
  ServerOptions options = Loopback();
  options.limits.max_state_bytes = 12 << 20;  // Half of a full queue.
  const Server server(options);
  v1::StreamRoomRequest play, clear;
  play.mutable_play()->mutable_data()->assign(4UL * kPlayRateHz * 40, '\1');  // 7.3 MiB as floats.
  clear.mutable_clear();
  const CallResult result =
      Converse(server, {OpenCall(v1::SAMPLE_FORMAT_INT16), play, play, clear, play});
  ASSERT_TRUE(result.status.ok());
  EXPECT_EQ(result.responses.at(1).queue().refusal(), "");
  EXPECT_THAT(result.responses.at(2).queue().refusal(), HasSubstr("max_state_bytes"));
  EXPECT_EQ(result.responses.at(4).queue().refusal(), "");
}

TEST(Reflection, DescribesHealth) {
  const Server server(Loopback());
  RawCall call(ChannelTo(server), "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo");
  call.SendBytes("\x22\x15grpc.health.v1.Health");  // file_containing_symbol
  EXPECT_THAT(call.ReceiveBytes().value_or(""), HasSubstr("HealthCheckResponse"));
}

}  // namespace
}  // namespace stillroom
