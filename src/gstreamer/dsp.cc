#include <algorithm>
#include <atomic>
#include <exception>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "gstreamer/canceller.h"
#include "gstreamer/elements.h"

namespace stillroom::gst {
namespace {

enum Property : guint { kProbe = 1, kSettings, kStatistics };
constexpr char kDefaultProbe[] = "stillroomechoprobe0";

struct DspState {
  std::mutex mutex;  // Guards the properties, and the replacing of `canceller`.
  std::string probe = kDefaultProbe, settings = "{}";
  std::optional<Canceller> canceller;  // From the caps until the element stops.
  std::string last_statistics = "{}";
  std::shared_ptr<Reference> reference;
  std::atomic<GstClockTime> latency = 0;
  std::optional<bool> live;
  bool warned = false;
};

struct GstStillroomDsp {
  GstAudioFilter parent;
  DspState* state;
};

struct GstStillroomDspClass {
  GstAudioFilterClass parent;
};

G_DEFINE_TYPE(GstStillroomDsp, dsp, GST_TYPE_AUDIO_FILTER)

DspState& DspOf(gpointer element) { return *static_cast<GstStillroomDsp*>(element)->state; }

std::string PropertyText(gpointer element, guint id) {
  DspState& state = DspOf(element);
  const std::lock_guard lock(state.mutex);
  if (id == kStatistics)
    return state.canceller ? state.canceller->Statistics() : state.last_statistics;
  return id == kProbe ? state.probe : state.settings;
}

// Posts what `work` throws as the element's error, and then returns false.
bool Attempt(gpointer self, GstLibraryError kind, const auto& work) {
  try {
    work();
    return true;
  } catch (const std::exception& error) {
    gst_element_message_full(GST_ELEMENT(self), GST_MESSAGE_ERROR, GST_LIBRARY_ERROR, kind,
                             g_strdup(error.what()), nullptr, __FILE__, GST_FUNCTION, __LINE__);
    return false;
  }
}

// Wrong settings fail the change of state, rather than the first caps. gst-launch misses an error
// that a streaming thread posts before its main loop runs, and then waits for ever.
gboolean Start(GstBaseTransform* self) {
  const auto check = [&] { CheckSettings(PropertyText(self, kSettings)); };
  if (!Attempt(self, GST_LIBRARY_ERROR_SETTINGS, check)) return FALSE;
  const std::string name = PropertyText(self, kProbe);
  std::shared_ptr<Reference> reference;
  if (GstObject* bin = gst_element_get_parent(self)) {
    if (GstElement* probe = gst_bin_get_by_name_recurse_up(GST_BIN(bin), name.c_str())) {
      reference = ReferenceOf(probe);
      gst_object_unref(probe);
    }
    gst_object_unref(bin);
  }
  if (!reference || !reference->Claim()) {
    GST_ELEMENT_ERROR(self, RESOURCE, NOT_FOUND,
                      ("The pipeline has no unused stillroomechoprobe named '%s'. Put one ahead of "
                       "the loudspeakers' sink, and give its name as the property probe.",
                       name.c_str()),
                      (nullptr));
    return FALSE;
  }
  DspOf(self).reference = reference;
  return TRUE;
}

gboolean Stop(GstBaseTransform* self) {
  DspState& state = DspOf(self);
  if (const auto reference = std::exchange(state.reference, nullptr)) reference->Release();
  const std::lock_guard lock(state.mutex);
  if (state.canceller) state.last_statistics = state.canceller->Statistics();
  state.canceller.reset();
  state.warned = false;
  return TRUE;
}

gboolean OpenCanceller(GstAudioFilter* self, const GstAudioInfo* format) {
  DspState& state = DspOf(self);
  if (state.canceller && gst_audio_info_is_equal(format, GST_AUDIO_FILTER_INFO(self))) return TRUE;
  state.live.reset();
  const auto open = [&] {
    const std::lock_guard lock(state.mutex);
    state.canceller.emplace(state.settings, *format, state.reference);
  };
  if (!Attempt(self, GST_LIBRARY_ERROR_SETTINGS, open)) return FALSE;
  state.latency =
      gst_util_uint64_scale_int(state.canceller->latency_samples(), GST_SECOND, format->rate);
  gst_element_post_message(GST_ELEMENT(self), gst_message_new_latency(GST_OBJECT(self)));
  return TRUE;
}

bool SourceIsLive(GstBaseTransform* self) {
  std::optional<bool>& known = DspOf(self).live;
  if (known) return *known;
  GstQuery* query = gst_query_new_latency();
  gboolean live = TRUE;  // If nobody knows, it is safer never to wait.
  if (gst_pad_peer_query(self->sinkpad, query)) {
    gst_query_parse_latency(query, &live, nullptr, nullptr);
  }
  gst_query_unref(query);
  return known.emplace(live != FALSE);
}

// Null if there is no more for now.
GstBuffer* NextOutput(GstBaseTransform* self) {
  const std::optional<Cleaned> cleaned = DspOf(self).canceller->Take();
  if (!cleaned) return nullptr;
  GstBuffer* buffer = gst_buffer_new_memdup(cleaned->audio.data(), cleaned->audio.size());
  GST_BUFFER_PTS(buffer) = cleaned->pts;
  GST_BUFFER_DURATION(buffer) = cleaned->duration;
  if (cleaned->discontinuity) GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  return buffer;
}

void Warn(GstBaseTransform* self) {
  DspState& state = DspOf(self);
  if (state.canceller->reference_is_late() && !std::exchange(state.warned, true)) {
    GST_ELEMENT_WARNING(self, STREAM, FAILED,
                        ("The probe's audio comes after the microphones' of the same time, so its "
                         "echo stays. Check its timestamps, or raise the pipeline's latency."),
                        (nullptr));
  }
  if (const std::optional<std::string> notice = state.canceller->TakeNotice()) {
    GST_ELEMENT_WARNING(self, STREAM, FAILED, ("%s", notice->c_str()), (nullptr));
  }
}

// One input may give no output, or two with a gap between. So this is called until it gives none.
GstFlowReturn CancelEcho(GstBaseTransform* self, GstBuffer** output) {
  DspState& state = DspOf(self);
  const std::unique_ptr<GstBuffer, void (*)(GstBuffer*)> input(
      std::exchange(self->queued_buf, nullptr),
      [](GstBuffer* buffer) { gst_buffer_unref(buffer); });
  if (!state.canceller) return GST_FLOW_NOT_NEGOTIATED;
  const auto process = [&] {
    std::vector<std::byte> audio(gst_buffer_get_size(input.get()));
    if (!GST_BUFFER_FLAG_IS_SET(input.get(), GST_BUFFER_FLAG_GAP)) {  // That stands for silence.
      gst_buffer_extract(input.get(), 0, audio.data(), audio.size());
    }
    const GstClockTime pts = GST_BUFFER_PTS(input.get());
    state.canceller->Process(
        audio, {pts, RunningTimeOf(self, pts), GST_BUFFER_IS_DISCONT(input.get()) != FALSE},
        SourceIsLive(self));
    Warn(self);
  };
  if (input && !Attempt(self, GST_LIBRARY_ERROR_FAILED, process)) return GST_FLOW_ERROR;
  *output = NextOutput(self);
  if (input && *output != nullptr)
    gst_buffer_copy_into(*output, input.get(), GST_BUFFER_COPY_META, 0, -1);
  return GST_FLOW_OK;
}

// Whether the audio that came before this event must go out before it too.
bool EndsTheAudio(GstBaseTransform* self, GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    GstAudioInfo format;
    return !gst_audio_info_from_caps(&format, caps) ||
           !gst_audio_info_is_equal(&format, GST_AUDIO_FILTER_INFO(self));
  }
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    const GstSegment* segment = nullptr;
    gst_event_parse_segment(event, &segment);
    return !gst_segment_is_equal(segment, &self->segment);
  }
  return GST_EVENT_TYPE(event) == GST_EVENT_EOS || GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE;
}

