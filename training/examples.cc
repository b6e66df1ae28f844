// Runs a simulated call through the product, and returns what the network is given in each frame
// beside what it should answer. training/examples.py calls it, and explains the records.
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <exception>
#include <span>
#include <vector>

#include "engine/cpu_batch.h"
#include "engine/model/model_file.h"
#include "kernels/cpu/flush_denormals.h"
#include "kernels/suppressor/model.h"
#include "room/room_host.h"
#include "room/room_shape.h"

namespace stillroom {
namespace {

using suppressor::kFinePlaces;
using suppressor::kPlaces;

constexpr int kFeatureRows = suppressor::kPlaceFeatures + 1;
constexpr float kInputSteps = 32;
// The room's noise is to be kept whole where it is well over the residual echo, and at the next
// share of its amplitude where it is under it. Comfort noise makes up the rest.
constexpr float kMaskingRatio = 2.0F, kLeastNoiseKept = 0.5F;
constexpr float kTruthSmoothing = 0.25F;
constexpr float kLeastPower = 1e-14F;
// A model of the signal features that computes nothing, since only its inputs are wanted.
constexpr std::string_view kIdleModel =
    "SRSUPPR2\nfeatures signals-1\ntranspose controls features run=768\n"
    "transpose speech features\ndata\n";

struct Call {
  std::int32_t sample_rate_hz, loudspeakers, microphones, frames;
  std::int32_t fdaf, classic, tail_ms;
  std::int32_t beam_taps;  // With any, one beam is formed from `taps`: [microphone][tap].
  const float *taps, *far, *mic;
  const float *talker, *noise;  // As the first beam has them.
  const std::uint8_t* gaps;     // For each frame: 1 for a missing reference, 2 for microphones.
};

// A target's power in each place, and 1 less the cosine of its angle to the error, and that sine.
struct Target {
  std::array<float, kPlaces> power, versine;
  std::array<float, kFinePlaces> sine;
};

struct Record {
  std::array<std::int8_t, std::size_t{kFeatureRows} * kPlaces> inputs;  // [token][feature][place]
  std::array<float, std::size_t{kFieldCount<suppressor::kTaps>} * kFinePlaces> taps;
  std::array<float, kPlaces> error_power;
  Target talker, wanted;
  float talker_energy, noise_energy, input_energy;
};

RoomConfig ConfigOf(const Call& call) {
  // Noise reduction keeps the network from resting, so every frame has features.
  RoomConfig config{.sample_rate_hz = call.sample_rate_hz,
                    .loudspeakers = call.loudspeakers,
                    .microphones = call.microphones,
                    .engine = call.fdaf != 0 ? Engine::kFdaf : Engine::kSubband,
                    .tail_ms = call.tail_ms,
                    .subband = {.delayless = call.classic == 0},
                    .noise_reduction = NoiseReduction::kHigh};
  if (call.beam_taps > 0) {
    config.beams.design = BeamDesign::kCustom;
    CustomBeam& beam = config.beams.custom.emplace_back();
    for (const float* taps = call.taps; std::ssize(beam.taps) < call.microphones;
         taps += call.beam_taps) {
      beam.taps.emplace_back(taps, taps + call.beam_taps);
    }
  }
  return Resolve(config);
}

class Recorder {
 public:
  Recorder(const Call& call, const Plan& plan)
      : call_(call),
        plan_(plan),
        size_(plan.spectra.errors.size),
        fft_(size_),
        time_(size_),
        talker_(size_ + 2),
        noise_(size_ + 2) {}

  void Write(const RoomMemory& room, int frame, Record& record) {
    const suppressor::Layout& layout = plan_.suppressor;
    constexpr int kRun = suppressor::kTokenPlaces;
    const float* inputs = room.Row(layout.activations);
    std::int8_t* next = record.inputs.data();
    for (int first = 0; first < kPlaces; first += kRun) {
      for (int row = 0; row < kFeatureRows; ++row) {
        for (int k = 0; k < kRun; ++k) {
          const float steps = inputs[row * kPlaces + first + k] * kInputSteps;
          *next++ = static_cast<std::int8_t>(static_cast<int>(steps + 128.5F) - 128);
        }
      }
    }
    std::copy_n(room.Row(layout.places.taps), record.taps.size(), record.taps.begin());
    Transform(room, call_.talker, frame, talker_);
    Transform(room, call_.noise, frame, noise_);
    record.talker_energy = record.noise_energy = record.input_energy = 0;
    for (int place = 0; place < kPlaces; ++place) WritePlace(room, place, record);
  }

 private:
  using Value = std::complex<float>;

  // Sums over a place's bins, of a signal's power and of its product with the error's conjugate.
  struct Sums {
    float power = 0, along = 0, across = 0;

    void Add(Value value, Value error) {
      power += Power(value);
      along += value.real() * error.real() + value.imag() * error.imag();
      across += value.imag() * error.real() - value.real() * error.imag();
    }
  };

