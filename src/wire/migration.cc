// Version 2 has the learnt suppressor, the gain follower, the search for shifts, and twice the
// reach of delay. Filters, delay, audio and counts are carried over; what is new starts as in a new
// room.
#include "wire/migration.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <utility>

#include "call/duplex.h"
#include "dsp/state_visitor.h"
#include "engine/saved_engine.h"
#include "engine/state_regions.h"
#include "room/room_host.h"
#include "room/room_shape.h"

namespace stillroom {
namespace {

using Prefixes = std::initializer_list<std::string_view>;

bool StartsWithAny(const std::string& name, Prefixes prefixes) {
  return std::ranges::any_of(prefixes, [&](auto prefix) { return name.starts_with(prefix); });
}

void AddFrom(const SavedState& fresh, Prefixes prefixes, SavedState& state) {
  for (const auto& [name, array] : fresh) {
    if (StartsWithAny(name, prefixes)) state.emplace(name, array);
  }
}

void Rename(const std::string& from, const std::string& to, SavedState& state) {
  auto node = state.extract(from);
  if (!node) throw SnapshotError(from + " is missing");
  state[to] = std::move(node.mapped());
}

// An array's values, as rows of its last dimension.
template <class T>
struct RowsOf {
  RowsOf(SavedState& state, const std::string& name) {
    const auto found = state.find(name);
    if (found == state.end()) throw SnapshotError(name + " is missing");
    SavedArray& array = found->second;
    auto* typed = std::get_if<std::vector<T>>(&array.values);
    width = array.dimensions.empty() ? 1 : array.dimensions.back();
    if (typed == nullptr || typed->empty() || width == 0 || typed->size() % width != 0) {
      throw SnapshotError(name + " does not fill its dimensions, or holds another type of number");
    }
    values = *typed;
  }
  std::span<T> operator[](std::size_t row) const {
    return values.subspan(row % (values.size() / width) * width, width);
  }

