// The two elements: stillroomechoprobe sees what is played, and stillroomdsp takes its echo out.
//
//   far ! stillroomechoprobe ! sink      microphones ! stillroomdsp ! sink
#pragma once

#include <gst/audio/audio.h>

#include <memory>

#include "gstreamer/reference.h"

#define STILLROOM_CAPS(rates, channels) \
  "audio/x-raw, format = { " GST_AUDIO_NE(S16) ", " GST_AUDIO_NE(F32) " }, layout = " \
  "interleaved, rate = { " rates " }, channels = [ 1, " channels " ]"

namespace stillroom::gst {

GType ProbeType();
GType DspType();
// Null if `element` is no probe.
std::shared_ptr<Reference> ReferenceOf(GstElement* element);

inline void AddPads(gpointer type, const char* caps_text) {
  GstCaps* caps = gst_caps_from_string(caps_text);
  gst_audio_filter_class_add_pad_templates(GST_AUDIO_FILTER_CLASS(type), caps);
  gst_caps_unref(caps);
}

inline GstClockTime RunningTimeOf(GstBaseTransform* element, GstClockTime pts) {
  if (element->segment.format != GST_FORMAT_TIME) return GST_CLOCK_TIME_NONE;
  return gst_segment_to_running_time(&element->segment, GST_FORMAT_TIME, pts);
}

// The running time at which a GAP event ends.
inline GstClockTime EndOfGap(GstBaseTransform* element, GstEvent* gap) {
  GstClockTime start = 0, duration = 0;
  gst_event_parse_gap(gap, &start, &duration);
  return RunningTimeOf(element, GST_CLOCK_TIME_IS_VALID(duration) ? start + duration : start);
}

}  // namespace stillroom::gst
