#include "batch/survey.h"

#include <algorithm>

#include "room/room_shape.h"

namespace stillroom {
namespace {

// The file, and FFmpeg's two outputs.
int OpenFilesOf(const RecordingSide& side) {
  const auto needs_ffmpeg = [](const AudioPiece& piece) {
    return std::holds_alternative<MediaTrack>(piece.form);
  };
  int files = 0;
  for (const SidePart& part : side.parts) {
    files += std::ranges::any_of(part.source.pieces, needs_ffmpeg) ? 3 : 1;
  }
  return files;
}

}  // namespace

Survey SurveyJobs(std::vector<Job>& jobs, const std::atomic<bool>& stop) {
  Survey survey;
  std::vector<double> durations_s(jobs.size());
  for (std::size_t i = 0; i < jobs.size() && !stop; ++i) {
    Job& job = jobs[i];
    if (job.status != JobStatus::kWaiting) continue;
    try {
      const Recording recording(
          job.inputs, [](const std::string&) {}, job.settings.input);
      const RoomConfig config = Resolve(ConfigureRoom(job.settings, recording));
      const EngineShape shape = ShapeOf(config);
      const auto known = std::ranges::find(survey.groups, shape, &ShapeGroup::shape);
      ShapeGroup& group = known != survey.groups.end()
                              ? *known
                              : survey.groups.emplace_back(ShapeGroup{.shape = shape});
      group.jobs.push_back(i);
      group.room_bytes = std::max(group.room_bytes, StateBytes(config));
      const RecordingSides& sides = recording.sides();
      group.input_files =
          std::max(group.input_files, OpenFilesOf(sides.far) + OpenFilesOf(sides.mic));
      durations_s[i] = sides.mic.duration_s.value_or(0);
      survey.duration_s += durations_s[i];
    } catch (const std::exception& error) {
      job.Fail(error.what());
    }
  }
  for (ShapeGroup& group : survey.groups) {
    std::ranges::stable_sort(group.jobs, std::greater(), [&](auto i) { return durations_s[i]; });
  }
  return survey;
}

}  // namespace stillroom
