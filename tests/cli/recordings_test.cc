// What meeting recorders leave behind, through `process`, `batch` and `compare`.
#include "command_line.h"
#include "lab/measures.h"
#include "tests/files/recorded_call.h"
#include "tests/server/test_signals.h"

namespace stillroom {
namespace {

using testing::HasSubstr;

class Recordings : public CommandLine {
 protected:
  Recordings() { SaveCall(far_, mic_); }

  void SaveCall(const Signal& far, const Signal& mic) const {
    Save("far.wav", {.values = far, .format = kWav16});
    Save("mic.wav", {.values = mic, .format = kWav16});
  }

  // Returns the notices.
  std::string Run(const std::string& script) const {
    std::filesystem::remove(Path("out.wav"));
    const Outcome outcome = Shell(script);
    EXPECT_EQ(outcome.status, 0) << script << "\n" << outcome.errors;
    return outcome.errors;
  }

  Signal Output(const std::string& script) const {
    Run(script);
    return Load("out.wav").values;
  }

  double LastSecondsErleDb() const {
    const Signal mic = Load("mic.wav").values, out = Load("out.wav").values;
    EXPECT_GE(out.size(), mic.size());
    const auto end = [&](const Signal& signal) {
      return std::span(signal).first(mic.size()).last(2 * kCallRateHz);
    };
    return out.size() < mic.size() ? 0 : ErleDb(end(mic), end(out));
  }

  bool HasFfmpeg() const { return Shell("command -v ffmpeg").status == 0; }

