#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iterator>
#include <limits>

#include "call/call.h"
#include "lab/measures.h"
#include "stored_rooms.h"
#include "wire/snapshot.h"

namespace stillroom {
namespace {

constexpr BackendOptions kCpuOnly{.backend = Backend::kCpu};

std::string StoredBytes(std::uint32_t version, const std::string& name) {
  std::ifstream file(STILLROOM_SOURCE_DIR "/tests/snapshot/stored/v" + std::to_string(version) +
                         "_" + name + ".snapshot",
                     std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

SavedStream Stored(const std::string& name) { return DecodeSnapshot(StoredBytes(1, name)); }

std::string Refusal(const std::string& bytes) {
  try {
    DecodeSnapshot(bytes);
  } catch (const ConfigError& error) {
    return error.what();
  }
  return "accepted";
}

void ExpectRefused(const std::string& bytes, const std::string& why) {
  EXPECT_THAT(Refusal(bytes),
              testing::AllOf(testing::StartsWith("snapshot: "), testing::HasSubstr(why)));
}

template <class T>
std::vector<T>& ValuesOf(SavedState& state, const std::string& name) {
  return std::get<std::vector<T>>(state.at(name).values);
}

double ErleOver(Room& room, std::size_t first, std::size_t samples) {
  const StoredCall call(first, samples);
  std::vector<float> out;
  room.Process(call.far, call.mic, out);
  EXPECT_TRUE(std::ranges::all_of(out, [](float sample) { return std::isfinite(sample); }));
  out.resize(samples);
  return ErleDb(call.mic, out);
}

TEST(StoredSnapshots, OfEveryVersionOpenWholeAndCancelAtOnce) {
  for (const std::uint32_t version : {1, 2}) {  // Those that a release has written.
    for (const StoredRoom& stored : StoredRooms()) {
      SCOPED_TRACE(std::string(stored.name) + " of version " + std::to_string(version));
      const SavedStream saved = DecodeSnapshot(StoredBytes(version, stored.name));
      EXPECT_EQ(saved.decorrelator.value().options.method, stored.method);
      Room room(saved, kCpuOnly);
      EXPECT_TRUE(room.config() == Resolve(stored.config));
      EXPECT_EQ(room.Statistics().frames, kStoredSamples / 80);
      EXPECT_EQ(room.Statistics().delay_found, stored.config.align);
      EXPECT_GT(ErleOver(room, kStoredSamples, 800), 25);
      // Long enough for the filters' own doing to fill the meter, whatever the suppressor hides.
      ErleOver(room, kStoredSamples + 800, kStoredRateHz);
      EXPECT_GT(room.Statistics().linear_erle_db.value(), 25);
    }
  }
}

// A released server wrote it, with 1.5 s of the stored call still queued.
TEST(StoredSnapshots, OfACallKeepsItsQueue) {
  std::optional<SavedCall> saved;
  const SavedStream room = DecodeSnapshot(StoredBytes(2, "call"), saved);
  Call call = Call::Resume(room, saved.value(), kCpuOnly);
  EXPECT_EQ(call.QueueStatistics().queued_samples, 12000);
  const StoredCall rest(kStoredSamples, 12000);
  std::vector<float> out;
  call.Capture(rest.mic, out);
  EXPECT_GT(ErleDb(rest.mic, out), 25);
  EXPECT_GT(call.Statistics().linear_erle_db.value(), 25);
}

TEST(SnapshotRefusal, OfDamagedCutAndForeignBytes) {
  const std::string bytes = StoredBytes(1, "classic");
  ExpectRefused("", "no format version");
  ExpectRefused("RIFF and so on", "no snapshot at all");
  for (std::size_t at = 0; at < bytes.size(); at += 1 + at / 8) {
    ExpectRefused(bytes.substr(0, at), "open a new room");
    std::string flipped = bytes;
    flipped[at] ^= 4;
    ExpectRefused(flipped, at < 16 ? "open a new room" : "checksum");
  }
}

TEST(SnapshotRefusal, OfALaterVersion) {
  std::string bytes = StoredBytes(1, "classic");
  bytes[1] = kSnapshotFormatVersion + 1;  // After its field's tag.
  ExpectRefused(bytes, "use a later release");
}

TEST(SnapshotRefusal, OfMillionsOfEmptyArraysBeforeAnyIsBuilt) {
  std::string payload(4 << 20, '\0');
  for (std::size_t i = 0; i < payload.size(); i += 2) payload[i] = 3 << 3 | 2;
  ExpectRefused(SealSnapshot(payload), "no snapshot at all");
}

TEST(SnapshotRefusal, NamesWhatIsWrongUnderAGoodChecksum) {
  const SavedStream good = Stored("subband");
  SavedStream saved = good;
  const auto refused = [&](const std::string& why) {
    ExpectRefused(EncodeSnapshot(saved), why);
    saved = good;
  };
  saved.config.tail_ms = 1000;
  refused("convolver.far_spectra has dimensions [1, 1, 2, 321], and this room needs [1, 25, 2,");
  saved.config.microphones = 1000;
  refused("microphones: must be from");
  saved.config.align = false;
  refused("aligner.line.loudspeakers.0.samples has dimensions");
  saved.room.engine.erase("kept.filters");
  refused("kept.filters is missing");
  saved.room.host["extra"] = {};
  refused("extra is no part");
  saved.room.host["line\nbreak"] = {};
  refused("not printable");
  ValuesOf<float>(saved.room.engine, "convolver.filters").pop_back();
  refused("does not fill");
  saved.room.engine.at("frames").values = std::vector{1.0};
  refused("another type");
  ValuesOf<std::int64_t>(saved.reframer, "samples_in")[0] = std::int64_t{1} << 50;
  refused("must trail samples_in");
  saved.decorrelator->options.method = DecorrelationMethod::kMaskedNoise;
  refused("noises.0.filled is missing");
  ValuesOf<std::int64_t>(saved.room.host, "aligner.event.kind")[0] = 3;
  ValuesOf<double>(saved.room.host, "aligner.event.later_samples")[0] = 1;
  refused("not a slide that the engine can make");
}

TEST(SnapshotRefusal, OfNanOrAWildCountInAnyArray) {
  SavedStream saved = Stored("subband");
  for (SavedState* state :
       {&saved.room.engine, &saved.room.host, &saved.reframer, &saved.decorrelator->state}) {
    for (auto& [name, array] : *state) {
      if (name == "lost_frames") continue;  // Any bits will do.
      const SavedArray good = array;
      std::visit(
          []<class T>(std::vector<T>& values) {
            using Limits = std::numeric_limits<T>;
            values.push_back(Limits::is_integer ? Limits::max() : Limits::quiet_NaN());
            values.erase(values.begin());
          },
          array.values);
      if (array != good) {
        EXPECT_THROW(CheckSaved(saved), ConfigError) << name;
      }
      array = good;
    }
  }
}

TEST(SnapshotRefusal, LeavesABatchAsItWas) {
  const SavedStream subband = Stored("subband");
  RoomBatch batch(subband.config, {.backend = kCpuOnly});
  EXPECT_THROW(batch.Open(subband.config, Stored("fdaf").room), ConfigError);
  EXPECT_EQ(batch.rooms(), 0);
  EXPECT_TRUE(batch.Save(batch.Open(subband.config, subband.room)) == subband.room);
}

TEST(ForgedSnapshot, ThatOverflowsTheEngineGivesARoomThatLearnsAfresh) {
  for (const char* name : {"subband", "classic", "fdaf"}) {
    SavedStream saved = Stored(name);
    for (auto& [region, array] : saved.room.engine) {
      if (auto* values = std::get_if<std::vector<float>>(&array.values)) {
        std::ranges::fill(*values, 1e29F);
      }
    }
    Room room(saved, kCpuOnly);
    ErleOver(room, kStoredSamples, 4 * kStoredRateHz);
    EXPECT_GT(ErleOver(room, kStoredSamples + 4 * kStoredRateHz, 800), 20) << name;
  }
}

}  // namespace
}  // namespace stillroom