  std::span<T> values;
  std::size_t width;
};

// Both end with their newest sample.
template <class T>
void CopyNewest(std::span<T> from, std::span<T> to) {
  const std::size_t count = std::min(from.size(), to.size());
  std::ranges::copy(from.last(count), to.last(count).begin());
}

// The suppressor's output lags, so its history holds audio that is still to come.
void MoveAudio(const Plan& plan, SavedState& engine) {
  const RowsOf<float> old(engine, "suppressor.beams"), signals(engine, "spectra.signals");
  for (std::size_t beam = 0; beam < static_cast<std::size_t>(plan.beams); ++beam) {
    const std::span<float> error = old[2 * beam], echo = old[2 * beam + 1];
    const auto row = [&](ShortSignal signal) {
      return signals[SignalRow(static_cast<int>(beam), signal)];
    };
    CopyNewest(error, row(kErrorSignal));
    CopyNewest(echo, row(kEchoSignal));
    const std::span<float> input = row(kInputSignal);
    std::ranges::transform(row(kErrorSignal), row(kEchoSignal), input.begin(), std::plus());
    if (plan.lag_samples > 0) CopyNewest(RowsOf<float>(engine, "subband.beams")[beam], input);
  }
}

// From bins to bands.
void MoveNoise(const Blueprint& blueprint, SavedState& engine) {
  const suppressor::Layout& layout = blueprint.plan().suppressor;
  const std::span<const float> places =
      blueprint.arena().tables().subspan(layout.band_places.offset);
  const RowsOf<float> bins(engine, "suppressor.bins.noise");
  for (const char* name : {"noise", "heard", "least_heard", "comfort"}) {
    const RowsOf<float> bands(engine, std::string("suppressor.bands.") + name);
    for (std::size_t at = 0; at < bands.values.size(); ++at) {
      const float place = places[at % bands.width] * static_cast<float>(bins.width);
      bands.values[at] =
          bins[at / bands.width][static_cast<std::size_t>(place)] * layout.power_scale;
    }
  }
  engine["suppressor.frames"] = engine["suppressor.talk.frames"];
}

void MigrateEngine(const RoomConfig& config, SavedState& engine) {
  // A room's worth of memory is taken only for a snapshot that holds as much.
  const Blueprint blueprint(ShapeOf(config));
  const ConvolverLayout& convolver = blueprint.plan().convolver;
  const RowsOf<float> filters(
      engine, blueprint.plan().uses_subbands ? "subband.filters.mains" : "convolver.filters");
  const StateTiles& mains =
      blueprint.plan().uses_subbands ? blueprint.plan().subband.filters.mains : convolver.filters;
  if (filters.values.size() < std::size_t{1} * mains.groups * mains.rows * mains.width) {
    throw SnapshotError("has filters that are too small for its configuration");
  }
  const EngineState start = NewEngineState(blueprint, beams::DesignBeams(config));
  AddFrom(StateVisitor::Save([&](auto& state) { SaveEngineState(blueprint, start, state); }),
          {"spectra.", "follow.", "subband.filters.transfers", "suppressor.bands.",
           "suppressor.deaf_frames", "suppressor.loudest_far", "suppressor.played_time",
           "suppressor.unknown_time", "suppressor.speech_frames"},
          engine);
  MoveAudio(blueprint.plan(), engine);
  MoveNoise(blueprint, engine);
  std::erase_if(engine, [](const auto& entry) {
    return StartsWithAny(
        entry.first, {"suppressor.beams", "suppressor.far", "suppressor.bins.", "suppressor.talk.",
                      "convolver.recent_", "convolver.bypass", "convolver.last_bypass"});
  });
}

// Version 3 names the suppressor's model, and holds the state of the signal features, which starts
// at zero. A version 2 room is taken to have run the built-in model of its release.
void MigrateSuppressor(const RoomConfig& config, SavedRoom& room) {
  constexpr std::int64_t kReleasedModel = 0x02fb82417b4fecf;
  constexpr std::uint32_t kReleasedMemoryFloats = 512;
  const Blueprint blueprint(ShapeOf(config));
  const auto memory = room.engine.find(kNetworkMemory);
  const bool remembers = memory != room.engine.end();  // Version 1 had no network.
  if (remembers) {
    memory->second.dimensions = {static_cast<std::uint32_t>(blueprint.plan().beams),
                                 kReleasedMemoryFloats};
  }
  room.engine["suppressor.model"].values =
      std::vector{remembers ? kReleasedModel : blueprint.model().id()};
  for (const StateRegion& region : StateRegions(blueprint.plan())) {
    if (StartsWithAny(region.name, {"suppressor.places.", "suppressor.unaligned_time",
                                    "suppressor.quiet_frames", kNetworkMemory})) {
      room.engine.emplace(
          region.name,
          SavedArray{region.dimensions, std::vector<float>(region.dimensions[0] * region.width())});
    }
  }
  room.host["sounding"].values = std::vector<std::int64_t>{1};
}

// Gives an array the size that it has in `fresh`. `move` fills each new row from the old one.
template <class T, class Move>
void Resize(const SavedState& fresh, const std::string& name, SavedState& host, const Move& move) {
  SavedState grown = {{name, fresh.at(name)}};
  const RowsOf<T> from(host, name), to(grown, name);
  if (from.width > to.width) throw SnapshotError(name + " is too long");
  for (std::size_t row = 0; row < to.values.size() / to.width; ++row) move(from[row], to[row]);
  host[name] = std::move(grown[name]);
}

void MigrateSearch(const SavedState& fresh, SavedState& host) {
  for (const auto& entry : fresh) {
    const std::string& name = entry.first;
    if (name.ends_with(".samples") && StartsWithAny(name, {"aligner.line.", "aligner.search."})) {
      Resize<float>(fresh, name, host, CopyNewest<float>);
    }
  }
  // The first mark is the one that is being written, and the rest run from the oldest.
  Resize<std::int64_t>(fresh, "aligner.line.marks", host, [](auto from, auto to) {
    to[0] = from[0];
    CopyNewest(from.subspan(1), to);
  });
  Resize<float>(fresh, "aligner.search.correlator.profiles", host,
                [](auto from, auto to) { std::ranges::copy(from, to.begin()); });
  Rename("aligner.search.found", "aligner.search.state", host);  // Searching is 0, and locked 1.
  host.erase("aligner.search.was_troubled");
  host.erase("aligner.search.correlator.loudest_power");
  host.erase("aligner.search.correlator.frames_quiet");
  AddFrom(fresh,
          {"aligner.shifts.", "aligner.paths_due", "aligner.search.correlator.loudest_heard"},
          host);
}

void MigrateHost(const RoomConfig& config, SavedState& host) {
  RoomHost start(config);
  const SavedState fresh = StateVisitor::Save([&](auto& state) { start.Visit(state); });
  if (config.align) MigrateSearch(fresh, host);
  AddFrom(fresh,
          {"aligner.workload.pace.", "aligner.far.", "aligner.zeroed_frames", "meter.far.",
           "meter.missing_microphone_frames", "meter.shifts", "meter.mute",
           "meter.near_speech_probability", "meter.frames_to_converge"},
          host);
  Rename("aligner.workload.silent_frames", "aligner.far.aligned.silent_frames", host);
  Rename("aligner.workload.loudest_far", "aligner.far.aligned.peak", host);
  Rename("meter.far_floor_power", "meter.far.floor", host);
  host.erase("aligner.health.loudest_far");
  host.erase("aligner.health.ringing_far");
  // Version 1 counted silence only behind the delay, so sound may still be on its way.
  host["aligner.far.given.silent_frames"].values = std::vector<std::int64_t>{0};
}

std::int64_t CountIn(SavedState& state, const std::string& name, std::int64_t most) {
  const std::int64_t count = RowsOf<std::int64_t>(state, name).values.front();
  if (count < 0 || count > most) throw SnapshotError(name + " is out of range");
  return count;
}

// Version 2 had a search, a watch and a judge of health where the tracker now is. What they knew of
// the echo is carried over, and their timers start afresh. Version 1 had only some of it.
void MigrateToTracker(const RoomConfig& config, SavedState& host) {
  const auto carry = [&](const std::string& from, const std::string& to) {
    if (host.contains("aligner." + from)) Rename("aligner." + from, "aligner." + to, host);
  };
  const auto count = [&](const std::string& name) {
    return host.contains("aligner." + name) ? CountIn(host, "aligner." + name, INT32_MAX) : 0;
  };
  const auto set = [&](const std::string& name, auto value) {
    host["aligner." + name].values = std::vector{static_cast<std::int64_t>(value)};
  };
  using State = align::Tracker::State;
  using Kind = align::Event::Kind;
  const bool found = count("search.state") > 0, kept = count("health.kept") > 0;
  const std::array watched = {kept ? State::kKnown : State::kNewPath, State::kKnown,
                              State::kShifted, State::kMuted};
  set("tracker.found", found);
  set("tracker.state", found ? watched[count("watch.state") % watched.size()] : State::kNoEcho);
  set("tracker.has_frames_since_keep", kept);
  if (kept) set("tracker.frames_since_keep", 0);
  if (count("has_shift") > 0) {
    set("event.kind", Kind::kShift);
    carry("shift.later_samples", "event.later_samples");
    carry("shift.age_samples", "event.age_samples");
    host["aligner.event.gain"] = host["aligner.gain"];
  } else if (count("has_move") > 0) {
    const std::array kinds = {Kind::kSlide, Kind::kRecall, Kind::kForget};
    set("event.kind", kinds[count("move.filters") % kinds.size()]);
    const std::int64_t later = RowsOf<std::int64_t>(host, "aligner.move.later_samples").values[0];
    host["aligner.event.later_samples"].values = std::vector{static_cast<double>(later)};
    carry("move.gain", "event.gain");
  }
  if (count("search.has_landmark") > 0) {
    host["aligner.tracker.landmark.path_gain"].values = std::vector{align::kMostRescale};
  }
  set("tracker.has_lead", count("search.microphones_lead"));
  if (count("search.microphones_lead") > 0) {
    host["aligner.tracker.lead"] = host["aligner.search.headroom"];  // The bulk delay is then 0.
  }
  if (config.align) set("tracker.has_landmark", count("search.has_landmark"));
  for (const auto& [from, to] : {std::pair{"search.headroom", "tracker.headroom"},
                                 {"search.gain", "tracker.gain"},
                                 {"search.came_late", "tracker.late"},
                                 {"search.has_trim", "tracker.has_trim_waited_frames"},
                                 {"search.trim_waited_frames", "tracker.trim_waited_frames"},
                                 {"search.has_landmark", "has_landmark"},
                                 {"search.landmark.pair", "landmark.pair"},
                                 {"search.landmark.shape", "landmark.shape"},
                                 {"search.landmark.past_delay", "tracker.landmark.past_delay"},
                                 {"health.input_power", "tracker.judge.input"},
                                 {"health.error_power", "tracker.judge.error"},
                                 {"watch.usual_error_share", "tracker.judge.usual_share"},
                                 {"watch.best_error_share", "tracker.judge.best_share"},
                                 {"watch.loudest_echo", "tracker.judge.loudest_echo"},
                                 {"watch.misfit", "tracker.judge.misfit"},
                                 {"watch.absence", "tracker.judge.absence"},
                                 {"watch.misfit_frames", "tracker.doubtful_frames"},
                                 {"watch.sounding_frames", "tracker.sounding_frames"}}) {
    carry(from, to);
  }
  std::erase_if(host, [](const auto& entry) {
    return !entry.first.starts_with("aligner.search.correlator.") &&
           StartsWithAny(entry.first, {"aligner.search.", "aligner.watch.", "aligner.health.",
                                       "aligner.shift.", "aligner.move.", "aligner.has_shift",
                                       "aligner.has_move", "aligner.last_shift"});
  });
  RoomHost start(config);
  AddFrom(StateVisitor::Save([&](auto& state) { start.Visit(state); }),
          {"aligner.tracker.", "aligner.pace.", "aligner.event.", "aligner.keep_due",
           "aligner.paths_age_frames"},
          host);
}

// Version 2 held one run of audio, which ended with the queue, and never moved its read position.
void MigrateCall(SavedStream& saved, SavedCall& call) {
  const Duplex start(saved.config, call.config);
  AddFrom(start.Save(CallOutput(0, 1), 0).state, {"search.", "clock.offset"}, call.state);
  CallClock clock = start.clock();
  clock.Move(CountIn(call.state, "clock.now", kMaxCallPosition));
  const std::int64_t end =
      std::max(clock.play_now(), CountIn(call.state, "clock.play_end", kMaxSavedCount));
  const std::int64_t oldest = end - std::ssize(call.queue) / saved.config.loudspeakers;
  std::vector<std::int64_t> blocks;
  for (std::int64_t time = std::max<std::int64_t>(oldest, 0); time < end;
       time += Timeline::kBlockSamples - time % Timeline::kBlockSamples) {
    blocks.push_back(time / Timeline::kBlockSamples);
  }
  const std::int64_t given = CountIn(saved.reframer, "samples_in", kMaxSamplePosition);
  call.state["since_report"].values = std::vector{given % FrameSamples(saved.config)};
  call.state["timeline.oldest"].values = std::vector{oldest};
  call.state["timeline.block_count"].values = std::vector<std::int64_t>{std::ssize(blocks)};
  if (blocks.empty()) return;
  call.state["timeline.blocks"] = {{static_cast<std::uint32_t>(blocks.size())}, blocks};
}

}  // namespace

void MigrateFromVersion1(SavedStream& saved) {
  MigrateEngine(saved.config, saved.room.engine);
  MigrateHost(saved.config, saved.room.host);
  saved.reframer["mic_missing"].values = std::vector<std::int64_t>{0};
}

void MigrateFromVersion2(SavedStream& saved, std::optional<SavedCall>& call) {
  MigrateSuppressor(saved.config, saved.room);
  control::RoomMeter meter(saved.config);
  AddFrom(StateVisitor::Save([&](auto& state) { meter.Visit(state.In("meter")); }), {"meter.leak."},
          saved.room.host);
  MigrateToTracker(saved.config, saved.room.host);
  if (call) MigrateCall(saved, *call);
}

}  // namespace stillroom