  const Signal far_ = FarSpeech(10), mic_ = StartedLate(HeardInRoom(far_), 0.03);
  const std::string with_ = "stillroom process --backend cpu --no-suppress --out out.wav ";
  const std::string process_ = with_ + "--far far.wav --mic mic.wav ";
};

TEST_F(Recordings, TracksThatStartedApartAreLinedUp) {
  SaveCall(far_, StartedLate(mic_, 30));
  EXPECT_THAT(Run(process_), HasSubstr("the echo comes 30.03 s after its reference; moved"));
  EXPECT_GT(LastSecondsErleDb(), 20);
  SaveCall(far_, StartedLate(mic_, -1));
  EXPECT_THAT(Run(process_),
              HasSubstr("lead the loudspeakers by 970 ms; moved the reference 1.01 s"));
  EXPECT_GT(LastSecondsErleDb(), 20);
  EXPECT_THAT(Run(process_ + "--no-align"), testing::Not(HasSubstr("moved")));
  EXPECT_LT(LastSecondsErleDb(), 3);
  SaveCall(far_, StartedLate(mic_, -0.034));
  EXPECT_THAT(Run(process_), HasSubstr("lead the loudspeakers by 4 ms; moved"));
  EXPECT_GT(LastSecondsErleDb(), 20);
}

TEST_F(Recordings, ATrackThatLosesTimeIsMendedAndThePlaceIsNamed) {
  const Signal far = FarSpeech(20);
  Signal mic = StartedLate(HeardInRoom(far), 0.03);
  mic.erase(mic.begin() + 12 * kCallRateHz, mic.begin() + 14 * kCallRateHz);
  SaveCall(far, mic);
  const Outcome outcome = Shell(process_ + "--json");
  EXPECT_THAT(outcome.errors, testing::ContainsRegex("at 1[12].[0-9] s --mic lost 2.00 s; moved"));
  EXPECT_THAT(outcome.out, HasSubstr(R"("at_s": 1)"));
  EXPECT_GT(LastSecondsErleDb(), 20);
}

TEST_F(Recordings, TheLastReverberationIsRemovedOnlyIfItIsThere) {
  const Signal far = FarSpeech(9);  // It ends in a word.
  Signal padded = far;
  padded.resize(far.size() + 2 * kCallRateHz);
  Signal mic = StartedLate(HeardInRoom(padded), -1);
  const auto past_end = [](const Signal& signal) { return Excerpt(signal, {8, 8.2}, kCallRateHz); };
  SaveCall(far, mic);
  EXPECT_GT(ErleDb(past_end(mic), past_end(Output(process_))), 15);
  const Signal reverberation = past_end(mic);
  std::fill(mic.begin() + 8 * kCallRateHz, mic.end(), 0.0F);
  SaveCall(far, mic);
  const Signal out = Output(process_);
  EXPECT_GT(ErleDb(reverberation, past_end(out)), 20);
  EXPECT_EQ(out.size(), mic.size());
}

TEST_F(Recordings, AreLinedUpAlikeThroughPipesAServerBatchAndCompare) {
  SaveCall(far_, StartedLate(mic_, 3));
  const Signal expected = Output(process_);
  EXPECT_THAT(Shell(process_ + "--json").out, HasSubstr(R"("reference_shift_ms": 29)"));
  EXPECT_TRUE(Output("cat mic.wav | " + with_ + "--far far.wav --mic -") == expected);

  ServerOptions options = Loopback();
  options.limits.idle_timeout = std::chrono::milliseconds(500);
  const Server server(options);
  EXPECT_TRUE(Output("(head -c 9000 mic.wav; sleep 2; tail -c +9001 mic.wav) | " + with_ +
                     "--far far.wav --mic - --server " + AddressOf(server)) == expected);

  SaveBytes("list.csv", "far,mic,out\nfar.wav,mic.wav,out.wav\n");
  EXPECT_TRUE(Output("stillroom batch list.csv --backend cpu --no-suppress --table table.csv") ==
              expected);
  EXPECT_THAT(LoadBytes("table.csv"),
              testing::ContainsRegex("moved the reference.*,29[0-9][0-9],[0-9]+,,0.00\n"));

  const Outcome compared = Shell(
      "stillroom compare --far far.wav --mic mic.wav --algorithms nlms --tail-ms 20 --seconds 7 "
      "--json");
  EXPECT_THAT(compared.errors, HasSubstr("moved the reference"));
  EXPECT_THAT(compared.out, testing::ContainsRegex(R"("bulk_delay_ms": [34][0-9]\.)"));
}

TEST_F(Recordings, OneThatAStreamCanHandleGivesTheStreamsSamples) {
  const Signal far = Load("far.wav").values;
  Save("mic.wav", {Excerpt(mic_, {0, 10}, kCallRateHz)});
  Signal streamed;
  Room room({.suppress = false}, {.backend = Backend::kCpu});
  room.Process(far, Load("mic.wav").values, streamed);
  room.Flush(streamed);
  EXPECT_EQ(Run(process_), "");
  EXPECT_TRUE(Load("out.wav").values == streamed);
}

TEST_F(Recordings, OneProgramMayFeedBothPipesInAnyOrder) {
  SaveCall(StartedLate(far_, 3), mic_);
  const Signal expected = Output(process_);
  EXPECT_TRUE(Output("mkfifo a b; (cat mic.wav >b; cat far.wav >a) & timeout 60 " + with_ +
                     "--far a --mic b") == expected);
}

TEST_F(Recordings, OneFileMayHoldBothSides) {
  Signal far = far_;
  far.resize(mic_.size());
  std::filesystem::create_directory(Path("calls"));
  Save("calls/both.wav", {Interleaved({mic_, far, far}), kCallRateHz, 3, kWav16});
  const Signal expected = Output(process_);
  const std::string channels = " --mic-channels 0 --far-channels 2 ";
  const std::string twice = with_ + "--far calls/both.wav --mic ./calls/both.wav";
  EXPECT_TRUE(Output(twice + channels) == expected);
  EXPECT_TRUE(Output("cat calls/both.wav | " + with_ + "--mic -" + channels) == expected);
  const std::string batch = "stillroom batch --backend cpu --no-suppress --out-dir . ";
  Run(batch + "calls" + channels);
  EXPECT_TRUE(Load("both_out.wav").values == expected);
  SaveBytes("list.csv", "mic,mic_channels,far_channels,out\ncalls/both.wav,0,1,out.wav\n");
  EXPECT_TRUE(Output(batch + "list.csv") == expected);
  Run("stillroom compare --mic calls/both.wav --algorithms nlms --tail-ms 20 --seconds 1" +
      channels);

  ExpectFailure(twice, 1, "channel 0 is on both sides");
  ExpectFailure(twice + " --mic-channels 0-1 --far-channels 2,1", 1, "channel 1 is on both sides");
  ExpectFailure(twice + " --mic-channels 0 --far-channels 1-3", 1, "the last is 2");
  for (const char* list : {"2-1", "left", "0,0", "''", "1-", "0-99999999999"}) {
    ExpectFailure(twice + " --mic-channels " + list, 2, "--mic-channels: must be");
  }
  ExpectFailure(with_ + "--mic mic.wav", 2, "--far is required");
}

TEST_F(Recordings, RawSamplesAreReadByFlags) {
  const Signal expected = Output(process_);
  constexpr int kRaw = SF_FORMAT_RAW | SF_FORMAT_PCM_16;
  Save("far.raw", {.values = far_, .format = kRaw});
  Save("mic.pcm", {Interleaved({Signal(mic_.size(), -0x1p-15F), mic_}), kCallRateHz, 2, kRaw});
  const std::string flags = " --raw-rate 16000 --raw-channels 1,2 --mic-channels 1";
  EXPECT_TRUE(Output("cat mic.pcm | " + with_ + "--far far.raw --mic -" + flags) == expected);
  Save("far.raw", {.values = Load("far.wav").values,
                   .format = SF_FORMAT_RAW | SF_FORMAT_PCM_24 | SF_ENDIAN_BIG});
  SaveBytes("list.csv", "far,mic,out,raw_rate,raw_encoding\nfar.raw,mic.wav,out.wav,16000,s24be\n");
  EXPECT_TRUE(Output("stillroom batch list.csv --backend cpu --no-suppress") == expected);
  ExpectFailure(with_ + "--far far.wav --mic mic.pcm", 1, "is raw PCM; give --raw-rate");
  ExpectFailure(process_ + "--raw-channels 2", 2, "requires --raw-rate");
}

TEST_F(Recordings, ContainersAreReadThroughFfmpegWhateverTheirNames) {
  if (!HasFfmpeg()) GTEST_SKIP() << "FFmpeg is not installed";
  const Signal expected = Output(process_);
  const std::string ffmpeg = "ffmpeg -v error -i mic.wav ";
  Run(ffmpeg +
      "-i far.wav -map 0 -map 1 -c:a flac both.mka -map 0 -c:a alac mic.m4a -map 1 -b:a 64k "
      "far.mp4 "
      "-map 1 -b:a 96k far.webm -map 1 -b:a 96k far.mp3");
  const auto as_wav = testing::Pointwise(testing::FloatNear(1e-4F), expected);
  EXPECT_THAT(Output(with_ + "--mic both.mka --mic-channels 0 --far-channels 1"), as_wav);
  EXPECT_THAT(Output("cat mic.m4a | " + with_ + "--far far.wav --mic -"), as_wav);
  for (const std::string name : {"-y $(touch x); a", "concat:far.wav|far.wav", "pipe:0"}) {
    std::filesystem::copy_file(Path("mic.m4a"), Path(name));
    EXPECT_THAT(Output(with_ + "--far far.wav '--mic=" + name + "'"), as_wav);
  }
  for (const char* far : {"far.mp4", "far.webm", "far.mp3"}) {
    Run(with_ + "--mic mic.wav --far " + far);
    EXPECT_GT(LastSecondsErleDb(), 12) << far;
  }
  SaveBytes("cut.m4a", LoadBytes("mic.m4a").substr(0, 9000));
  ExpectFailure(with_ + "--far far.wav --mic cut.m4a", 1,
                "cut.m4a: cannot be read by FFmpeg (moov");
  SaveBytes("cut.webm", LoadBytes("far.webm").substr(0, 60'000));
  EXPECT_THAT(Run(with_ + "--far cut.webm --mic mic.wav"), HasSubstr("cut.webm: is damaged"));
  SaveBytes("list.m4a", "ffconcat version 1.0\nfile mic.wav\n");
  ExpectFailure(with_ + "--far far.wav --mic list.m4a", 1, "cannot be read as audio");

  Run("mkdir calls; mv far.mp4 mic.m4a calls; stillroom batch calls --out-dir . --tail-ms 50");
  EXPECT_EQ(Load("calls_out.wav").values.size(), mic_.size());
}

TEST_F(Recordings, WithoutFfmpegTheMendIsNamed) {
  SaveBytes("call_mic.m4a", std::string(4, '\0') + "ftypM4A ");
  std::filesystem::rename(Path("far.wav"), Path("call_far.wav"));
  const std::string alone = "PATH='" STILLROOM_PROGRAM_DIR "' ";
  ExpectFailure(alone + with_ + "--far call_far.wav --mic call_mic.m4a", 1, "apt install ffmpeg");
  EXPECT_THAT(Shell(alone + "stillroom batch . --table -").out,
              testing::ContainsRegex("call,failed,.*needs FFmpeg"));
}

TEST_F(Recordings, AWavThatWasNeverFinishedIsUsedWhole) {
  const Signal expected = Output(process_);
  SaveBytes(
      "mic.wav",
      LoadBytes("mic.wav").replace(4, 4, "\xA4\x02\0\0", 4).replace(40, 4, "\x80\x02\0\0", 4));
  for (const std::string& script : {process_, "cat mic.wav | " + with_ + "--far far.wav --mic -"}) {
    EXPECT_THAT(Run(script),
                testing::ContainsRegex("(mic.wav|input): was never finished.* only 320 samples"));
    EXPECT_TRUE(Load("out.wav").values == expected);
  }
}

TEST_F(Recordings, WhenNoEchoIsFoundOneLineGivesTheLikelyCause) {
  const auto expect_line = [&](const Signal& far, const Signal& mic, const char* cause) {
    SaveCall(far, mic);
    const std::string notices = Run(process_);
    EXPECT_THAT(notices, HasSubstr(cause));
    Run("stillroom batch . --out-dir .out-dir --table table.csv --no-suppress");
    EXPECT_THAT(LoadBytes("table.csv"), HasSubstr(cause));
    return std::ranges::count(notices, '\n');
  };
  const Signal mic = Excerpt(mic_, {0, 10}, kCallRateHz);
  Signal other = DebianSpeech(Talker::kSentences);
  other.resize(mic.size());
  EXPECT_EQ(expect_line(other, mic, "likely the wrong reference"), 1);
  EXPECT_THAT(Run("stillroom compare --far far.wav --mic mic.wav --algorithms nlms --tail-ms 20"),
              HasSubstr("no echo was found"));
  EXPECT_EQ(expect_line(mic, far_, "seem swapped"), 1);
  EXPECT_EQ(expect_line(mic, mic, "the same signal"), 1);
  expect_line(far_, Interleaved({mic, mic}), "as when stereo is read as mono");
}

}  // namespace
}  // namespace stillroom
