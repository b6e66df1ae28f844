#include "lab/benchmark/parity.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <limits>
#include <random>

#include "engine/blueprint.h"
#include "lab/measures.h"
#include "lab/synthetic.h"
#include "room/room_shape.h"

namespace stillroom {
namespace {

// Long enough for each kernel's results to reach the output, and no multiple of any block.
constexpr int kStretchFrames = 19;
constexpr int kParitySlots = 4;

struct Tenancy {
  int slot;
  double from, to;  // Shares of the run.
  double attendance;
};
// Slot 2 is never opened. Each `twin` of a room lies kParitySlots further on.
constexpr std::array<Tenancy, 4> kTenancies = {
    {{0, 0, 1, 1}, {3, 0.06, 1, 0.7}, {1, 0, 0.3, 0.9}, {1, 0.33, 1, 0.9}}};

// Each room is realigned after these numbers of its frames, which fall in different parts of a
// block.
// The forgetting comes early: an FRLS that starts from nothing amid loud sound magnifies rounding.
struct Turn {
  std::size_t frame;
  Realignment::Filters filters;
  int later_ms;
};
constexpr std::array<Turn, 4> kTurns = {{{3, Realignment::kForget, 0},
                                         {48, Realignment::kShift, -6},
                                         {70, Realignment::kShift, 6},
                                         {91, Realignment::kRecall, 0}}};

unsigned FlagsOf(std::size_t frame) {
  constexpr std::size_t kKeepFrames = 22, kGapFrame = 102;
  if (frame == kGapFrame) return kHold | kBlind;
  const bool realigned = std::ranges::find(kTurns, frame, &Turn::frame) != kTurns.end();
  // Each of these has one end on a block's edge, and one within a block.
  const bool resting = frame >= 120 && frame < 123, settled = frame >= 53 && frame < 84;
  return (frame % kKeepFrames == 0 ? kKeep : 0U) | (realigned ? kRealigned : 0U) |
         (resting ? kResting : 0U) | (settled ? kSettled : 0U) |
         (frame >= 84 && frame < 100 ? kConverged : 0U) |
         (frame >= 88 && frame < 106 ? kPathKnown : 0U);
}

EchoScene SceneOf(const ParityCase& test, unsigned seed) {
  const RoomConfig config = Resolve(test.room);
  EchoSceneOptions options{.sample_rate_hz = config.sample_rate_hz,
                           .loudspeakers = config.loudspeakers,
                           .microphones = config.microphones,
                           .seconds = (test.ticks + 1) * kFrameMs / 1000.0,
                           .path_ms = config.tail_ms,
                           .noise_db = -60,
                           .seed = seed};
  EchoScene scene = SyntheticEcho(options);
  if (test.path_change_frame == 0) return scene;
  assert(config.loudspeakers == 1);
  options.sounds = {scene.far};
  options.seed += 100;
  const Signal moved = SyntheticEcho(options).mic;
  const int first = test.path_change_frame * FrameSamples(config) * config.microphones;
  std::copy(moved.begin() + first, moved.end(), scene.mic.begin() + first);
  return scene;
}

// One room three times: on the CPU, on the device by itself, and on the device as a twin that is
// kept in step with the CPU.
class TripleRoom {
 public:
  TripleRoom(const ParityCase& test, const Blueprint& blueprint, unsigned seed, int slot,
             EngineBatch& cpu, EngineBatch& gpu)
      : config_(Resolve(test.room)),
        blueprint_(blueprint),
        scene_(SceneOf(test, seed)),
        counts_changes_(test.path_change_frame > 0 && blueprint.plan().uses_subbands),
        cpu_{&cpu, slot},
        free_{&gpu, slot},
        twin_{&gpu, slot + kParitySlots} {
    const std::vector<float> taps = beams::DesignBeams(config_);
    for (const Place& place : {cpu_, free_, twin_}) place.batch->Open(place.slot, taps);
  }

  void Close() const {
    for (const Place& place : {cpu_, free_, twin_}) place.batch->Close(place.slot);
  }

  void Feed() {
    const auto* turn = std::ranges::find(kTurns, frames_, &Turn::frame);
    if (turn != kTurns.end()) Realign(*turn);
    for (const Place& place : {cpu_, free_, twin_}) {
      const EngineInput input = place.batch->Feed(place.slot);
      Fill(scene_.far, config_.loudspeakers, frames_ + 1, delay_samples_, input.far);
      Fill(scene_.mic, config_.microphones, frames_ + 1, 0, input.mic);
      *input.flags = FlagsOf(frames_);
    }
  }