gboolean FollowEvent(GstBaseTransform* self, GstEvent* event) {
  std::optional<Canceller>& canceller = DspOf(self).canceller;
  // Any other event may come on another thread than the audio's.
  if (GST_EVENT_IS_SERIALIZED(event) && canceller) {
    Attempt(self, GST_LIBRARY_ERROR_FAILED, [&] {
      if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
        canceller->Flush();
      } else if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
        canceller->Pause(EndOfGap(self, event), SourceIsLive(self));
      } else if (EndsTheAudio(self, event)) {
        canceller->Drain();
      }
    });
    while (GstBuffer* buffer = NextOutput(self)) gst_pad_push(self->srcpad, buffer);
  }
  return GST_BASE_TRANSFORM_CLASS(dsp_parent_class)->sink_event(self, event);
}

gboolean AnswerQuery(GstBaseTransform* self, GstPadDirection direction, GstQuery* query) {
  if (!GST_BASE_TRANSFORM_CLASS(dsp_parent_class)->query(self, direction, query)) return FALSE;
  if (direction != GST_PAD_SRC || GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) return TRUE;
  gboolean live = FALSE;
  GstClockTime least = 0, most = 0;
  gst_query_parse_latency(query, &live, &least, &most);
  const GstClockTime ours = DspOf(self).latency;
  gst_query_set_latency(query, live, least + ours,
                        GST_CLOCK_TIME_IS_VALID(most) ? most + ours : most);
  return TRUE;
}

