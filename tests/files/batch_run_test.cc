#include <fcntl.h>

#include "batch/results.h"
#include "batch/runner.h"
#include "files/audio/sound_file.h"
#include "files/text/csv.h"
#include "scratch_files.h"

namespace stillroom {
namespace {

using testing::HasSubstr;

class BatchRun : public ScratchFiles {
 protected:
  void Add(const std::string& name, int samples, int format = kWav16) {
    const Sound sound{SteppedNoise(samples, 16, 0.3F, jobs_.size()), 16000, 1, format};
    jobs_.push_back({.name = name,
                     .inputs = {{Save(name + "_far", sound)}, {Save(name + "_mic", sound)}},
                     .out = Path(name + ".wav"),
                     .settings = {.engine = Engine::kFdaf, .tail_ms = 20}});
  }

  std::vector<Job> jobs_;
  std::atomic<bool> stop_ = false;
  RunOptions options_{.rooms_per_thread = 2, .backend = {.backend = Backend::kCpu}};
};

TEST_F(BatchRun, GoesOnPastFilesThatFailAtAnyStage) {
  for (const char* name : {"damaged", "good", "missing", "vanishing", "changing", "unwritable"}) {
    Add(name, 16000, SF_FORMAT_FLAC | SF_FORMAT_PCM_16);
  }
  SaveBytes("damaged_mic", LoadBytes("damaged_mic").replace(15000, 500, 500, 'x'));
  std::filesystem::remove(Path("missing_far"));
  jobs_[5].out = Path("good_far/out.wav");
  jobs_.push_back(jobs_[1]);
  jobs_[6].out = Path("again.wav");
  const Survey survey = SurveyJobs(jobs_, stop_);
  std::filesystem::remove(Path("vanishing_mic"));
  Save("changing_mic", {SteppedNoise(200), 16000, 2});
  RunJobs(jobs_, survey, options_, {}, stop_);

  EXPECT_THAT(jobs_[0].error, HasSubstr("damaged_mic: is damaged"));
  EXPECT_THAT(jobs_[2].error, HasSubstr("missing_far: cannot open"));
  EXPECT_THAT(jobs_[3].error, HasSubstr("vanishing_mic: cannot open"));
  EXPECT_THAT(jobs_[4].error, HasSubstr("changed during the run"));
  EXPECT_THAT(jobs_[5].error, HasSubstr("cannot make the folder"));
  for (const Job& job : jobs_) EXPECT_EQ(std::filesystem::exists(job.out), job.name == "good");
  EXPECT_EQ(Load("good.wav").values.size(), 16000U);
  EXPECT_EQ(Load("good.wav").values, Load("again.wav").values);
}

TEST_F(BatchRun, GivesAFreedSlotToTheNextRecordingOfItsShape) {
  Add("short1", 800);
  Add("long", 8000);
  Add("other", 400);
  Add("short2", 700);
  jobs_[2].settings.tail_ms = 50;
  jobs_[3].settings.delay_ms = 10;
  std::string order;
  RunJobs(jobs_, SurveyJobs(jobs_, stop_), options_,
          {.on_end = [&](const Job& job) { order += job.name + " "; }}, stop_);
  EXPECT_EQ(order, "short1 short2 long other ");
}

TEST_F(BatchRun, LeavesNoPartOfAnOutputWhenStopped) {
  Add("long", 8000);
  Add("short", 800);
  SaveBytes("long.wav", "older");
  RunJobs(jobs_, SurveyJobs(jobs_, stop_), options_, {.on_end = [&](const Job&) { stop_ = true; }},
          stop_);
  EXPECT_STREQ(StatusName(jobs_[0].status), "stopped");
  EXPECT_STREQ(StatusName(jobs_[1].status), "ok");
  EXPECT_EQ(LoadBytes("long.wav"), "older");
  EXPECT_EQ(Listing().size(), 6U);
}

TEST_F(BatchRun, KeepsItsDescriptorWhenAFileIsNotAudio) {
  const Descriptor file(open(SaveBytes("text", "not audio at all").c_str(), O_RDONLY));
  SF_INFO info{};
  EXPECT_EQ(OpenSound(file, SFM_READ, info).file, nullptr);
  EXPECT_NE(fcntl(file.get(), F_GETFD), -1);
}

TEST(BatchTable, KeepsTextAsTextAndLeavesUnknownFiguresOut) {
  const std::vector<Job> jobs = {
      {.name = "=1+1", .status = JobStatus::kFailed, .error = "a, \"b\"\nc\xFF"},
      {.name = "b",
       .status = JobStatus::kDone,
       .result = {.statistics = {.linear_erle_db = -1.5}}}};
  std::string csv, json;
  WriteCsvTable(jobs, [&](std::string_view text) { csv += text; });
  CsvReader reader(csv, ',');
  const CsvRow header = *reader.Next(), failed = *reader.Next(), done = *reader.Next();
  const auto cell = [&](const CsvRow& row, const char* key) {
    return row.cells.at(std::ranges::find(header.cells, key) - header.cells.begin());
  };
  EXPECT_EQ(cell(failed, "name"), "'=1+1");
  EXPECT_EQ(cell(failed, "error"), jobs[0].error);
  EXPECT_EQ(cell(failed, "delay_ms"), "");
  EXPECT_EQ(cell(done, "linear_erle_db"), "-1.50");
  EXPECT_EQ(cell(done, "total_erle_db"), "");
  EXPECT_EQ(cell(done, "muted"), "false");
  EXPECT_THAT(csv, HasSubstr("restarts,beam,sample_rate_hz,"));
  EXPECT_THAT(csv, HasSubstr("notices,missing_microphone_frames,near_speech_probability,shifts,"));

  WriteJsonTable(jobs, Summarise(jobs, 1), [&](std::string_view text) { json += text; });
  EXPECT_THAT(json, HasSubstr(R"({"ok": 1, "failed": 1,)"));
  EXPECT_THAT(json, HasSubstr(R"("median_linear_erle_db": -1.5, "median_total_erle_db": null)"));
  EXPECT_THAT(csv, HasSubstr("mutes,reference_shift_ms,leaked_frames,leak_cause,leak_delay_ms\n"));
  EXPECT_THAT(json, HasSubstr(R"("name": "=1+1", "status": "failed", "error": "a, \"b\"\nc�")"));
}

}  // namespace
}  // namespace stillroom
