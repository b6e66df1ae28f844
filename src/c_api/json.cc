#include "c_api/json.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>
#include <type_traits>
#include <vector>

namespace stillroom {
namespace {

using Json = nlohmann::ordered_json;
using Words = std::vector<const char*>;

// By each enum's numbers. Null has no word.
Words WordsOf(Engine) { return {"auto", "fdaf", "subband"}; }
Words WordsOf(Suppression) { return {nullptr, "low", "moderate", "high"}; }
Words WordsOf(NoiseReduction) { return {"off", "low", "high"}; }
Words WordsOf(ArrayLayout) { return {nullptr, "line", "circle", "coordinates"}; }
Words WordsOf(BeamDesign) { return {nullptr, "delay_and_sum", "superdirective", "custom"}; }
Words WordsOf(DecorrelationChoice) { return {nullptr, "half_wave", "masked_noise"}; }

struct FirFilter {
  std::vector<float> values;
};

// One list of each struct's fields serves both reading and writing.
void Fields(Position& value, auto&& field) {
  field("x", value.x);
  field("y", value.y);
  field("z", value.z);
}
void Fields(Direction& value, auto&& field) {
  field("azimuth_deg", value.azimuth_deg);
  field("elevation_deg", value.elevation_deg);
}
void Fields(FirFilter& value, auto&& field) { field("values", value.values); }
void Fields(CustomBeam& value, auto&& field) {
  std::vector<FirFilter> filters;
  for (const std::vector<float>& taps : value.taps) filters.push_back({taps});
  field("taps", filters);
  value.taps.clear();
  for (const FirFilter& filter : filters) value.taps.push_back(filter.values);
}
void Fields(ArrayConfig& value, auto&& field) {
  field("layout", value.layout);
  field("spacing_m", value.spacing_m);
  field("radius_m", value.radius_m);
  field("positions_m", value.positions_m);
  field("gains_db", value.gains_db);
}
void Fields(BeamsConfig& value, auto&& field) {
  field("design", value.design);
  field("directions", value.directions);
  field("count", value.count);
  field("white_noise_gain_floor_db", value.white_noise_gain_floor_db);
  field("custom", value.custom);
  field("custom_delay_samples", value.custom_delay_samples);
  field("output_all", value.output_all);
}
void Fields(SubbandConfig& value, auto&& field) {
  field("frls_below_hz", value.frls_below_hz);
  field("delayless", value.delayless);
}
void Fields(RoomConfig& value, auto&& field) {
  field("sample_rate_hz", value.sample_rate_hz);
  field("loudspeakers", value.loudspeakers);
  field("microphones", value.microphones);
  field("engine", value.engine);
  field("tail_ms", value.tail_ms);
  field("delay_ms", value.delay_ms);
  field("align", value.align);
  field("microphone_delay_ms", value.microphone_delay_ms);
  field("suppress", value.suppress);
  field("suppression", value.suppression);
  field("noise_reduction", value.noise_reduction);
  field("array", value.array);
  field("beams", value.beams);
  field("subband", value.subband);
}
void Fields(CallConfig& value, auto&& field) {
  field("play_rate_hz", value.play_rate_hz);
  field("shared_clock", value.shared_clock);
}
void Fields(CallSettings& value, auto&& field) {
  Fields(value.room, field);
  Fields(value.call, field);
}
void Fields(DecorrelationSettings& value, auto&& field) {
  field("method", value.method);
  field("strength", value.strength);
}
void Fields(RoomSettings& value, auto&& field) {
  Fields(value.room, field);
  field("statistics_interval_ms", value.statistics_interval_ms);
  field("decorrelation", value.decorrelation);
}

template <class T>
void Read(const Json& json, T& value, const std::string& path) {
  const auto require = [&](bool holds, const std::string& wanted) {
    if (holds) return;
    throw ConfigError(path.empty() ? "settings" : path,
                      "must be " + wanted + ", not " +
                          (json.is_primitive() ? json.dump(-1, ' ', true).substr(0, 60)
                                               : std::string("an ") + json.type_name()));
  };
  if (json.is_null()) return;
  if constexpr (std::is_same_v<T, bool>) {
    require(json.is_boolean(), "true or false");
    value = json.get<bool>();
  } else if constexpr (std::is_arithmetic_v<T>) {
    require(std::is_integral_v<T> ? json.is_number_integer() : json.is_number(),
            std::is_integral_v<T> ? "a whole number" : "a number");
    require(std::abs(json.get<double>()) <= std::numeric_limits<T>::max(), "smaller");
    value = json.get<T>();
  } else if constexpr (std::is_enum_v<T>) {
    const Words words = WordsOf(value);
    std::string choices;
    for (std::size_t number = 0; number < words.size(); ++number) {
      if (words[number] == nullptr) continue;
      choices += std::string(choices.empty() ? "" : ", ") + words[number];
      if (json != words[number]) continue;
      value = static_cast<T>(number);
      return;
    }
    require(false, "one of " + choices);
  } else if constexpr (requires { value.emplace_back(); }) {
    require(json.is_array(), "a list");
    for (const Json& item : json) Read(item, value.emplace_back(), path);
  } else {
    require(json.is_object(), "an object");
    for (const auto& item : json.items()) {
      const std::string name = (path.empty() ? "" : path + ".") + item.key();
      std::string others;
      bool known = false;
      Fields(value, [&](const char* key, auto& member) {
        others += std::string(others.empty() ? "" : ", ") + key;
        if (item.key() != key) return;
        known = true;
        Read(item.value(), member, name);
      });
      if (!known) throw ConfigError(Json(name).dump(), "is no setting; there are " + others);
    }
  }
}

template <class T>
Json Written(T value) {
  Json json;
  if constexpr (std::is_arithmetic_v<T>) {
    json = value;
  } else if constexpr (std::is_enum_v<T>) {
    if (const char* word = WordsOf(value).at(static_cast<std::size_t>(value))) json = word;
  } else if constexpr (requires { value.emplace_back(); }) {
    json = Json::array();
    for (const auto& item : value) json.push_back(Written(item));
  } else {
    Fields(value, [&](const char* key, const auto& member) { json[key] = Written(member); });
  }
  return json;
}

template <class Settings>
Settings SettingsFromJson(const char* text) {
  Settings settings;
  if (text == nullptr) return settings;
  constexpr int kMaxDepth = 8;
  const auto limit_depth = [](int depth, Json::parse_event_t, Json&) {
    if (depth > kMaxDepth) throw ConfigError("settings", "are nested too deeply");
    return true;
  };
  try {
    Read(Json::parse(text, limit_depth), settings, "");
  } catch (const Json::exception& error) {
    throw ConfigError("settings", std::string("must be JSON: ") + error.what());
  }
  return settings;
}

Json Description(const RoomConfig& config, const BackendInfo& backend) {
  return {{"config", Written(config)},
          {"output_channels", OutputChannels(config)},
          {"frame_samples", FrameSamples(config)},
          {"latency_samples", FrameSamples(config) + LagSamples(config)},
          {"beam_count", config.beams.design == BeamDesign::kNone ? 0 : config.beams.count},
          {"backend", {{"backend", BackendName(backend.backend)}, {"detail", backend.detail}}}};
}

Json Figures(const RoomStatistics& room) {
  const auto known = [](std::optional<double> figure) { return figure ? Json(*figure) : Json(); };
  const bool lost = room.leak_cause != LeakCause::kNone;
  return Json{{"echo_loss_db", known(room.echo_loss_db)},
              {"linear_erle_db", known(room.linear_erle_db)},
              {"total_erle_db", known(room.total_erle_db)},
              {"beam", room.beam >= 0 ? Json(room.beam) : Json()},
              {"frames", room.frames},
              {"invalid_samples", room.invalid_samples},
              {"lost_samples", room.lost_samples},
              {"restarts", room.restarts},
              {"converged", room.converged},
              {"delay_ms", room.delay_ms},
              {"delay_found", room.delay_found},
              {"drift_ppm", room.drift_ppm},
              {"microphones_lead", room.microphones_lead},
              {"advised_microphone_delay_ms", room.advised_microphone_delay_ms},
              {"far_speech", room.far_speech},
              {"far_speech_frames", room.far_speech_frames},
              {"near_speech", room.near_speech},
              {"near_speech_frames", room.near_speech_frames},
              {"near_speech_probability", room.near_speech_probability},
              {"double_talk", room.double_talk},
              {"double_talk_frames", room.double_talk_frames},
              {"clipping", room.clipping},
              {"clipped_frames", room.clipped_frames},
              {"lost_frames", room.lost_frames},
              {"missing_reference_frames", room.missing_reference_frames},
              {"missing_microphone_frames", room.missing_microphone_frames},
              {"shifts", room.shifts},
              {"muted", room.muted},
              {"mutes", room.mutes},
              {"leaking", room.leaking},
              {"leaked_frames", room.leaked_frames},
              {"leak_cause", lost ? Json(LeakCauseName(room.leak_cause)) : Json()},
              {"leak_delay_ms", room.leak_delay_ms},
              {"notice", lost ? Json(LeakNotice(room)) : Json()}};
}

}  // namespace

CallSettings CallSettingsFromJson(const char* text) { return SettingsFromJson<CallSettings>(text); }
RoomSettings RoomSettingsFromJson(const char* text) { return SettingsFromJson<RoomSettings>(text); }

std::string RoomInfoJson(const Room& room, const DecorrelatorOptions* decorrelation) {
  Json json = Description(room.config(), room.backend());
  json["decorrelation"] = nullptr;
  if (decorrelation != nullptr) {
    const bool half_wave = decorrelation->method == DecorrelationMethod::kHalfWave;
    json["decorrelation"] = Written(DecorrelationSettings{
        half_wave ? DecorrelationChoice::kHalfWave : DecorrelationChoice::kMaskedNoise,
        decorrelation->strength});
  }
  return json.dump();
}

std::string RoomStatisticsJson(const RoomStatistics& room) { return Figures(room).dump(); }

std::string CallInfoJson(const Call& call) {
  Json json = Description(call.config(), call.backend());
  json["call"] = Written(call.call_config());
  return json.dump();
}

std::string CallStatisticsJson(const RoomStatistics& room, const CallStatistics& queue) {
  Json json = Figures(room);
  json.update({{"queued_samples", queue.queued_samples},
               {"late_play_samples", queue.late_play_samples},
               {"late_capture_samples", queue.late_capture_samples}});
  return json.dump();
}

}  // namespace stillroom