  // Adds to `errors_db` at the end of each stretch.
  void Compare(std::vector<double>& errors_db) {
    const EngineOutput expected = cpu_.Output(), twin = twin_.Output();
    double squares = 0;
    for (std::size_t i = 0; i < expected.beams.size(); ++i) {
      squares += std::pow(twin.beams[i] - expected.beams[i], 2);
    }
    stretch_error_ += squares / FrameSamples(config_);
    double input = 0;
    for (std::size_t beam = 0; beam < expected.reports.size(); ++beam) {
      input += expected.reports[beam].input_power;
      const BeamReport &got = twin.reports[beam], &wanted = expected.reports[beam];
      for (const auto power :
           {&BeamReport::residual_echo_power, &BeamReport::slope_power, &BeamReport::far_power}) {
        stretch_error_ += std::pow(std::sqrt(got.*power) - std::sqrt(wanted.*power), 2);
      }
    }
    stretch_input_ += input;
    input_ = Fade(input_, input / static_cast<double>(expected.reports.size()));
    cpu_left_ = Fade(cpu_left_, PowerLeft(expected));
    free_left_ = Fade(free_left_, PowerLeft(free_.Output()));
    if (counts_changes_) {
      const StateRows& watch = blueprint_.plan().subband.filters.watch;
      const std::size_t at = watch.offset + static_cast<std::size_t>(subband::kChanged);
      changed_paths_ += twin_.batch->Save(twin_.slot).values[at] > 0 ? 1 : 0;
    }
    if (++frames_ % kStretchFrames != 0) return;
    errors_db.push_back(OrWorst(PowerRatioDb(stretch_error_, stretch_input_)));
    stretch_error_ = stretch_input_ = 0;
    twin_.batch->Restore(twin_.slot, cpu_.batch->Save(cpu_.slot));
  }

  int changed_paths() const { return changed_paths_; }
  double erle_db() const { return PowerRatioDb(input_, free_left_); }
  double erle_gap_db() const { return OrWorst(std::abs(PowerRatioDb(free_left_, cpu_left_))); }

 private:
  struct Place {
    EngineOutput Output() const { return batch->Output(slot); }
    EngineBatch* batch;
    int slot;
  };

  // Rounding decides when an FRLS of several loudspeakers restarts, and the network can make
  // decibels of that. So such a room, when it is left to itself, is judged by its linear filter.
  double PowerLeft(const EngineOutput& output) const {
    if (config_.engine != Engine::kSubband || config_.loudspeakers == 1) {
      return MeanPower(output.beams);
    }
    double sum = 0;
    for (const BeamReport& report : output.reports) sum += report.error_power;
    return sum / static_cast<double>(output.reports.size());
  }

  // Half a second of memory.
  static double Fade(double sum, double now) { return 0.98 * sum + now; }
  static double OrWorst(double db) {
    return std::isnan(db) ? std::numeric_limits<double>::infinity() : db;
  }
  void Realign(const Turn& turn) {
    const int unit = EngineShiftSamples(ShapeOf(config_));
    const int later = turn.later_ms * config_.sample_rate_hz / 1000 / unit * unit;
    delay_samples_ += later;
    for (const Place& place : {cpu_, free_, twin_}) {
      Fill(scene_.far, config_.loudspeakers, frames_, delay_samples_, place.batch->Past());
      place.batch->Realign(place.slot, {turn.filters, later});
    }
  }
  // With what ends `delay` samples before the end of `frames` frames, and silence outside the
  // scene.
  void Fill(std::span<const float> signal, int channels, std::size_t frames, int delay,
            std::span<float> planar) const {
    const std::ptrdiff_t samples = std::ssize(planar) / channels;
    const auto first =
        static_cast<std::ptrdiff_t>(frames) * FrameSamples(config_) - delay - samples;
    for (std::ptrdiff_t i = 0; i < std::ssize(planar); ++i) {
      const std::ptrdiff_t at = (first + i % samples) * channels + i / samples;
      planar[i] = at >= 0 && at < std::ssize(signal) ? signal[at] : 0;
    }
  }

