/* Stillroom's C API: a call or a room, on the CPU of this process. Link with
 * `pkg-config --libs stillroom`.
 *
 *   stillroom_call* call;
 *   if (stillroom_call_open("{\"sample_rate_hz\": 8000}", &call)) puts(stillroom_error());
 *   stillroom_call_play_s16(call, reply, samples, STILLROOM_NO_POSITION);
 *   stillroom_call_capture_s16(call, mic, clean, 160, rtp_timestamp);
 *   stillroom_call_close(call);
 *
 * Audio is interleaved, and `samples` counts per channel; a float's full scale is 1. Settings and
 * reports are JSON, so later releases add keys and functions but change none. docs/guide/calls.md
 * describes calls.
 *
 * Any threads may share a call or a room. Captures that overlap run one after the other, in no set
 * order, and so do plays. A forked child may go on with one that no thread was using at the fork;
 * any other gives it STILLROOM_FAILED. */
#ifndef STILLROOM_STILLROOM_H
#define STILLROOM_STILLROOM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct stillroom_call stillroom_call;

/* After any but the first, stillroom_error tells why. The next two leave the call as it was. */
typedef enum stillroom_status {
  STILLROOM_OK = 0,
  STILLROOM_INVALID_ARGUMENT = 1,
  STILLROOM_QUEUE_FULL = 2,
  STILLROOM_FAILED = 3 /* As for want of memory. */
} stillroom_status;

#define STILLROOM_NO_POSITION (-1)

const char* stillroom_version(void);
/* This thread's last error. It lasts until the thread's next. */
const char* stillroom_error(void);

/* `settings` is a JSON object with any of the fields of RoomConfig in room_config.proto, enums in
 * lower case without their prefix, and of CallConfig. Null is one channel each way at 16 kHz. */
stillroom_status stillroom_call_open(const char* settings, stillroom_call** call);
/* No other thread may be using it. Null is ignored. */
void stillroom_call_close(stillroom_call* call);

/* Queues what goes out to the loudspeakers: behind the last, or at `position`, in played samples.
 */
stillroom_status stillroom_call_play_s16(stillroom_call* call, const int16_t* audio, size_t samples,
                                         int64_t position);
stillroom_status stillroom_call_play_f32(stillroom_call* call, const float* audio, size_t samples,
                                         int64_t position);
/* Drops what is queued, since playback was cut. */
stillroom_status stillroom_call_clear(stillroom_call* call);

/* Writes as many samples of each output channel to `out`, which may be `mic` if they fit.
 * `position` counts microphone samples: a jump marks a loss, and late ones come back as silence. */
stillroom_status stillroom_call_capture_s16(stillroom_call* call, const int16_t* mic, int16_t* out,
                                            size_t samples, int64_t position);
stillroom_status stillroom_call_capture_f32(stillroom_call* call, const float* mic, float* out,
                                            size_t samples, int64_t position);

/* Both are constant, and -1 for a null call. Without beams each microphone has an output. */
int stillroom_call_output_channels(const stillroom_call* call);
int stillroom_call_latency_samples(const stillroom_call* call);

/* Each gives a JSON object that lasts until this thread next calls either, or null on failure: the
 * fields of RoomOpened, and those of RoomStatistics and QueueStatistics together. The latter also
 * has `notice`: null, or once the echo has stayed in the output, a line to log. */
const char* stillroom_call_info(const stillroom_call* call);
const char* stillroom_call_statistics(const stillroom_call* call);

/* A room takes both sides in pairs, as from a recording or a sound card. Its output lines up with
 * the microphones, and after a flush it is exactly as long.
 *
 *   stillroom_room_process_f32(room, far, mic, 160);
 *   size_t samples = capacity;
 *   stillroom_room_read_f32(room, clean, &samples); */
typedef struct stillroom_room stillroom_room;

#define STILLROOM_NO_BEAM (-1)

/* `settings` has any of the fields of RoomConfig, and OpenRoom's `statistics_interval_ms` and
 * `decorrelation`. */
stillroom_status stillroom_room_open(const char* settings, stillroom_room** room);
/* No other thread may be using it. Null is ignored. */
void stillroom_room_close(stillroom_room* room);

/* Either side may be null, if it is not known. The output waits in the room until it is read. */
stillroom_status stillroom_room_process_f32(stillroom_room* room, const float* far,
                                            const float* mic, size_t samples);
/* Marks a gap on both sides. Its first second gives output, and the rest none. */
stillroom_status stillroom_room_lose(stillroom_room* room, int64_t samples);
/* Ends the input, and makes the rest of the output ready. */
stillroom_status stillroom_room_flush(stillroom_room* room);
/* Moves up to `*samples` of the output to `out`, and sets `*samples` to how many that was. With a
 * null `out` it only sets `*samples` to how many are ready. */
stillroom_status stillroom_room_read_f32(stillroom_room* room, float* out, size_t* samples);

/* Holds the vote on one beam, or frees it with STILLROOM_NO_BEAM. */
stillroom_status stillroom_room_steer(stillroom_room* room, int beam);
/* Writes what to play in place of `far` to `out`, which may be `far`. */
stillroom_status stillroom_room_decorrelate_f32(stillroom_room* room, const float* far, float* out,
                                                size_t samples);

/* These give JSON as a call's reports do. The last takes the oldest of the statistics that were
 * kept every `statistics_interval_ms`, and gives the text "null" once none is left. */
const char* stillroom_room_info(const stillroom_room* room);
const char* stillroom_room_statistics(const stillroom_room* room);
const char* stillroom_room_periodic_statistics(stillroom_room* room);

#ifdef __cplusplus
}
#endif

#endif