void dsp_init(GstStillroomDsp* self) { self->state = new DspState; }

void InstallProperties(GObjectClass* object) {
  object->get_property = [](GObject* self, guint id, GValue* value, GParamSpec*) {
    g_value_set_string(value, PropertyText(self, id).c_str());
  };
  object->set_property = [](GObject* self, guint id, const GValue* value, GParamSpec*) {
    DspState& state = DspOf(self);
    const char* text = g_value_get_string(value);
    const std::lock_guard lock(state.mutex);
    (id == kProbe ? state.probe : state.settings) = text != nullptr ? text : "";
  };
  const auto settable = static_cast<GParamFlags>(G_PARAM_READWRITE | GST_PARAM_MUTABLE_READY);
  const auto install = [&](guint id, const char* name, const char* use, const char* usual) {
    g_object_class_install_property(
        object, id,
        g_param_spec_string(name, name, use, usual,
                            id == kStatistics ? G_PARAM_READABLE : settable));
  };
  install(kProbe, "probe", "The name of a stillroomechoprobe in this pipeline", kDefaultProbe);
  install(kSettings, "settings", R"(The room's settings as JSON, such as {"tail_ms": 200})", "{}");
  install(kStatistics, "statistics", "The room's statistics as JSON", "{}");
}

void dsp_class_init(GstStillroomDspClass* type) {
  G_OBJECT_CLASS(type)->finalize = [](GObject* self) {
    delete &DspOf(self);
    G_OBJECT_CLASS(dsp_parent_class)->finalize(self);
  };
  InstallProperties(G_OBJECT_CLASS(type));
  GST_AUDIO_FILTER_CLASS(type)->setup = OpenCanceller;
  GstBaseTransformClass* transform = GST_BASE_TRANSFORM_CLASS(type);
  transform->start = Start;
  transform->stop = Stop;
  transform->generate_output = CancelEcho;
  transform->query = AnswerQuery;
  transform->sink_event = FollowEvent;
  AddPads(type, STILLROOM_CAPS("48000, 44100, 32000, 24000, 16000, 8000", "64"));
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(type), "Stillroom echo canceller", "Filter/Effect/Audio",
      "Takes the echo of what stillroomechoprobe saw out of each microphone",
      "Stillroom maintainers");
}

}  // namespace

GType DspType() { return dsp_get_type(); }

}  // namespace stillroom::gst
