/* Stillroom's C API: a call, on the CPU of this process. Link with `pkg-config --libs stillroom`.
 *
 *   stillroom_call* call;
 *   if (stillroom_call_open("{\"sample_rate_hz\": 8000}", &call)) puts(stillroom_error());
 *   stillroom_call_play_s16(call, reply, samples, STILLROOM_NO_POSITION);
 *   stillroom_call_capture_s16(call, mic, clean, 160, rtp_timestamp);
 *   stillroom_call_close(call);
 *
 * Audio is interleaved, and `samples` counts per channel; a float's full scale is 1. Any threads
 * may share a call. Settings and reports are JSON, so later releases add keys and functions but
 * change none. docs/guide/calls.md describes calls. */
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

#ifdef __cplusplus
}
#endif

#endif
