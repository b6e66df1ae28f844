// The elements under the events of a real pipeline: no audio is lost, and none comes out late.
//
// With nothing played, the microphones pass bit for bit. So each sample holds its own number.
#include <gmock/gmock.h>
#include <gst/check/gstharness.h>

#include <numeric>
#include <random>
#include <string>
#include <vector>

namespace stillroom {
namespace {

using Samples = std::vector<std::int16_t>;
constexpr int kRateHz = 16000, kBlock = 320;

GstClockTime TimeOf(std::int64_t sample, int rate_hz = kRateHz) {
  return gst_util_uint64_scale_int(sample, GST_SECOND, rate_hz);
}

std::string CapsOf(int rate_hz, int channels = 1) {
  return "audio/x-raw, format=S16LE, layout=interleaved, rate=" + std::to_string(rate_hz) +
         ", channels=" + std::to_string(channels);
}

Samples Numbered(int first, int count) {
  Samples samples(count);
  std::iota(samples.begin(), samples.end(), static_cast<std::int16_t>(first + 1));
  return samples;
}

Samples Joined(Samples first, const Samples& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

class Elements : public testing::Test {
 protected:
  Elements() {
    gst_init(nullptr, nullptr);
    gst_object_unref(gst_plugin_load_file(STILLROOM_PLUGIN, nullptr));
    bin_ = gst_pipeline_new(nullptr);
    GstElement* probe = gst_element_factory_make("stillroomechoprobe", "stillroomechoprobe0");
    dsp_ = gst_element_factory_make("stillroomdsp", nullptr);
    gst_bin_add_many(GST_BIN(bin_), probe, dsp_, nullptr);
    far_ = gst_harness_new_with_element(probe, "sink", "src");
    mic_ = gst_harness_new_with_element(dsp_, "sink", "src");
    gst_harness_set_src_caps_str(far_, CapsOf(kRateHz).c_str());
    gst_harness_set_src_caps_str(mic_, CapsOf(kRateHz).c_str());
  }
  ~Elements() override {
    gst_harness_teardown(mic_);
    gst_harness_teardown(far_);
    gst_object_unref(bin_);
  }

  static void Push(GstHarness* side, const Samples& samples, GstClockTime pts, int flags = 0) {
    GstBuffer* buffer = gst_buffer_new_memdup(samples.data(), 2 * samples.size());
    GST_BUFFER_PTS(buffer) = pts;
    GST_BUFFER_FLAG_SET(buffer, flags);
    EXPECT_EQ(gst_harness_push(side, buffer), GST_FLOW_OK);
  }

  // Numbered samples, each at the time of its number.
  void Hear(int first, int count, int rate_hz = kRateHz) const {
    for (int at = first; at < first + count; at += kBlock)
      Push(mic_, Numbered(at, kBlock), TimeOf(at, rate_hz));
  }

  static void Send(GstHarness* side, GstEvent* event) {
    EXPECT_TRUE(gst_harness_push_event(side, event));
  }

  static void StartSegment(GstHarness* side, GstClockTime base = 0) {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.base = base;
    Send(side, gst_event_new_segment(&segment));
  }

  // What has come out since the last time, as a mixer would take it: a GAP buffer is silence. If
  // `rate_hz` is given, each sample must be at the time of its number.
  Samples Output(int rate_hz = kRateHz) const {
    Samples all;
    while (GstBuffer* buffer = gst_harness_try_pull(mic_)) {
      Samples samples(gst_buffer_get_size(buffer) / 2);
      if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)) {
        gst_buffer_extract(buffer, 0, samples.data(), 2 * samples.size());
      }
      for (std::size_t i = 0; rate_hz > 0 && i < samples.size(); i += samples.size() / 2 + 1) {
        if (samples[i] == 0) continue;
        EXPECT_NEAR(GST_BUFFER_PTS(buffer) + TimeOf(i, rate_hz), TimeOf(samples[i] - 1, rate_hz),
                    10);
      }
      all = Joined(std::move(all), samples);
      gst_buffer_unref(buffer);
    }
    return all;
  }

  Samples Finish(int rate_hz = kRateHz) const {
    Send(mic_, gst_event_new_eos());
    return Output(rate_hz);
  }

  std::string Statistics() const {
    gchar* text = nullptr;
    g_object_get(dsp_, "statistics", &text, nullptr);
    std::string statistics = text;
    g_free(text);
    return statistics;
  }

