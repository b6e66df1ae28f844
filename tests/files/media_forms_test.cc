// Files as encoders, recorders and `cat` leave them: all their audio is read, in its place, and
// whatever is not is named. FFmpeg makes them, so without it these tests are skipped.
#include <gmock/gmock.h>

#include <cstring>

#include "files/audio/recording.h"
#include "lab/measures.h"
#include "lab/synthetic.h"
#include "scratch_files.h"

namespace stillroom {
namespace {

using testing::HasSubstr;

struct ReadMedia {
  double seconds() const { return static_cast<double>(values.size()) / channels / rate_hz; }

  // The amplitude of a tone over a stretch.
  double Tone(double hz, double start_s, double end_s, int channel = 0) const {
    double cosine = 0, sine = 0;
    const auto first = std::lround(start_s * rate_hz), last = std::lround(end_s * rate_hz);
    for (long i = first; i < last && i * channels < std::ssize(values); ++i) {
      const double phase = 2 * std::numbers::pi * hz * static_cast<double>(i) / rate_hz;
      cosine += values[i * channels + channel] * std::cos(phase);
      sine += values[i * channels + channel] * std::sin(phase);
    }
    return 2 * std::hypot(cosine, sine) / static_cast<double>(last - first);
  }

  // When the first sound from `from_s` on starts.
  double OnsetS(double from_s, int channel = 0) const {
    long i = std::lround(from_s * rate_hz);
    while (i * channels < std::ssize(values) && std::abs(values[i * channels + channel]) < 0.06)
      ++i;
    return static_cast<double>(i) / rate_hz;
  }

  int rate_hz = 0, channels = 0;
  Signal values;
  std::string notices;
};

class MediaForms : public ScratchFiles {
 protected:
  static constexpr double kLevel = 0.125;  // Of FFmpeg's sine.

  void SetUp() override {
    if (std::system("command -v ffmpeg >/dev/null") != 0) GTEST_SKIP() << "FFmpeg is not installed";
  }

  static std::string Sine(int hz, double seconds, int rate_hz = 16000) {
    return " -f lavfi -i sine=" + std::to_string(hz) + ":r=" + std::to_string(rate_hz) +
           ":samples_per_frame=" + std::to_string(rate_hz / 50) + ":d=" + std::to_string(seconds) +
           " ";
  }

  // Runs FFmpeg in the scratch directory.
  void Make(const std::string& arguments) const {
    const std::string command = "cd '" + Path("") + "' && ffmpeg -nostdin -v error -y " + arguments;
    ASSERT_EQ(std::system(command.c_str()), 0) << command;
  }

