#include "files/trace_file.h"

#include <unistd.h>

#include <cerrno>
#include <iterator>
#include <utility>

namespace stillroom {
namespace {

constexpr std::pair<const char*, float FrameTrace::*> kTraceFields[] = {
    {"delay_ms", &FrameTrace::delay_ms},
    {"shift_ms", &FrameTrace::shift_ms},
    {"drift_ppm", &FrameTrace::drift_ppm},
    {"gain", &FrameTrace::gain},
    {"fit", &FrameTrace::fit},
    {"fit_weight", &FrameTrace::fit_weight},
    {"far_power", &FrameTrace::far_power},
    {"input_power", &FrameTrace::input_power},
    {"error_power", &FrameTrace::error_power},
    {"misalignment_power", &FrameTrace::misalignment_power},
    {"noise_power", &FrameTrace::noise_power},
    {"output_power", &FrameTrace::output_power},
    {"near_speech_probability", &FrameTrace::near_speech_probability},
    {"near_speech", &FrameTrace::near_speech},
    {"delay_found", &FrameTrace::delay_found},
    {"echo_lost", &FrameTrace::echo_lost},
    {"searching", &FrameTrace::searching},
    {"held", &FrameTrace::held},
    {"settled", &FrameTrace::settled},
    {"resting", &FrameTrace::resting},
    {"leaking", &FrameTrace::leaking},
    {"tracker_state", &FrameTrace::tracker_state},
    {"event", &FrameTrace::event},
    {"event_reason", &FrameTrace::event_reason},
    {"event_ms", &FrameTrace::event_ms},
};
static_assert(sizeof(FrameTrace) == (std::size(kTraceFields) + FrameTrace::kBands) * sizeof(float));

constexpr std::size_t kTraceBufferBytes = 1 << 16;

// Version 1.0 of the format. Its length is fixed, so that the count can be filled in last.
std::string NpyHeader(std::int64_t frames) {
  constexpr std::size_t kBytes = 1024, kPreamble = 10, kLength = kBytes - kPreamble;
  std::string header("\x93NUMPY\x01\x00", 8);
  header += {static_cast<char>(kLength % 256), static_cast<char>(kLength / 256)};
  header += "{'descr': [";
  for (const auto& field : kTraceFields) header += std::string("('") + field.first + "', '<f4'), ";
  header += "('band_gains', '<f4', (" + std::to_string(FrameTrace::kBands) + ",))], ";
  header += "'fortran_order': False, 'shape': (" + std::to_string(frames) + ",)}";
  header.resize(kBytes - 1, ' ');
  return header + "\n";
}

}  // namespace

TraceFile::TraceFile(const std::string& path) : file_(path), pending_(NpyHeader(0)) {}

void TraceFile::Add(const FrameTrace& frame) {
  const auto append = [&](const float& value) {
    pending_.append(reinterpret_cast<const char*>(&value), sizeof value);
  };
  for (const auto& field : kTraceFields) append(frame.*field.second);
  for (const float& gain : frame.band_gains) append(gain);
  ++frames_;
  if (pending_.size() >= kTraceBufferBytes) Flush();
}

void TraceFile::Flush() {
  if (!WriteBytes(file_.draft(), pending_)) throw FileError(file_.name(), "cannot write", errno);
  pending_.clear();
}

void TraceFile::Commit() {
  Flush();
  if (lseek(file_.draft().get(), 0, SEEK_SET) != 0)
    throw FileError(file_.name(), "cannot write", errno);
  pending_ = NpyHeader(frames_);
  Flush();
  file_.Commit();
}

}  // namespace stillroom
