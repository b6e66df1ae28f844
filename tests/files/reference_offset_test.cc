#include "files/offset/reference_offset.h"

#include "recorded_call.h"

namespace stillroom {
namespace {

using Echo = ReferenceOffset::Echo;

class OffsetTest : public ScratchFiles {
 protected:
  ReferenceOffset Find(const Signal& played, const Signal& heard, const RoomConfig& config = {},
                       int format = kWav16) {
    return FindIn({{Save("far", {.values = played, .format = format})},
                   {Save("mic", {.values = heard, .format = format})}},
                  config);
  }

  static ReferenceOffset FindIn(const RecordingPaths& paths, const RoomConfig& config = {}) {
    return FindReferenceOffset(OpenSides(paths, {}), config);
  }

  static void ExpectPlaced(const ReferenceOffset& offset, double least_delay_ms) {
    EXPECT_NEAR(offset.shift_ms, least_delay_ms - kPlacedDelayMs, 2) << least_delay_ms;
  }

  const Signal far_ = FarSpeech(20), echo_ = HeardInRoom(far_);
};

TEST_F(OffsetTest, LeavesAloneWhatARoomReaches) {
  for (const double delay_s : {0.0, 0.001, 0.3, kMaxDelayMs / 1000.0}) {
    const ReferenceOffset offset = Find(far_, StartedLate(echo_, delay_s));
    EXPECT_EQ(offset.echo, Echo::kFound);
    EXPECT_NEAR(offset.least_delay_ms, 1000 * delay_s, 0.2);
    EXPECT_EQ(offset.shift_ms, 0);
  }
  EXPECT_EQ(Find(far_, StartedLate(echo_, -0.1), {.microphone_delay_ms = 120}).shift_ms, 0);
  EXPECT_EQ(Find(far_, StartedLate(echo_, 5), {.align = false}).echo, Echo::kNotSought);
}

TEST_F(OffsetTest, FindsMillisecondsToTenMinutesEitherWayRound) {
  for (const double apart_s : {0.002, 1.0, kMaxDelayMs / 1000.0 + 0.1, 3.0, 30.0, 600.0}) {
    // The recorder that started first has other sound, which its partner missed.
    const auto started_early = [&](Signal signal) {
      signal = StartedLate(signal, apart_s);
      AddTo(signal, SpeechLike(std::lround(std::min(apart_s, 20.0) * kCallRateHz), kCallRateHz, 9));
      return signal;
    };
    ExpectPlaced(Find(started_early(far_), echo_), -1000 * apart_s);
    if (1000 * apart_s > kMaxDelayMs)
      ExpectPlaced(Find(far_, started_early(echo_)), 1000 * apart_s);
  }
}

TEST_F(OffsetTest, FindsAnEchoUnderALouderTalker) {
  Signal mic = StartedLate(echo_, 7);
  AddTo(mic, SpeechLike(mic.size(), kCallRateHz, 2));
  ExpectPlaced(Find(far_, mic), 7000);
}

TEST_F(OffsetTest, FollowsADriftPastZeroBySeekingInEachFormatAndThroughAPipe) {
  Signal far;
  for (int pass = 0; pass < 4; ++pass) far.insert(far.end(), far_.begin(), far_.end());
  const Signal mic = Resampled(StartedLate(HeardInRoom(far), 0.01), 1, 1 - 300e-6);
  for (const int format :
       {SF_FORMAT_FLAC | SF_FORMAT_PCM_16, SF_FORMAT_OGG | SF_FORMAT_VORBIS, kWav16}) {
    const ReferenceOffset offset = Find(far, mic, {}, format);
    EXPECT_NEAR(offset.most_delay_ms, 10, 1) << format;
    ExpectPlaced(offset, 10 - 0.3 * 79);
  }
  const RecordingSides piped = OpenSides({{Path("far")}, {Pipe(LoadBytes("mic"))}}, {});
  ExpectPlaced(FindReferenceOffset(piped, {}), 10 - 0.3 * 79);
  piped.mic.parts[0].source.file->Seekable();
}

TEST_F(OffsetTest, TakesNeitherSwappedFilesNorTheFarEndsOwnEchoForALead) {
  for (const double delay_s : {0.05, 0.3, 4.0}) {
    const ReferenceOffset offset = Find(StartedLate(echo_, delay_s), far_);
    EXPECT_EQ(offset.echo, Echo::kBackwards) << delay_s;
    EXPECT_EQ(offset.shift_ms, 0);
  }
  // The near talker speaks in the second half, and comes back from the far end.
  const Signal talker = AtLevel(DebianSpeech(Talker::kSentences), kSpeechLevelDb);
  Signal far = far_;
  far.resize(2 * far_.size());
  AddTo(far, HeardInRoom(talker), far_.size() + kCallRateHz / 5);
  Signal mic = StartedLate(echo_, 0.03);
  mic.resize(far.size());
  AddTo(mic, talker, far_.size());
  EXPECT_EQ(Find(far, mic).shift_ms, 0);
}

TEST_F(OffsetTest, MendsEveryStallOfEitherTrackWhereItIs) {
  const Signal whole = SpeechLike(200UL * kCallRateHz, kCallRateHz, 4);
  const auto lose = [](Signal& signal, double at_s, double lost_s) {
    const auto at = signal.begin() + std::lround(at_s * kCallRateHz);
    signal.erase(at, at + std::lround(lost_s * kCallRateHz));
  };
  Signal far = whole, mic = StartedLate(HeardInRoom(whole), 0.03);
  lose(mic, 130, 59);  // The latest first, so that the times are those of the call.
  lose(far, 70, 45);
  lose(far, 50, 3);
  lose(mic, 40, 1);
  lose(mic, 31, 0.5);
  for (const int format : {kWav16, SF_FORMAT_FLAC | SF_FORMAT_PCM_16}) {
    const ReferenceOffset offset = Find(far, mic, {}, format);
    EXPECT_EQ(offset.shift_ms, 0);
    const std::vector<std::pair<double, double>> expected = {
        {31, -500}, {39.5, -1000}, {48.5, 3000}, {68.5, 45000}, {128.5, -59000}};
    ASSERT_EQ(offset.mends.size(), expected.size());
    for (std::size_t i = 0; i < expected.size(); ++i) {
      EXPECT_NEAR(offset.mends[i].at_s, expected[i].first, 0.25);
      EXPECT_NEAR(offset.mends[i].shift_ms, expected[i].second, 0.2);
    }
  }
}

TEST_F(OffsetTest, TakesTwoMicrophonesThatHearEachOtherForNoLeadWhoeverSpeaksFirst) {
  const Signal host = AtLevel(DebianSpeech(Talker::kSentences), kSpeechLevelDb);
  const Signal guest = FarSpeech(10);
  for (const bool host_first : {false, true}) {
    Signal far(30UL * kCallRateHz), mic(far.size());
    for (int turn = 0; turn < 3; ++turn) {
      const bool hosts = (turn % 2 == 0) == host_first;
      const std::size_t at = 10UL * turn * kCallRateHz;
      AddTo(hosts ? mic : far, hosts ? host : guest, at);
      AddTo(hosts ? far : mic, AtLevel(HeardInRoom(hosts ? host : guest), kSpeechLevelDb - 11),
            at + 64);
    }
    const ReferenceOffset offset = Find(far, mic);
    EXPECT_EQ(offset.echo, Echo::kFound) << host_first;
    EXPECT_EQ(offset.shift_ms, 0) << host_first;
    EXPECT_TRUE(offset.mends.empty()) << host_first;
  }
}

TEST_F(OffsetTest, FindsNothingInOtherSoundsOrInTones) {
  EXPECT_EQ(Find(far_, HeardInRoom(DebianSpeech(Talker::kSentences))).echo, Echo::kNone);
  EXPECT_EQ(Find(Signal(far_.size()), echo_).echo, Echo::kNone);
  EXPECT_EQ(Find({}, {}).echo, Echo::kNone);
  Signal beeps(far_.size());
  for (std::size_t at = 0; at < beeps.size(); at += 8000)
    AddTo(beeps, ToneBurst(4000, kCallRateHz), at);
  EXPECT_EQ(Find(beeps, StartedLate(HeardInRoom(beeps), 0.4)).shift_ms, 0);
}

}  // namespace
}  // namespace stillroom