  GstElement *bin_, *dsp_;
  GstHarness *far_, *mic_;
};

TEST_F(Elements, AnEndBeforeAnyAudioOfASecondRunGivesNothing) {
  Hear(0, 3200);
  Output();
  ASSERT_EQ(gst_element_set_state(dsp_, GST_STATE_READY), GST_STATE_CHANGE_SUCCESS);
  EXPECT_THAT(Statistics(), testing::HasSubstr("\"frames\":20,"));
  ASSERT_EQ(gst_element_set_state(dsp_, GST_STATE_PLAYING), GST_STATE_CHANGE_SUCCESS);
  GstPad* sink = gst_element_get_static_pad(dsp_, "sink");
  gst_pad_send_event(sink, gst_event_new_eos());
  gst_object_unref(sink);
  EXPECT_THAT(Output(), testing::IsEmpty());
}

TEST_F(Elements, AFlushDropsWhatWasInside) {
  Hear(6400, 3200);
  Output();
  Send(mic_, gst_event_new_flush_start());
  Send(mic_, gst_event_new_flush_stop(TRUE));
  StartSegment(mic_);
  Hear(0, 1600);
  EXPECT_EQ(Finish(), Numbered(0, 1600));
}

TEST_F(Elements, AudioGoesOnAfterAnEndAndAFlush) {
  Hear(0, 1600);
  EXPECT_EQ(Finish(), Numbered(0, 1600));
  Send(mic_, gst_event_new_flush_start());
  Send(mic_, gst_event_new_flush_stop(TRUE));
  StartSegment(mic_);
  Hear(0, 960);
  EXPECT_EQ(Finish(), Numbered(0, 960));
}

TEST_F(Elements, AGapEventFollowsAllTheAudioBeforeIt) {
  for (const auto& [first, gap] :
       {std::pair{0, 80}, {1680, 16000}}) {  // Under the latency, and over.
    Hear(first, 1600);
    Send(mic_, gst_event_new_gap(TimeOf(first + 1600), TimeOf(gap)));
    EXPECT_EQ(Output(), Numbered(first, 1600));
  }
  Hear(19280, 1600);
  EXPECT_EQ(Finish(), Numbered(19280, 1600));
}

TEST_F(Elements, AGapBufferIsSilenceAndDoesNotSwallowTheAudioBeforeIt) {
  Hear(0, 1600);
  Push(mic_, Samples(kBlock, 777), TimeOf(1600), GST_BUFFER_FLAG_GAP);
  EXPECT_EQ(Finish(), Joined(Numbered(0, 1600), Samples(kBlock)));
}

TEST_F(Elements, AGapBufferIsSilenceInTheReferenceToo) {
  for (int at = 0; at < 6400; at += kBlock) {
    Push(far_, Numbered(at, kBlock), TimeOf(at), GST_BUFFER_FLAG_GAP);
    Hear(at, kBlock);
  }
  EXPECT_THAT(Statistics(), testing::HasSubstr("\"far_speech_frames\":0,"));
}

TEST_F(Elements, AudioKeepsItsTimeAcrossLostBuffers) {
  Hear(0, 1600);
  Hear(16000, 1600);
  EXPECT_EQ(Finish(), Joined(Numbered(0, 1600), Numbered(16000, 1600)));
}

TEST_F(Elements, NewCapsOrANewSegmentFollowAllTheAudioBeforeThem) {
  Hear(0, 1600);
  gst_harness_set_src_caps_str(mic_, CapsOf(8000).c_str());
  EXPECT_EQ(Output(), Numbered(0, 1600));
  Hear(800, 1600, 8000);
  StartSegment(mic_, TimeOf(2400, 8000));
  EXPECT_EQ(Output(8000), Numbered(800, 1600));
  Hear(0, 640, 8000);
  EXPECT_EQ(Finish(8000), Numbered(0, 640));
}

TEST_F(Elements, NewCapsAtTheProbeCostTheMicrophonesNothing) {
  Hear(0, 1600);
  gst_harness_set_src_caps_str(far_, CapsOf(48000, 2).c_str());
  Push(far_, Samples(9600), TimeOf(1600));
  Hear(1600, 1600);
  EXPECT_EQ(Finish(), Numbered(0, 3200));
}

// Noise, and its echo 50 ms later.
class ElementsWithEcho : public Elements {
 protected:
  ElementsWithEcho() {
    std::mt19937 random(1);
    for (std::int16_t& sample : noise_) sample = static_cast<std::int16_t>(random() % 8000 - 4000);
  }

  // Returns the output's peak.
  int Converse(int first, int count) const {
    for (int at = first; at < first + count; at += kBlock) {
      Push(far_, {&noise_[at + 800], &noise_[at + 800 + kBlock]}, TimeOf(at));
      Push(mic_, {&noise_[at], &noise_[at + kBlock]}, TimeOf(at));
    }
    return std::ranges::max(Output(0));
  }

  Samples noise_ = Samples(10 * kRateHz);
};

TEST_F(ElementsWithEcho, TheFiltersOutlastASeek) {
  Converse(0, 3 * kRateHz);
  for (GstHarness* side : {far_, mic_}) {
    Send(side, gst_event_new_flush_start());
    Send(side, gst_event_new_flush_stop(TRUE));
    StartSegment(side);
  }
  Converse(0, kRateHz / 2);
  EXPECT_LT(Converse(kRateHz / 2, kRateHz / 2), 400);
}

TEST_F(ElementsWithEcho, AnEchoThatStaysIsWarnedOfOnce) {
  g_object_set(dsp_, "settings", R"({"align": false, "delay_ms": 900, "suppress": false})",
               nullptr);
  gst_harness_set_src_caps_str(mic_, CapsOf(8000).c_str());  // New caps take up the settings.
  gst_harness_set_src_caps_str(mic_, CapsOf(kRateHz).c_str());
  GstBus* bus = gst_bus_new();
  gst_element_set_bus(dsp_, bus);
  Converse(0, 9 * kRateHz);
  std::vector<std::string> warnings;
  while (GstMessage* message = gst_bus_pop_filtered(bus, GST_MESSAGE_WARNING)) {
    GError* warning = nullptr;
    gst_message_parse_warning(message, &warning, nullptr);
    warnings.emplace_back(warning->message);
    g_error_free(warning);
    gst_message_unref(message);
  }
  gst_element_set_bus(dsp_, nullptr);
  gst_object_unref(bus);
  EXPECT_THAT(warnings, testing::ElementsAre(testing::HasSubstr("the echo stayed in the output")));
}

TEST_F(Elements, WrongSettingsFailTheChangeOfState) {
  for (const char* settings :
       {"loud", R"({"tail": 60})", R"({"tail_ms": 1})", R"({"microphones": 2})"}) {
    gst_element_set_state(dsp_, GST_STATE_READY);
    g_object_set(dsp_, "settings", settings, nullptr);
    EXPECT_EQ(gst_element_set_state(dsp_, GST_STATE_PAUSED), GST_STATE_CHANGE_FAILURE) << settings;
  }
}

}  // namespace
}  // namespace stillroom
