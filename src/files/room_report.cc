#include "files/room_report.h"

namespace stillroom {

double LatencyMs(const RoomConfig& resolved) {
  return 1000.0 * (FrameSamples(resolved) + LagSamples(resolved)) / resolved.sample_rate_hz;
}

JsonValue StatisticsJson(const RoomStatistics& statistics, double latency_ms) {
  const char* const leak_cause = LeakCauseName(statistics.leak_cause);
  return {
      {"frames", statistics.frames},
      {"latency_ms", JsonFigure(latency_ms)},
      {"echo_loss_db", JsonFigure(statistics.echo_loss_db)},
      {"linear_erle_db", JsonFigure(statistics.linear_erle_db)},
      {"total_erle_db", JsonFigure(statistics.total_erle_db)},
      {"converged", statistics.converged},
      {"delay_ms", JsonFigure(statistics.delay_ms)},
      {"delay_found", statistics.delay_found},
      {"drift_ppm", JsonFigure(statistics.drift_ppm)},
      {"microphones_lead", statistics.microphones_lead},
      {"advised_microphone_delay_ms", statistics.advised_microphone_delay_ms},
      {"far_speech", statistics.far_speech},
      {"far_speech_frames", statistics.far_speech_frames},
      {"near_speech", statistics.near_speech},
      {"near_speech_frames", statistics.near_speech_frames},
      {"double_talk", statistics.double_talk},
      {"double_talk_frames", statistics.double_talk_frames},
      {"clipping", statistics.clipping},
      {"clipped_frames", statistics.clipped_frames},
      {"lost_samples", statistics.lost_samples},
      {"lost_frames", statistics.lost_frames},
      {"missing_reference_frames", statistics.missing_reference_frames},
      {"invalid_samples", statistics.invalid_samples},
      {"restarts", statistics.restarts},
      {"beam", statistics.beam >= 0 ? JsonValue(statistics.beam) : JsonValue()},
      {"missing_microphone_frames", statistics.missing_microphone_frames},
      {"near_speech_probability", JsonFigure(statistics.near_speech_probability)},
      {"shifts", statistics.shifts},
      {"muted", statistics.muted},
      {"mutes", statistics.mutes},
      {"leaking", statistics.leaking},
      {"leaked_frames", statistics.leaked_frames},
      {"leak_cause", leak_cause != nullptr ? JsonValue(leak_cause) : JsonValue()},
      {"leak_delay_ms", JsonFigure(statistics.leak_delay_ms)},
  };
}

void NoticeMove(const BackendInfo& at_start, const BackendInfo& now, const NoticeSink& notice) {
  if (now.backend == at_start.backend) return;
  notice("the room moved to the CPU, and its filters started afresh (" + now.detail + ")");
}

}  // namespace stillroom