  // As the microphones of a recording, at their own rate.
  ReadMedia Read(const std::string& name) const {
    ReadMedia read;
    Recording recording({.far = {Save("far.wav", {})}, .mic = {Path(name)}},
                        [&](const std::string& notice) {
                          if (!notice.starts_with(Path("far.wav"))) read.notices += notice + "\n";
                        });
    read.rate_hz = recording.mic_format().sample_rate_hz;
    read.channels = recording.microphones();
    recording.Start(read.rate_hz);
    while (recording.Next()) {
      read.values.insert(read.values.end(), recording.mic().begin(), recording.mic().end());
    }
    return read;
  }
};

TEST_F(MediaForms, AVariableRateMp3WithNoHeaderIsReadToItsEnd) {
  Signal sound = WhiteNoise(16000, -15, 1);  // The first frames are far larger than the rest.
  sound.resize(8 * 16000);
  AddTo(sound, ToneBurst(16000, 16000), 7 * 16000);
  Save("in.wav", {sound});
  Make("-i in.wav -q:a 2 -f mp3 - >piped.mp3");
  const ReadMedia read = Read("piped.mp3");
  EXPECT_NEAR(read.seconds(), 8.07, 0.07);
  EXPECT_GT(read.Tone(300, 7.4, 7.7), 0.3);
  EXPECT_EQ(read.notices, "");
}

TEST_F(MediaForms, JoinedFilesAreReadWholeAndInOrder) {
  const std::vector<std::string> forms = {"mp3", "flac", "ogg", "opus", "wav", "aiff", "caf", "w64",
                                          "au",  "m4a",  "mka", "webm", "wma", "flv",  "avi"};
  std::string outputs;
  for (const std::string& form : forms) {
    const std::string codec = form == "flv" ? " -c:a aac" : "";
    outputs += " -map 0" + codec + " a." + form + " -map 1" + codec + " b." + form;
  }
  Make(Sine(400, 1) + Sine(700, 2) + outputs);
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    SaveBytes("joined", LoadBytes("a." + form) + LoadBytes("b." + form));
    const ReadMedia read = Read("joined");
    const bool padded =
        form == "m4a" || form == "mka" || form == "wma" || form == "flv" || form == "avi";
    EXPECT_NEAR(read.seconds(), 3, padded ? 0.3 : 0.04);
    EXPECT_NEAR(read.Tone(400, 0.3, 0.8), kLevel, 0.02);
    EXPECT_NEAR(read.Tone(700, 1.4, 2.8), kLevel, 0.02);
    EXPECT_THAT(read.notices, testing::EndsWith("is 2 parts joined; all are used, in order\n"));
  }
}

TEST_F(MediaForms, PartsOfOtherRatesChannelsAndFormatsKeepTheirLengthAndPitch) {
  Make(Sine(400, 1) + Sine(700, 1, 32000) +
       "-map 0 a.flac -map 0 a.aac -map 1 b.aac -map 0 a.mp3 -map 1 -af 'pan=stereo|c0=c0|c1=c0' "
       "b.mp3 -map 1 "
       "b.flac");
  for (const auto& [first, second, last] : {std::tuple{"a.aac", "b.aac", "a.aac"},
                                            {"a.mp3", "b.mp3", "a.mp3"},
                                            {"a.mp3", "b.flac", "a.flac"}}) {
    SCOPED_TRACE(second);
    SaveBytes("joined", LoadBytes(first) + LoadBytes(second) + LoadBytes(last));
    const ReadMedia read = Read("joined");
    EXPECT_EQ(read.rate_hz, 32000);
    EXPECT_NEAR(read.seconds(), 3.1, 0.2);
    EXPECT_NEAR(read.Tone(400, 0.2, 0.9, read.channels - 1), kLevel, 0.02);
    EXPECT_NEAR(read.Tone(700, 1.3, 1.9, read.channels - 1), kLevel, 0.02);
    EXPECT_NEAR(read.Tone(400, 2.4, 2.9), kLevel, 0.02);
    EXPECT_THAT(read.notices, HasSubstr("their rates differ"));
  }
}

TEST_F(MediaForms, AChangeOfFormInsideAContainerIsNamed) {
  Make(Sine(400, 3) + Sine(700, 1, 32000) +
       "-map 0 -c:a aac a.ts -map 1 -c:a aac -ac 2 -output_ts_offset 3.1 b.ts");
  SaveBytes("joined.ts", LoadBytes("a.ts") + LoadBytes("b.ts"));
  const ReadMedia read = Read("joined.ts");
  EXPECT_NEAR(read.seconds(), 4.1, 0.2);
  EXPECT_THAT(read.notices, HasSubstr("changes its rate or its channels"));
}

TEST_F(MediaForms, EachChannelStaysApartWhateverItsLayoutIsCalled) {
  for (const auto& [layout, channels, file] : {std::tuple{"quad", 4, "-c:a flac in.mka"},
                                               {"quad", 4, "in.m4a"},
                                               {"3.0", 3, "in.m4a"},
                                               {"hexagonal", 6, "in.wv"}}) {
    SCOPED_TRACE(std::string(layout) + " " + file);
    std::string tones;
    for (int c = 0; c < channels; ++c)
      tones += (c > 0 ? "|" : "") + ("sin(2*PI*" + std::to_string(300 + 200 * c) + "*t)/8");
    Make("-f lavfi -i 'aevalsrc=" + tones + ":c=" + layout + ":s=16000:d=1' " + file);
    const ReadMedia read = Read(std::strstr(file, "in."));
    ASSERT_EQ(read.channels, channels);
    for (int c = 0; c < channels; ++c) {
      for (int tone = 0; tone < channels; ++tone) {
        EXPECT_NEAR(read.Tone(300 + 200 * tone, 0.2, 0.8, c), tone == c ? kLevel : 0, 0.015) << c;
      }
    }
  }
}

TEST_F(MediaForms, GapsInTheTimestampsBecomeSilence) {
  // A tone starts 2.5 s into the audio, and the packets from 2 s on are stamped later.
  const std::string late_tone = Sine(500, 4, 48000) + "-af \"volume=0:enable='lt(t,2.499)'\" ";
  Make(late_tone + "whole.webm");
  Make(late_tone + "whole.opus");
  for (const int gap_ms : {20, 60, 1500, 30000}) {
    const std::string shift = "+gte(N\\,100)*" + std::to_string(gap_ms / 1000.0) + "/TB";
    const std::string stamps = " -bsf:a 'setts=pts=PTS" + shift + ":dts=DTS" + shift + "' ";
    Make("-i whole.webm -c copy" + stamps + "in.webm");
    Make("-i whole.opus -c copy" + stamps + "-page_duration 1 in.opus -c copy" + stamps +
         "paged.opus");
    for (const char* name : {"in.webm", "in.opus", "paged.opus"}) {
      SCOPED_TRACE(std::string(name) + " " + std::to_string(gap_ms));
      const ReadMedia read = Read(name);
      EXPECT_NEAR(read.seconds(), 4 + gap_ms / 1000.0, 0.025);
      EXPECT_NEAR(read.OnsetS(0), 2.5 + gap_ms / 1000.0, 0.009);
      EXPECT_THAT(read.notices, HasSubstr("has 1 gap in its timestamps"));
    }
  }
}

TEST_F(MediaForms, TracksKeepTheirLateStartAndAreNamed) {
  for (const std::string file :
       {"-c:a flac in.mka", "-c:a alac in.m4a", "-c:a libopus in.oga", "-c:a mp2 in.ts"}) {
    SCOPED_TRACE(file);
    Make(Sine(400, 2, 48000) + "-itsoffset 0.05" + Sine(700, 1, 48000) + "-map 0 -map 1 -ac:0 2 " +
         file);
    const ReadMedia read = Read(file.substr(file.find("in.")));
    ASSERT_EQ(read.channels, 3);
    EXPECT_NEAR(read.OnsetS(0, 2) - read.OnsetS(0, 0), 0.05, 0.002);
    EXPECT_THAT(read.notices, HasSubstr("has 2 audio tracks; as --mic-channels counts, track 1 is "
                                        "channels 0-1, track 2 is channel 2"));
  }
}

TEST_F(MediaForms, ASecondTrackInOggIsReadOrNamed) {
  for (const std::string codec : {"libvorbis", "libopus"}) {
    Make(Sine(400, 1) + Sine(700, 1) + "-map 0 -map 1 -c:a " + codec + " in.ogg");
    const ReadMedia read = Read("in.ogg");
    ASSERT_EQ(read.channels, 2) << codec;
    EXPECT_NEAR(read.Tone(700, 0.2, 0.8, 1), kLevel, 0.02);
    EXPECT_THAT(AudioReader(Path("in.ogg")).Oddities(),
                testing::Contains(HasSubstr("only the first")));
  }
}

TEST_F(MediaForms, WhatLibsndfileRefusesGoesToFfmpeg) {
  Make(Sine(400, 1) + Sine(400, 1, 8000) +
       "-map 0 -write_id3v2 1 -metadata title=x tagged.aac -map 0 -c:a g722 g722.wav -map 1 -c:a "
       "g726 "
       "g726.wav -map 0 -c:a alac alac.caf -map 1 -c:a libgsm in.gsm -map 0 in.g722 -map 0 -c:a "
       "libmp3lame -q:a 2 mp3.wav");
  for (const char* name :
       {"tagged.aac", "g722.wav", "g726.wav", "alac.caf", "in.gsm", "in.g722", "mp3.wav"}) {
    SCOPED_TRACE(name);
    const ReadMedia read = Read(name);
    EXPECT_NEAR(read.seconds(), 1.05, 0.07);
    EXPECT_NEAR(read.Tone(400, 0.3, 0.9), kLevel, 0.02);
    EXPECT_EQ(read.notices, "");
  }
}

TEST_F(MediaForms, BytesThatCannotBeReadAreNamed) {
  Make(Sine(400, 2) + "in.mp3 in.ogg in.aiff in.aac in.flac");
  const std::string junk(5000, 'x');
  for (const std::string name : {"in.mp3", "in.ogg", "in.aiff", "in.aac"}) {
    SCOPED_TRACE(name);
    SaveBytes("junk", LoadBytes(name) + junk);
    const ReadMedia read = Read("junk");
    EXPECT_NEAR(read.seconds(), 2, 0.15);
    EXPECT_THAT(read.notices, HasSubstr("has 5000 bytes at its end that are not audio"));
  }
  SaveBytes("hole.mp3", LoadBytes("in.mp3").insert(3000, junk));
  const ReadMedia read = Read("hole.mp3");
  EXPECT_NEAR(read.Tone(400, 1.5, 1.9), kLevel, 0.02);
  EXPECT_THAT(read.notices, HasSubstr("bytes among its frames"));
  SaveBytes("junk.flac", LoadBytes("in.flac") + std::string(40'000, 'x'));
  EXPECT_THAT(Read("junk.flac").notices, HasSubstr("bytes after the last sample"));
  SaveBytes("tagged.flac", LoadBytes("in.flac") + "TAG" + std::string(125, 'x'));
  EXPECT_EQ(Read("tagged.flac").notices, "");
  SaveBytes("tagged.mp3", LoadBytes("in.mp3") + "TAG" + std::string(125, 'x'));
  EXPECT_EQ(Read("tagged.mp3").notices, "");
}

TEST_F(MediaForms, APipeOfJoinedWavFilesNamesWhatItLeaves) {
  Save("one.wav", {ToneBurst(4000, 16000)});
  AudioReader reader(Pipe(LoadBytes("one.wav") + LoadBytes("one.wav")));
  std::vector<float> chunk;
  EXPECT_EQ(reader.Read(9000, chunk), 4000);
  EXPECT_THAT(reader.Oddities(), testing::ElementsAre(HasSubstr("a pipe gives only the first")));
}

TEST_F(MediaForms, RandomDamageGivesAudioOrAnErrorThatNamesTheFile) {
  Make(Sine(400, 0.5) + "in.mp3 in.opus in.flac in.aiff in.caf");
  std::mt19937 random(1);
  for (const std::string name : {"in.mp3", "in.opus", "in.flac", "in.aiff", "in.caf"}) {
    const std::string whole = LoadBytes(name) + LoadBytes(name);
    for (int trial = 0; trial < 12; ++trial) {
      std::string bytes = whole.substr(0, whole.size() / 2 + random() % (whole.size() / 2));
      for (int hit = 0; hit < 4; ++hit)
        bytes[random() % bytes.size()] = static_cast<char>(random());
      SaveBytes("damaged", bytes);
      try {
        EXPECT_LT(Read("damaged").seconds(), 3602);
      } catch (const FileError& error) {
        EXPECT_THAT(error.what(), HasSubstr("damaged: "));
      }
    }
  }
}

}  // namespace
}  // namespace stillroom