  RoomConfig config_;
  const Blueprint& blueprint_;
  EchoScene scene_;
  bool counts_changes_;
  Place cpu_, free_, twin_;
  std::size_t frames_ = 0;
  int delay_samples_ = 0, changed_paths_ = 0;
  double stretch_error_ = 0, stretch_input_ = 0, input_ = 0, cpu_left_ = 0, free_left_ = 0;
};

ParityCase MakeCase(const std::string& form, Engine engine, int speakers, int microphones,
                    int rate_hz) {
  return {form + ", " + std::to_string(speakers) + "x" + std::to_string(microphones) + " at " +
              std::to_string(rate_hz) + " Hz",
          {.sample_rate_hz = rate_hz,
           .loudspeakers = speakers,
           .microphones = microphones,
           .engine = engine,
           .tail_ms = engine == Engine::kFdaf ? 160 : 80}};
}

}  // namespace

std::vector<ParityCase> ParityCases(bool all) {
  std::vector<ParityCase> cases = {MakeCase("fdaf", Engine::kFdaf, 2, 2, 16000),
                                   MakeCase("subband", Engine::kSubband, 2, 2, 16000),
                                   MakeCase("fdaf with 3 beams", Engine::kFdaf, 5, 4, 8000)};
  cases.back().room.array = {.layout = ArrayLayout::kCircle, .radius_m = 0.05};
  cases.back().room.beams = {.design = BeamDesign::kDelayAndSum, .count = 3};
  // One row for each slot: those of idle slots, full of rubbish, then lie beside the live ones.
  cases.push_back(MakeCase("fdaf", Engine::kFdaf, 1, 1, 16000));
  if (!all) return cases;
  for (const int speakers : {1, 3, 4}) {
    const int rate_hz = speakers == 1 ? 44100 : 8000;  // No size is then a multiple of a lane.
    cases.push_back(MakeCase("fdaf", Engine::kFdaf, speakers, 1, rate_hz));
    cases.push_back(MakeCase("subband", Engine::kSubband, speakers, 1, rate_hz));
  }
  // Filters so long that a team holds more of them, and so long that it takes them in rounds.
  const auto add_long = [&](int speakers, int tail_ms) {
    const std::string form = "subband of " + std::to_string(tail_ms) + " ms";
    cases.push_back(MakeCase(form, Engine::kSubband, speakers, 1, 8000));
    cases.back().room.tail_ms = tail_ms;
  };
  // At this length rounding decides when the FRLS restarts, through too much of the run. See
  // tests/cuda/rounding_test.cc.
  add_long(2, 200);
  cases.back().room.subband.frls_below_hz = 0;
  add_long(2, 400);
  add_long(3, 90);
  // Beyond five loudspeakers, the adaptive gain's kernels take their number at run time.
  cases.push_back(MakeCase("fdaf", Engine::kFdaf, 7, 1, 8000));
  cases.back().room.tail_ms = 80;
  cases.push_back(MakeCase("subband with a changed path", Engine::kSubband, 1, 1, 16000));
  cases.back().path_change_frame = 200;
  cases.back().ticks = 360;
  // Its constraint takes two rounds of beams, and the second is short.
  cases.push_back(MakeCase("fdaf", Engine::kFdaf, 2, 3, 24000));
  cases.push_back(MakeCase("classic subband", Engine::kSubband, 1, 3, 8000));
  cases.back().room.subband.delayless = false;
  // With three loudspeakers and more, the FRLS has barely learnt by the end of a case. The network
  // would magnify what rounding does to it, and hide what the case is there to compare.
  for (ParityCase& test : cases) {
    if (test.room.engine == Engine::kSubband && test.room.loudspeakers > 2)
      test.room.suppress = false;
  }
  return cases;
}

Parity MeasureParity(const ParityCase& test, const CudaDevice& device) {
  EngineShape shape = ShapeOf(Resolve(test.room));
  shape.model = test.model;
  const Blueprint blueprint(shape);
  const auto cpu = MakeCpuBatch(shape, kParitySlots);
  const auto gpu = MakeCudaBatch(shape, 2 * kParitySlots, device);
  std::array<std::unique_ptr<TripleRoom>, kTenancies.size()> rooms;
  std::vector<double> errors_db;
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): every run is to be the same.
  for (int tick = 0; tick < test.ticks; ++tick) {
    std::vector<TripleRoom*> fed;
    for (unsigned i = 0; i < rooms.size(); ++i) {
      const Tenancy& stay = kTenancies[i];
      const auto from = static_cast<int>(stay.from * test.ticks);
      const auto to = static_cast<int>(stay.to * test.ticks);
      if (tick == from) {
        rooms[i] = std::make_unique<TripleRoom>(test, blueprint, i + 1, stay.slot, *cpu, *gpu);
      }
      if (tick == to) rooms[i]->Close();
      if (tick < from || tick >= to || !std::bernoulli_distribution(stay.attendance)(random))
        continue;
      fed.push_back(rooms[i].get());
      rooms[i]->Feed();
    }
    gpu->Submit();
    cpu->Submit();
    cpu->Collect();
    gpu->Collect();
    for (TripleRoom* room : fed) room->Compare(errors_db);
  }

  std::ranges::sort(errors_db);
  // Nothing excuses a NaN.
  Parity parity{.error_db = std::isinf(errors_db.back()) ? errors_db.back()
                                                         : errors_db[errors_db.size() * 9 / 10]};
  for (const auto& room : rooms) {
    parity.erle_gap_db = std::max(parity.erle_gap_db, room->erle_gap_db());
    parity.erle_db = std::max(parity.erle_db, room->erle_db());
    parity.changed_paths += room->changed_paths();
  }
  return parity;
}

}  // namespace stillroom
