#include "wire/statistics.h"

namespace stillroom {

static_assert(v1::LeakCause_MAX == static_cast<int>(LeakCause::kDistortion), "they count alike");

v1::RoomStatistics ToProto(const RoomStatistics& statistics) {
  v1::RoomStatistics message;
  if (statistics.beam >= 0) message.set_beam(statistics.beam);
  message.set_frames(statistics.frames);
  message.set_invalid_samples(statistics.invalid_samples);
  message.set_restarts(statistics.restarts);
  message.set_lost_samples(statistics.lost_samples);
  if (statistics.echo_loss_db) message.set_echo_loss_db(*statistics.echo_loss_db);
  if (statistics.linear_erle_db) message.set_linear_erle_db(*statistics.linear_erle_db);
  if (statistics.total_erle_db) message.set_total_erle_db(*statistics.total_erle_db);
  message.set_converged(statistics.converged);
  message.set_delay_ms(statistics.delay_ms);
  message.set_delay_found(statistics.delay_found);
  message.set_drift_ppm(statistics.drift_ppm);
  message.set_microphones_lead(statistics.microphones_lead);
  message.set_advised_microphone_delay_ms(statistics.advised_microphone_delay_ms);
  message.set_far_speech(statistics.far_speech);
  message.set_far_speech_frames(statistics.far_speech_frames);
  message.set_near_speech(statistics.near_speech);
  message.set_near_speech_frames(statistics.near_speech_frames);
  message.set_double_talk(statistics.double_talk);
  message.set_double_talk_frames(statistics.double_talk_frames);
  message.set_clipping(statistics.clipping);
  message.set_clipped_frames(statistics.clipped_frames);
  message.set_lost_frames(statistics.lost_frames);
  message.set_missing_reference_frames(statistics.missing_reference_frames);
  message.set_missing_microphone_frames(statistics.missing_microphone_frames);
  message.set_near_speech_probability(statistics.near_speech_probability);
  message.set_shifts(statistics.shifts);
  message.set_muted(statistics.muted);
  message.set_mutes(statistics.mutes);
  message.set_leaking(statistics.leaking);
  message.set_leaked_frames(statistics.leaked_frames);
  message.set_leak_cause(static_cast<v1::LeakCause>(statistics.leak_cause));
  message.set_leak_delay_ms(statistics.leak_delay_ms);
  return message;
}

RoomStatistics FromProto(const v1::RoomStatistics& message) {
  RoomStatistics statistics;
  if (message.has_beam()) statistics.beam = message.beam();
  statistics.frames = message.frames();
  statistics.invalid_samples = message.invalid_samples();
  statistics.restarts = message.restarts();
  statistics.lost_samples = message.lost_samples();
  if (message.has_echo_loss_db()) statistics.echo_loss_db = message.echo_loss_db();
  if (message.has_linear_erle_db()) statistics.linear_erle_db = message.linear_erle_db();
  if (message.has_total_erle_db()) statistics.total_erle_db = message.total_erle_db();
  statistics.converged = message.converged();
  statistics.delay_ms = message.delay_ms();
  statistics.delay_found = message.delay_found();
  statistics.drift_ppm = message.drift_ppm();
  statistics.microphones_lead = message.microphones_lead();
  statistics.advised_microphone_delay_ms = message.advised_microphone_delay_ms();
  statistics.far_speech = message.far_speech();
  statistics.far_speech_frames = message.far_speech_frames();
  statistics.near_speech = message.near_speech();
  statistics.near_speech_frames = message.near_speech_frames();
  statistics.double_talk = message.double_talk();
  statistics.double_talk_frames = message.double_talk_frames();
  statistics.clipping = message.clipping();
  statistics.clipped_frames = message.clipped_frames();
  statistics.lost_frames = message.lost_frames();
  statistics.missing_reference_frames = message.missing_reference_frames();
  statistics.missing_microphone_frames = message.missing_microphone_frames();
  statistics.near_speech_probability = message.near_speech_probability();
  statistics.shifts = message.shifts();
  statistics.muted = message.muted();
  statistics.mutes = message.mutes();
  statistics.leaking = message.leaking();
  statistics.leaked_frames = message.leaked_frames();
  if (v1::LeakCause_IsValid(message.leak_cause())) {  // A later server may know more causes.
    statistics.leak_cause = static_cast<LeakCause>(message.leak_cause());
  }
  statistics.leak_delay_ms = message.leak_delay_ms();
  return statistics;
}

}  // namespace stillroom
