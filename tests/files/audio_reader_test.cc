#include "files/audio/audio_reader.h"

#include <limits>

#include "files/audio/sound_file.h"
#include "lab/measures.h"
#include "scratch_files.h"

namespace stillroom {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using AudioReaderTest = ScratchFiles;

std::vector<float> ReadWhole(AudioReader&& reader) {
  std::vector<float> all;
  std::vector<float> chunk;
  while (reader.Read(333, chunk) > 0) all.insert(all.end(), chunk.begin(), chunk.end());
  return all;
}

std::string LittleEndian(std::uint64_t value, int bytes) {
  std::string text;
  for (int i = 0; i < bytes; ++i) text += static_cast<char>(value >> (8 * i));
  return text;
}

struct MonoWav {
  std::vector<std::uint64_t> words = {0x4000, 0xC000};
  int bits = 16;
  int stored_bytes = 2;
  int rate_hz = 16000;
  std::optional<std::uint32_t> data_size{};
  std::string before_data{};
  std::string after_data{};

  std::string Bytes() const {
    std::string data;
    for (const std::uint64_t word : words) data += LittleEndian(word, stored_bytes);
    const std::uint64_t size = data_size.value_or(data.size());
    const std::string header = "WAVEfmt " + LittleEndian(16, 4) + LittleEndian(1, 2) +
                               LittleEndian(1, 2) + LittleEndian(rate_hz, 4) + LittleEndian(0, 4) +
                               LittleEndian(stored_bytes, 2) + LittleEndian(bits, 2) + before_data +
                               "data" + LittleEndian(size, 4);
    return "RIFF" + LittleEndian(header.size() + size + after_data.size(), 4) + header + data +
           after_data;
  }
};

TEST_F(AudioReaderTest, ReadsEveryLosslessFormFromFilesAndPipes) {
  const std::vector<float> values = SteppedNoise(4000, 8);
  for (const int container : std::vector<int>{SF_FORMAT_WAV, int{SF_FORMAT_WAV} | SF_ENDIAN_BIG,
                                              SF_FORMAT_WAVEX, SF_FORMAT_RF64, SF_FORMAT_W64,
                                              SF_FORMAT_AIFF, SF_FORMAT_CAF, SF_FORMAT_FLAC}) {
    for (const int encoding : {SF_FORMAT_PCM_U8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24,
                               SF_FORMAT_PCM_32, SF_FORMAT_FLOAT, SF_FORMAT_DOUBLE}) {
      const SF_INFO info{0, 16000, 2, container | encoding, 0, 0};
      if (sf_format_check(&info) == SF_FALSE) continue;
      SCOPED_TRACE(testing::Message() << std::hex << info.format);
      const std::string path = Save("in", {values, 16000, 2, info.format});
      EXPECT_EQ(AudioReader(path).format().encoding, encoding);
      EXPECT_EQ(AudioReader(path).format().samples, 2000);
      EXPECT_EQ(ReadWhole(AudioReader(path)), values);
      EXPECT_EQ(ReadWhole(AudioReader(Pipe(LoadBytes("in")))), values);
    }
  }
}

TEST_F(AudioReaderTest, ReadsCompressedFormsFromPipesAsFromFiles) {
  for (const int format : {SF_FORMAT_OGG | SF_FORMAT_VORBIS, SF_FORMAT_OGG | SF_FORMAT_OPUS,
                           SF_FORMAT_WAV | SF_FORMAT_IMA_ADPCM, SF_FORMAT_WAV | SF_FORMAT_ULAW,
                           SF_FORMAT_WAV | SF_FORMAT_ALAW}) {
    Save("in", {.values = ToneBurst(8000, 16000), .format = format});
    EXPECT_EQ(ReadWhole(AudioReader(Pipe(LoadBytes("in")))), Load("in").values) << format;
  }
}

TEST_F(AudioReaderTest, ReadsToTheEndWhenTheLengthIsAPlaceholder) {
  for (const std::uint32_t size : {0U, 0x7FFFF000U, 0x7FFFFFFFU, 0x80000000U, 0xFFFFFFFFU}) {
    const std::string bytes = MonoWav{.data_size = size}.Bytes();
    AudioReader piped(Pipe(bytes));
    EXPECT_EQ(piped.format().samples, std::nullopt) << size;
    EXPECT_THAT(ReadWhole(std::move(piped)), ElementsAre(0.5, -0.5));
    AudioReader saved(SaveBytes("in.wav", bytes));
    EXPECT_EQ(saved.format().samples, 2) << size;
    EXPECT_THAT(ReadWhole(std::move(saved)), ElementsAre(0.5, -0.5));
  }
}

TEST_F(AudioReaderTest, DoesNotTakeOtherChunksForAudio) {
  const std::string odd_chunk = "junk" + LittleEndian(200'001, 4) + std::string(200'002, 'x');
  const std::string tags = "LIST" + LittleEndian(4, 4) + "INFO";
  EXPECT_THAT(
      ReadWhole(AudioReader(Pipe(MonoWav{.before_data = odd_chunk, .after_data = tags}.Bytes()))),
      ElementsAre(0.5, -0.5));
  EXPECT_THAT(ReadWhole(AudioReader(Pipe(MonoWav{.words = {}, .after_data = tags}.Bytes()))),
              ElementsAre());
}

TEST_F(AudioReaderTest, FindsTwentyFourBitsInEitherEndOfFourBytes) {
  for (const auto& words : std::vector<std::vector<std::uint64_t>>{
           {0x0040'0001, 0x00C0'0000}, {0x0040'0001, 0xFFC0'0000}, {0x4000'0100, 0xC000'0000}}) {
    const MonoWav wav{.words = words, .bits = 24, .stored_bytes = 4};
    EXPECT_THAT(ReadWhole(AudioReader(Pipe(wav.Bytes()))), ElementsAre(0.5 + 0x1p-23, -0.5));
  }
}

TEST_F(AudioReaderTest, FindsRightJustifiedSamplesUnderAnyHeaderOrNamesTheDoubt) {
  std::vector<float> values = SteppedNoise(4000, 24, 0.1F);
  values.insert(values.begin(), 40'000, 0.0F);
  const auto saved = [&](int bits, std::uint32_t mask, bool extensible) {
    MonoWav wav{.words = {}, .bits = bits, .stored_bytes = 4};
    for (const float value : values) wav.words.push_back(std::lround(value * 0x1p23) & mask);
    if (!extensible) return SaveBytes("in.wav", wav.Bytes());
    Save("in.wav", {.values = values, .format = SF_FORMAT_WAVEX | SF_FORMAT_PCM_32});
    const std::string header = LoadBytes("in.wav");
    return SaveBytes("in.wav",
                     header.substr(0, header.find("data")).replace(38, 2, LittleEndian(bits, 2)) +
                         wav.Bytes().substr(36));
  };
  for (const bool extensible : {false, true}) {
    EXPECT_TRUE(ReadWhole(AudioReader(saved(24, 0xFFFFFFFF, extensible))) == values);
    EXPECT_TRUE(ReadWhole(AudioReader(Pipe(LoadBytes("in.wav")))) == values);
    EXPECT_TRUE(ReadWhole(AudioReader(saved(24, 0xFFFFFF, extensible))) == values);
    EXPECT_TRUE(ReadWhole(AudioReader(saved(32, 0xFFFFFF, extensible))) == values);
    // With its sign extended, it is also a quiet 32-bit file.
    AudioReader doubtful(saved(32, 0xFFFFFFFF, extensible));
    std::vector<float> read;
    doubtful.Read(std::ssize(values), read);
    EXPECT_EQ(read.back(), values.back() / 256);
    EXPECT_THAT(doubtful.Oddities(), ElementsAre(HasSubstr("48 dB too quiet")));
  }
}

TEST_F(AudioReaderTest, ReadsPastAHeadersCountOnlyWhereAudioFollows) {
  const auto samples = [&](const std::string& rest) {
    const std::string bytes = MonoWav().Bytes() + rest;
    const std::vector<float> read = ReadWhole(AudioReader(SaveBytes("in.wav", bytes)));
    EXPECT_TRUE(ReadWhole(AudioReader(Pipe(bytes))) == read);
    return read.size();
  };
  EXPECT_EQ(samples(std::string(3000, '\x81')), 1502);
  EXPECT_EQ(samples(std::string(100'000, '\0')), 50'002);
  EXPECT_EQ(samples(std::string(4000, '\0')), 2);
  EXPECT_EQ(samples("iXML" + LittleEndian(3000, 4) + std::string(3000, 'x')), 2);
  EXPECT_EQ(samples("ID3" + std::string(3000, 'x')), 2);
}

TEST_F(AudioReaderTest, SkipsToTheSampleThatReadingReaches) {
  for (const int format :
       {kWav16, SF_FORMAT_FLAC | SF_FORMAT_PCM_16, SF_FORMAT_OGG | SF_FORMAT_VORBIS,
        SF_FORMAT_OGG | SF_FORMAT_OPUS, SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III,
        SF_FORMAT_WAV | SF_FORMAT_GSM610}) {
    const std::string path =
        Save("in", {.values = SteppedNoise(96'000, 16, 0.3F), .format = format});
    const std::vector<float> whole = ReadWhole(AudioReader(path));
    AudioReader reader(path);
    std::vector<float> chunk;
    reader.Read(100, chunk);
    reader.Skip(63'900);
    ASSERT_EQ(reader.Read(8000, chunk), 8000) << std::hex << format;
    // A codec takes a few frames to settle.
    EXPECT_GT(SdrDb(std::span(whole).subspan(70'000, 2000), std::span(chunk).last(2000)), 20)
        << std::hex << format;
    reader.Skip(1'000'000);
    EXPECT_EQ(reader.Read(100, chunk), 0);
  }
}

TEST_F(AudioReaderTest, ReadsIntegersWiderThanThirtyTwoBits) {
  for (int bytes = 5; bytes <= 8; ++bytes) {
    const int shift = 8 * bytes - 8;
    const MonoWav wav{.words = {0x40ULL << shift, 0xC0ULL << shift},
                      .bits = 8 * bytes - 3,
                      .stored_bytes = bytes};
    EXPECT_THAT(ReadWhole(AudioReader(Pipe(wav.Bytes()))), ElementsAre(0.5, -0.5)) << bytes;
  }
}

TEST_F(AudioReaderTest, ZeroesAndCountsInvalidSamples) {
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  AudioReader reader(Save("in.wav", {{std::nanf(""), 2, -kInfinity, 1e30F}}));
  std::vector<float> chunk;
  reader.Read(10, chunk);
  EXPECT_THAT(chunk, ElementsAre(0, 2, 0, 0));
  EXPECT_EQ(reader.invalid_samples(), 3);
}

TEST_F(AudioReaderTest, SaysWhyAFileCannotBeRead) {
  const auto complaint = [](const std::string& path) {
    return Complaint([&] { ReadWhole(AudioReader(path)); });
  };
  EXPECT_THAT(complaint(Path("absent.wav")), HasSubstr("absent.wav: cannot open: No such file"));
  EXPECT_THAT(complaint(Path("")), HasSubstr("is a directory"));
  EXPECT_THAT(complaint(SaveBytes("empty.wav", "")), HasSubstr("is empty"));
  EXPECT_THAT(complaint(SaveBytes("text.wav", "no sound here, only words")),
              HasSubstr("give a WAV"));
  EXPECT_THAT(complaint(Pipe("no sound here")), HasSubstr("has no audio header"));
  EXPECT_THAT(complaint(Pipe(MonoWav{.rate_hz = 1}.Bytes())), HasSubstr("from 1000 to 768000"));
  Save("unsized.caf", {.format = SF_FORMAT_CAF | SF_FORMAT_PCM_16});
  EXPECT_THAT(complaint(Pipe(LoadBytes("unsized.caf") + std::string(32'000, 'x'))),
              HasSubstr("a header that says it is empty"));
  for (std::size_t kept = 1; kept < 40; ++kept) {
    EXPECT_THAT(complaint(SaveBytes("cut.wav", MonoWav().Bytes().substr(0, kept))),
                HasSubstr("cut.wav: cannot be read as audio"));
  }
}

TEST_F(AudioReaderTest, ReadsThePublicWavForms) {
  const std::filesystem::path forms = STILLROOM_SOURCE_DIR "/../shared/data/wav";
  if (!exists(forms)) GTEST_SKIP() << forms << " is not there";
  for (const auto& entry : std::filesystem::recursive_directory_iterator(forms)) {
    if (entry.is_directory()) continue;
    const std::string path = entry.path();
    SCOPED_TRACE(path);
    const std::vector<float> values = ReadWhole(AudioReader(path));
    SF_INFO info{};
    if (path.find("24bit-4byte") != std::string::npos) {
      EXPECT_THAT(values, ElementsAre(-96 * 0x1p-23, 23052 * 0x1p-23, 8388607 * 0x1p-23,
                                      -8360672 * 0x1p-23));
    } else if (path.find("ieeefloat") != std::string::npos) {
      EXPECT_THAT(values, ElementsAre(2, 3, 0, 0));  // The last two are -16411 and 1019.
    } else if (SoundFile(sf_open(path.c_str(), SFM_READ, &info))) {
      EXPECT_EQ(values, Load(path).values);
    } else {  // Past 32 bits: three channels that rise in five steps from -1.
      ASSERT_EQ(values.size(), 15);
      EXPECT_THAT((std::vector{values[0], values[3], values[6], values[9], values[12]}),
                  ElementsAre(-1, -0.5, 0, 0.5, 1));
    }
  }
}

}  // namespace
}  // namespace stillroom
