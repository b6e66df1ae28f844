#include <algorithm>

#include "gstreamer/elements.h"

namespace stillroom::gst {
namespace {

struct ProbeState {
  std::shared_ptr<Reference> reference = std::make_shared<Reference>();
  Positions positions;
};

struct GstStillroomEchoProbe {
  GstAudioFilter parent;
  ProbeState* state;
};

struct GstStillroomEchoProbeClass {
  GstAudioFilterClass parent;
};

G_DEFINE_TYPE(GstStillroomEchoProbe, probe, GST_TYPE_AUDIO_FILTER)

ProbeState& ProbeOf(gpointer element) {
  return *static_cast<GstStillroomEchoProbe*>(element)->state;
}

GstFlowReturn Observe(GstBaseTransform* element, GstBuffer* buffer) {
  const GstAudioInfo* format = GST_AUDIO_FILTER_INFO(element);
  const auto samples = static_cast<std::int64_t>(gst_buffer_get_size(buffer)) / format->bpf;
  Played played{.rate_hz = format->rate,
                .channels = format->channels,
                .position = ProbeOf(element).positions.Of(
                    RunningTimeOf(element, GST_BUFFER_PTS(buffer)), GST_BUFFER_IS_DISCONT(buffer),
                    samples, format->rate),
                .samples = std::vector<float>(samples * format->channels)};
  if (samples == 0) return GST_FLOW_OK;
  if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)) {
    // It stands for silence, whatever its memory holds.
  } else if (GST_AUDIO_INFO_IS_FLOAT(format)) {
    gst_buffer_extract(buffer, 0, played.samples.data(), samples * format->bpf);
  } else {
    std::vector<std::int16_t> integers(played.samples.size());
    gst_buffer_extract(buffer, 0, integers.data(), samples * format->bpf);
    std::ranges::transform(integers, played.samples.begin(), [](float x) { return x / 32768; });
  }
  ProbeOf(element).reference->Push(std::move(played));
  return GST_FLOW_OK;
}

gboolean FollowProbeEvent(GstBaseTransform* self, GstEvent* event) {
  ProbeState& state = ProbeOf(self);
  const GstEventType kind = GST_EVENT_TYPE(event);
  if (kind == GST_EVENT_EOS || kind == GST_EVENT_FLUSH_STOP) {
    state.reference->SetEnded(kind == GST_EVENT_EOS);
  }
  if (kind == GST_EVENT_GAP || kind == GST_EVENT_FLUSH_STOP) state.positions = {};
  if (kind == GST_EVENT_GAP && GST_CLOCK_TIME_IS_VALID(EndOfGap(self, event))) {
    state.reference->Pause(EndOfGap(self, event));
  }
  return GST_BASE_TRANSFORM_CLASS(probe_parent_class)->sink_event(self, event);
}

void probe_init(GstStillroomEchoProbe* self) {
  self->state = new ProbeState;
  gst_base_transform_set_passthrough(GST_BASE_TRANSFORM(self), TRUE);
}

void probe_class_init(GstStillroomEchoProbeClass* type) {
  G_OBJECT_CLASS(type)->finalize = [](GObject* self) {
    delete &ProbeOf(self);
    G_OBJECT_CLASS(probe_parent_class)->finalize(self);
  };
  GST_AUDIO_FILTER_CLASS(type)->setup = [](GstAudioFilter* self, const GstAudioInfo*) -> gboolean {
    ProbeOf(self).positions = {};
    return TRUE;
  };
  GstBaseTransformClass* transform = GST_BASE_TRANSFORM_CLASS(type);
  transform->transform_ip = Observe;
  transform->start = [](GstBaseTransform* self) -> gboolean {
    ProbeOf(self).positions = {};
    ProbeOf(self).reference->SetEnded(false);
    return TRUE;
  };
  transform->sink_event = FollowProbeEvent;
  transform->src_event = [](GstBaseTransform* self, GstEvent* event) {
    if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) {
      GstClockTime latency = 0;
      gst_event_parse_latency(event, &latency);
      ProbeOf(self).reference->SetLatency(latency);
    }
    return GST_BASE_TRANSFORM_CLASS(probe_parent_class)->src_event(self, event);
  };
  AddPads(type,
          STILLROOM_CAPS("48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000", "16"));
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(type), "Stillroom echo probe",
                                        "Generic/Audio", "Gives what is played to stillroomdsp",
                                        "Stillroom maintainers");
}

}  // namespace

GType ProbeType() { return probe_get_type(); }

std::shared_ptr<Reference> ReferenceOf(GstElement* element) {
  return G_TYPE_CHECK_INSTANCE_TYPE(element, ProbeType()) ? ProbeOf(element).reference : nullptr;
}

}  // namespace stillroom::gst