  static float Power(Value z) { return z.real() * z.real() + z.imag() * z.imag(); }
  static Value At(const float* spectrum, std::ptrdiff_t bin) {
    return {spectrum[2 * bin], spectrum[2 * bin + 1]};
  }

  void Transform(const RoomMemory& room, const float* signal, int frame, AlignedFloats& spectrum) {
    const int first = (frame + 1) * plan_.frame_samples - plan_.lag_samples - size_;
    const float* window = room.Row(plan_.spectra.window);
    for (int i = std::max(-first, 0); i < size_; ++i)
      time_.data()[i] = signal[first + i] * window[i];
    fft_.Forward(time_.data(), spectrum.data());
  }

  void WritePlace(const RoomMemory& room, int place, Record& record) {
    const suppressor::Layout& layout = plan_.suppressor;
    const auto first = static_cast<int>(room.Row(layout.places.pool.reach, 0)[place]);
    const auto end = static_cast<int>(room.Row(layout.places.pool.reach, 1)[place]);
    const float* errors = room.Row(plan_.spectra.errors.spectrum);
    float error = 0, echo = 0, noise = 0, input = 0;
    for (int bin = first; bin < end; ++bin) {
      error += Power(At(errors, bin));
      echo += Power(At(errors, bin) - At(talker_.data(), bin) - At(noise_.data(), bin));
      noise += Power(At(noise_.data(), bin));
      input += room.Of(layout.bins, 0)[suppressor::kInputPower][bin];
    }
    echo_power_[place] = Toward(echo_power_[place], echo, kTruthSmoothing);
    noise_power_[place] = Toward(noise_power_[place], noise, kTruthSmoothing);
    const float clear = noise_power_[place] /
                        (noise_power_[place] + kMaskingRatio * echo_power_[place] + kLeastPower);
    const float kept = Toward(kLeastNoiseKept, 1.0F, clear);
    Sums talker, wanted;
    for (int bin = first; bin < end; ++bin) {
      talker.Add(At(talker_.data(), bin), At(errors, bin));
      wanted.Add(At(talker_.data(), bin) + At(noise_.data(), bin) * kept, At(errors, bin));
    }

    const float scale = layout.power_scale / static_cast<float>(std::max(end - first, 1));
    const auto write = [&](const Sums& sums, Target& target) {
      const float inverse = 1 / (std::sqrt(sums.power) * std::sqrt(error) + kLeastPower);
      target.power[place] = sums.power * scale;
      target.versine[place] = std::max(1 - sums.along * inverse, 0.0F);
      if (place < kFinePlaces) target.sine[place] = sums.across * inverse;
    };
    write(talker, record.talker);
    write(wanted, record.wanted);
    record.error_power[place] = error * scale;
    record.talker_energy += talker.power * layout.power_scale;
    record.noise_energy += noise * layout.power_scale;
    record.input_energy += input * layout.power_scale;
  }

  const Call& call_;
  const Plan& plan_;
  int size_;
  RealFft fft_;
  AlignedFloats time_, talker_, noise_;
  std::array<float, kPlaces> echo_power_{}, noise_power_{};
};

bool RunCall(const Call& call, Record* records) {
  const SuppressorModel model(model::Sealed(kIdleModel));
  const RoomConfig config = ConfigOf(call);
  EngineShape shape = ShapeOf(config);
  shape.model = &model;
  CpuBatch engine(shape, 1, UsableSimdTargets().front());
  engine.Open(0, beams::DesignBeams(config));
  RoomHost host(config);
  Recorder recorder(call, engine.blueprint().plan());
  const std::size_t samples = FrameSamples(config);
  const FlushDenormals flush;
  for (int frame = 0; frame < call.frames; ++frame) {
    const auto part = [&](const float* signal, std::size_t channels) {
      return std::span(signal + frame * samples * channels, samples * channels);
    };
    const FrameGaps gaps{.far_missing = call.gaps[frame] == 1,
                         .mic_missing = call.gaps[frame] == 2};
    host.Realign(engine, 0);
    host.Prepare(gaps.far_missing ? std::span<const float>() : part(call.far, call.loudspeakers),
                 part(call.mic, call.microphones), gaps, engine.Feed(0));
    engine.Submit();
    if (!host.Finish(engine.Output(0))) return false;
    recorder.Write(engine.Memory(0), frame, records[frame]);
  }
  return true;
}

}  // namespace
}  // namespace stillroom

// Writes a record for each frame, and returns the bytes of one; or 0 if the product has failed.
extern "C" __attribute__((visibility("default"))) int stillroom_examples(const void* call,
                                                                         void* records) {
  using stillroom::Record;
  try {
    const bool done = stillroom::RunCall(*static_cast<const stillroom::Call*>(call),
                                         static_cast<Record*>(records));
    return done ? sizeof(Record) : 0;
  } catch (const std::exception&) {
    return 0;
  }
}
