#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "tests/server/raw_call.h"

namespace stillroom {
namespace {

using testing::HasSubstr;

template <class Sample>
std::vector<Sample> JoinedAudio(const CallResult& result) {
  std::string bytes;
  for (const auto& response : result.responses) bytes += response.audio().data();
  std::vector<Sample> samples(bytes.size() / sizeof(Sample));
  std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(samples.data()));
  return samples;
}

TEST(Protocol, AnswersOpenWithTheEffectiveConfiguration) {
  const Server server(Loopback());
  v1::StreamRoomRequest request;
  request.mutable_open()->set_sample_format(v1::SAMPLE_FORMAT_INT16);
  v1::RoomConfig& config = *request.mutable_open()->mutable_config();
  config.set_sample_rate_hz(44100);
  config.set_loudspeakers(3);
  config.set_microphones(2);

  const CallResult result = Converse(server, {request});
  ASSERT_TRUE(result.status.ok());
  const v1::RoomOpened& opened = result.responses.at(0).opened();
  EXPECT_EQ(opened.config().tail_ms(), 300);
  EXPECT_EQ(opened.config().engine(), v1::ENGINE_FDAF);
  EXPECT_EQ(opened.output_channels(), 2);
  EXPECT_EQ(opened.frame_samples(), 441);
  EXPECT_EQ(opened.latency_samples(), 441 + LagSamples(FromProto(opened.config())));
  EXPECT_EQ(opened.beam_count(), 0);
  EXPECT_EQ(opened.backend().detail(), server.backend().detail);
}

TEST(Protocol, ReportsTheSubbandSettingsAndTheClassicFormsDelay) {
  const Server server(Loopback());
  const auto open = [&](const SubbandConfig& subband) {
    return Converse(server, {OpenRequest({.suppress = false, .subband = subband})})
        .responses.at(0)
        .opened();
  };
  const v1::RoomOpened delayless = open({.frls_below_hz = 1}), classic = open({.delayless = false});
  EXPECT_EQ(delayless.config().engine(), v1::ENGINE_SUBBAND);
  EXPECT_EQ(delayless.config().subband().frls_below_hz(), 4000);
  EXPECT_EQ(delayless.latency_samples(), 160);
  EXPECT_FALSE(classic.config().subband().delayless());
  EXPECT_EQ(classic.latency_samples(), 160 + LagSamples(FromProto(classic.config())));
}

TEST(Protocol, CarriesEveryStatisticBothWays) {
  using google::protobuf::FieldDescriptor;
  const google::protobuf::Reflection& reflection = *v1::RoomStatistics::GetReflection();
  for (int i = 0; i < v1::RoomStatistics::descriptor()->field_count(); ++i) {
    const FieldDescriptor* field = v1::RoomStatistics::descriptor()->field(i);
    v1::RoomStatistics message;
    if (field->type() == FieldDescriptor::TYPE_BOOL) reflection.SetBool(&message, field, true);
    if (field->type() == FieldDescriptor::TYPE_INT32) reflection.SetInt32(&message, field, 2);
    if (field->type() == FieldDescriptor::TYPE_INT64) reflection.SetInt64(&message, field, 3);
    if (field->type() == FieldDescriptor::TYPE_DOUBLE) reflection.SetDouble(&message, field, -0.5);
    if (field->type() == FieldDescriptor::TYPE_ENUM) reflection.SetEnumValue(&message, field, 2);
    ASSERT_NE(message.DebugString(), "");
    EXPECT_EQ(ToProto(FromProto(message)).DebugString(), message.DebugString());
  }
}

TEST(Protocol, SendsStatisticsAtTheIntervalAheadOfTheirAudio) {
  const Server server(Loopback());
  v1::StreamRoomRequest open = OpenRequest(PlainRoom());
  open.mutable_open()->set_statistics_interval_ms(30);
  const CallResult result = Converse(server, {open, AudioRequest({PlainRoom(), 1120}, 0, 1120)});
  ASSERT_EQ(result.responses.size(), 6);
  EXPECT_EQ(result.responses[1].periodic_statistics().frames(), 3);
  EXPECT_EQ(result.responses[2].periodic_statistics().frames(), 6);
  EXPECT_TRUE(result.responses[3].has_audio());
}

TEST(Protocol, IgnoresLoudspeakersThatAreMarkedMissing) {
  const Server server(Loopback());
  const EchoSignals signals(PlainRoom(), 1600);
  v1::StreamRoomRequest marked = AudioRequest(signals, 0, 1600);
  marked.mutable_audio()->set_reference_missing(true);
  const CallResult result = Converse(server, {OpenRequest(PlainRoom()), marked});
  EXPECT_EQ(result.responses.back().statistics().missing_reference_frames(), 10);
  marked.mutable_audio()->clear_loudspeaker_data();
  EXPECT_EQ(JoinedAudio<float>(Converse(server, {OpenRequest(PlainRoom()), marked})),
            JoinedAudio<float>(result));
}

TEST(Protocol, IgnoresMicrophonesThatAreMarkedMissing) {
  const Server server(Loopback());
  const EchoSignals signals(PlainRoom(), 3000);
  Room room = CpuRoom(PlainRoom());
  std::vector<float> expected;
  room.ProcessWithoutMicrophones(signals.Far(0, 1000), expected);
  room.Process(signals.Far(1000, 2000), signals.Mic(1000, 2000), expected);
  room.Flush(expected);

  v1::StreamRoomRequest marked = AudioRequest(signals, 0, 1000);
  marked.mutable_audio()->set_microphone_missing(true);
  const auto converse = [&] {
    return Converse(server, {OpenRequest(PlainRoom()), marked, AudioRequest(signals, 1000, 2000)});
  };
  EXPECT_EQ(JoinedAudio<float>(converse()), expected);
  marked.mutable_audio()->clear_microphone_data();
  EXPECT_EQ(JoinedAudio<float>(converse()), expected);
  marked.mutable_audio()->set_reference_missing(true);
  EXPECT_THAT(converse().status.error_message(), HasSubstr("leave a gap"));
}

TEST(Protocol, AnswersEveryChunkOnceAndFlushesOnHalfClose) {
  const Server server(Loopback());
  const EchoSignals signals(BeamedRoom(), 17001);
  RawCall call(ChannelTo(server));
  call.Send(OpenRequest(BeamedRoom()));
  const v1::RoomOpened opened = call.Receive().opened();
  EXPECT_EQ(opened.beam_count(), 3);
  const int lag = opened.latency_samples() - 160;

  constexpr std::int64_t kOrigin = 5'000'000'000;
  std::int64_t sent = 0, received = 0;
  for (const int length : {0, 1, 159, 160, 16000, 0, 681}) {
    call.Send(AudioRequest(signals, sent, length, kOrigin + sent));
    sent += length;
    const v1::OutputAudio audio = call.Receive().audio();
    EXPECT_EQ(audio.sample_position(), kOrigin + received);
    received += std::ssize(audio.data()) / 4;
    EXPECT_EQ(received, std::max<std::int64_t>(0, sent / 160 * 160 - lag));
  }
  call.HalfClose();
  const CallResult rest = call.Rest();
  ASSERT_EQ(rest.responses.size(), 2);
  EXPECT_EQ(received + std::ssize(rest.responses[0].audio().data()) / 4, sent);
  EXPECT_EQ(rest.responses[1].statistics().frames(), (sent + lag + 159) / 160);
  EXPECT_EQ(rest.responses[1].statistics().lost_samples(), 0);
  EXPECT_TRUE(rest.status.ok());
}

TEST(Protocol, Int16IsTheFloatResultRounded) {
  const Server server(Loopback());
  EchoSignals signals(PlainRoom(), 4001);
  const auto quantise = [](std::vector<float>& samples, std::string& bytes) {
    for (float& sample : samples) {
      const auto value = static_cast<std::int16_t>(sample * 32768);
      sample = static_cast<float>(value) / 32768;
      bytes += {static_cast<char>(value & 0xFF), static_cast<char>(value >> 8)};
    }
  };
  v1::StreamRoomRequest request;
  quantise(signals.far, *request.mutable_audio()->mutable_loudspeaker_data());
  quantise(signals.mic, *request.mutable_audio()->mutable_microphone_data());

  const auto output = JoinedAudio<std::int16_t>(
      Converse(server, {OpenRequest(PlainRoom(), v1::SAMPLE_FORMAT_INT16), request}));
  const std::vector<float> exact = OutputOf(CpuRoom(PlainRoom()), signals);
  ASSERT_EQ(output.size(), exact.size());
  for (std::size_t i = 0; i < exact.size(); ++i) ASSERT_NEAR(output[i], exact[i] * 32768.0, 0.5);
}

TEST(Protocol, Int16ClipsAndNeverWraps) {
  std::string bytes;
  AppendSamples(v1::SAMPLE_FORMAT_INT16, std::vector{1.0F, 900.0F, -1.0F, -2.0F}, bytes);
  EXPECT_EQ(bytes, std::string("\xff\x7f\xff\x7f\x00\x80\x00\x80", 8));
}

class GapTest : public testing::TestWithParam<std::int64_t> {};

TEST_P(GapTest, BecomesAtMostOneSecondOfSilence) {
  const std::int64_t gap = GetParam(), filled = std::min<std::int64_t>(gap, 16000);
  const Server server(Loopback());
  const EchoSignals signals(BeamedRoom(), 1500);
  Room room = CpuRoom(BeamedRoom());
  std::vector<float> expected;
  room.Process(signals.Far(0, 1000), signals.Mic(0, 1000), expected);
  room.Lose(gap, expected);
  room.Process(signals.Far(1000, 500), signals.Mic(1000, 500), expected);
  room.Flush(expected);
  ASSERT_EQ(expected.size(), 1500 + filled);

  const CallResult result =
      Converse(server, {OpenRequest(BeamedRoom()), AudioRequest(signals, 0, 1000),
                        AudioRequest(signals, 1000, 500, 1000 + gap)});
  ASSERT_TRUE(result.status.ok());
  EXPECT_EQ(JoinedAudio<float>(result), expected);
  EXPECT_EQ(result.responses.back().statistics().lost_samples(), gap);
  EXPECT_GE(result.responses.back().statistics().missing_reference_frames(), gap / 160);
  EXPECT_EQ(result.responses.size(), gap > filled ? 6 : 5);

  std::int64_t end = 0;
  for (const auto& response : result.responses) {
    if (!response.has_audio()) continue;
    if (response.audio().sample_position() != end) {  // Only the gap's own samples may go missing.
      EXPECT_GE(end, 1000);
      EXPECT_EQ(response.audio().sample_position(), end + gap - filled);
      EXPECT_LE(response.audio().sample_position(), 1000 + gap);
    }
    end = response.audio().sample_position() + std::ssize(response.audio().data()) / 4;
  }
  EXPECT_EQ(end, 1000 + gap + 500);
}

INSTANTIATE_TEST_SUITE_P(Protocol, GapTest,
                         testing::Values(1, 333, 16000, 16001, std::int64_t{1} << 61));

TEST(Protocol, TakesASecondOfTheWidestRoom) {
  const Server server(Loopback());
  const RoomConfig config{.sample_rate_hz = 48000,
                          .loudspeakers = kMaxLoudspeakers,
                          .microphones = kMaxMicrophones,
                          .tail_ms = kMinTailMs};
  const EchoSignals signals(config, 48000);
  const CallResult result =
      Converse(server, {OpenRequest(config), AudioRequest(signals, 0, 48000)});
  EXPECT_TRUE(result.status.ok()) << result.status.error_message();
  EXPECT_EQ(JoinedAudio<float>(result).size(), signals.mic.size());
}

TEST(Protocol, CarriesEverySettingBothWays) {
  const RoomConfig config{48000,
                          2,
                          3,
                          Engine::kSubband,
                          0,
                          5,
                          false,
                          20,
                          false,
                          Suppression::kHigh,
                          {ArrayLayout::kCoordinates, 6, 7, {{8, 9, 10}}, {-18, 19}},
                          {BeamDesign::kCustom, {{11, 12}}, 13, 0, {{{{14, 15}, {16}}}}, 17, true},
                          {0, false}};
  v1::RoomConfig message;
  ASSERT_TRUE(message.ParseFromString(ToProto(config).SerializeAsString()));
  EXPECT_EQ(FromProto(message), config);
  EXPECT_EQ(FromProto(v1::RoomConfig()),
            (RoomConfig{.sample_rate_hz = 0, .loudspeakers = 0, .microphones = 0}));
}

// Debian has no generated code for the standard services, so their messages are spelt out.
std::string StringField(int number, const std::string& text) {
  return std::string{static_cast<char>(number << 3 | 2), static_cast<char>(text.size())} + text;
}

std::optional<std::string> AskOnce(const Server& server, const std::string& method,
                                   const std::string& request) {
  RawCall call(ChannelTo(server), method);
  call.SendBytes(request);
  call.HalfClose();
  return call.ReceiveBytes();
}

TEST(StandardServices, HealthSaysServing) {
  const Server server(Loopback());
  const std::string check = "/grpc.health.v1.Health/Check", serving = "\x08\x01";
  EXPECT_EQ(AskOnce(server, check, StringField(1, "")), serving);
  EXPECT_EQ(AskOnce(server, check, StringField(1, "stillroom.v1.RoomService")), serving);
  EXPECT_EQ(AskOnce(server, check, StringField(1, "stillroom.v1.Other")), std::nullopt);
}

TEST(StandardServices, ReflectionDescribesTheApi) {
  const Server server(Loopback());
  const std::string info = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
  constexpr int kFileContainingSymbol = 4, kListAll = 7;
  EXPECT_THAT(AskOnce(server, info, StringField(kListAll, "*")).value(),
              HasSubstr("stillroom.v1.RoomService"));
  EXPECT_THAT(
      AskOnce(server, info, StringField(kFileContainingSymbol, "stillroom.v1.RoomService")).value(),
      testing::AllOf(HasSubstr("StreamRoomRequest"), HasSubstr("tail_ms")));
}

}  // namespace
}  // namespace stillroom
