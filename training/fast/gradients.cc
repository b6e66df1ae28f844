// The gradient of the trainer's loss by the network's parameters, written out for processors with
// AVX512-BF16. It takes one call at a time, whose activations then stay in the cache, and so is
// several times as quick as PyTorch on such a processor. training/network.py and loss.py remain the
// definition: training/gradients.py calls this, and first checks it against them.
#include <cstring>
#include <memory>
#include <vector>

#include "kernels/cpu/flush_denormals.h"
#include "training/fast/loss.h"

namespace stillroom::training {
namespace {

constexpr std::ptrdiff_t kRun = suppressor::kTokenPlaces;
constexpr std::ptrdiff_t kInputs = (suppressor::kPlaceFeatures + 1) * kRun;
constexpr std::ptrdiff_t kSummary = 16, kSummaries = kSummary * kTokens / 2;
constexpr float kInputSteps = 32, kMemoryGain = 2;

class Network {
 public:
  Network(std::ptrdiff_t width, std::ptrdiff_t whole, int depth, const LossSettings& settings)
      : width_(width),
        entry_(kInputs, width, kTokens, kTokens),
        gather_(width, kSummary, kTokens, kTokens),
        spread_(whole, kSummaries, 1, 0),
        widen_(kSummary, width, kTokens, kTokens),
        context_(width + kInputs, 2 * width, 1, kTokens),
        exit_(2 * width, kOutputs * kRun, kTokens, kTokens),
        whole_(1, kSummaries, whole),
        mixers_(depth + 1, Mixer(width)),
        memories_(depth, {kTokens, width, width}),
        mixed_(kTokens, width),
        told_(1, kSummaries),
        last_(kTokens, width + kInputs),
        units_(kTokens, 2 * width),
        by_hidden_(kTokens, width),
        by_exit_(1, kOutputs * kRun),
        by_told_(1, kSummaries),
        by_whole_(1, whole),
        loss_(settings) {}

  // In the order of network.py's parameters.
  void Load(const Parameter* next) {
    entry_.Load(next);
    for (Mixer& mixer : mixers_) mixer.Load(next);
    gather_.Load(next);
    whole_.Load(next);
    spread_.Load(next);
    widen_.Load(next);
    for (auto& memory : memories_) memory.Load(next);
    context_.Load(next);
    exit_.Load(next);
  }

  Loss& loss() { return loss_; }

  void Forward(const std::int8_t* inputs, float* state) {
    Enter(inputs);
    mixers_[0].Forward(mixed_);
    SeeWholeFrame(state);
    for (std::size_t n = 0; n < memories_.size(); ++n) {
      memories_[n].Forward(state);
      for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
        const Rows given = memories_[n].inputs()[token], step = memories_[n].outputs()[token];
        const Rows to = mixers_[n + 1].Input(token);
        EachValue([&](auto f, auto i) {
          Narrow(Widened(given[f] + i) + kMemoryGain * Widened(step[f] + i), to[f] + i);
        });
      }
      mixers_[n + 1].Forward(n + 1 < memories_.size() ? memories_[n + 1].inputs() : last_);
    }
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      const Rows units = units_[token];
      context_.Forward(token, last_[token],
                       [=](auto f, auto i, Floats sum) { Narrow(Rectified(sum), units[f] + i); });
      exit_.Forward(token, units,
                    [to = loss_.Outputs(0) + token * kRun](auto f, auto i, Floats sum) {
                      float* first = to + (f * kOutputs + i / kRun) * kPlaces;
                      _mm_storeu_ps(first, _mm512_extractf32x4_ps(sum, 0));
                      _mm_storeu_ps(first + kPlaces, _mm512_extractf32x4_ps(sum, 1));
                      _mm_storeu_ps(first + 2 * kPlaces, _mm512_extractf32x4_ps(sum, 2));
                      _mm_storeu_ps(first + 3 * kPlaces, _mm512_extractf32x4_ps(sum, 3));
                    });
    }
  }

  void Backward() {
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) LeaveBackward(token);
    const auto to_hidden = [&](std::ptrdiff_t token) { return AddedTo(by_hidden_[token]); };
    for (std::size_t n = memories_.size(); n > 0; --n) {
      mixers_[n].Backward(by_hidden_);
      memories_[n - 1].Backward(by_hidden_, kMemoryGain, to_hidden);
    }
    std::fill_n(by_told_[0][0], kFrames * kSummaries, 0);
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      widen_.Backward(token, OfPair(told_, token), by_hidden_[token], kSummary,
                      AddedTo(OfPair(by_told_, token)));
    }
    spread_.Backward(0, whole_.outputs()[0], by_told_[0], by_whole_[0].width, Into(by_whole_[0]));
    Activations& by_summary = by_told_;
    whole_.Backward(by_whole_, 1, [&](std::ptrdiff_t /*token*/) { return Into(by_summary[0]); });
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      gather_.Backward(token, mixed_[token], OfPair(by_summary, token), width_, to_hidden(token));
    }
    mixers_[0].Backward(by_hidden_);
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      const Rows by = by_hidden_[token], entered = mixers_[0].Input(token);
      EachValue(
          [&](auto f, auto i) { Narrow(Passed(Widened(by[f] + i), entered[f] + i), by[f] + i); });
      entry_.Learn(token, last_[token].Columns(width_, kInputs), by);
    }
  }

 private:
  static Rows OfPair(Activations& all, std::ptrdiff_t token) {
    return all[0].Columns(token / 2 * kSummary, kSummary);
  }

  template <class Visit>
  void EachValue(const Visit& visit) const {
    for (std::ptrdiff_t f = 0; f < kFrames; ++f) {
      for (std::ptrdiff_t i = 0; i < width_; i += kLanes) visit(f, i);
    }
  }

  void Enter(const std::int8_t* steps) {
    for (std::ptrdiff_t f = 0; f < kFrames; ++f) {
      const Rows inputs = last_.Frame(f).Columns(width_, kInputs);
      for (std::ptrdiff_t at = 0; at < kTokens * kInputs; at += kLanes, steps += kLanes) {
        __builtin_prefetch(steps + kTokens * kInputs);
        const __m512i whole =
            _mm512_cvtepi8_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(steps)));
        Narrow(Floats(_mm512_cvtepi32_ps(whole)) * (1 / kInputSteps),
               inputs[at / kInputs] + at % kInputs);
      }
    }
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      const Rows to = mixers_[0].Input(token);
      entry_.Forward(token, last_[token].Columns(width_, kInputs),
                     [=](auto f, auto i, Floats sum) { Narrow(Rectified(sum), to[f] + i); });
    }
  }

  void SeeWholeFrame(float*& state) {
    std::fill_n(whole_.inputs()[0][0], kFrames * kSummaries, 0);
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      gather_.Forward(token, mixed_[token], AddedTo(OfPair(whole_.inputs(), token)));
    }
    whole_.Forward(state);
    spread_.Forward(0, whole_.outputs()[0], Into(told_[0]));
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      const Rows given = mixed_[token], to = memories_[0].inputs()[token];
      widen_.Forward(token, OfPair(told_, token), [=](auto f, auto i, Floats sum) {
        Narrow(sum + Widened(given[f] + i), to[f] + i);
      });
    }
  }

  void LeaveBackward(std::ptrdiff_t token) {
    const Rows by_exit = by_exit_[0], units = units_[token];
    for (std::ptrdiff_t f = 0; f < kFrames; ++f) {
      for (std::ptrdiff_t i = 0; i < by_exit.width; i += kLanes) {
        const float* first = loss_.Outputs(f) + i / kRun * kPlaces + token * kRun;
        __m512 four = _mm512_zextps128_ps512(_mm_loadu_ps(first));
        four = _mm512_insertf32x4(four, _mm_loadu_ps(first + kPlaces), 1);
        four = _mm512_insertf32x4(four, _mm_loadu_ps(first + 2 * kPlaces), 2);
        Narrow(_mm512_insertf32x4(four, _mm_loadu_ps(first + 3 * kPlaces), 3), by_exit[f] + i);
      }
    }
    exit_.Backward(token, units, by_exit, units.width, [=](auto f, auto i, Floats sum) {
      Narrow(Passed(sum, units[f] + i), units[f] + i);
    });
    context_.Backward(token, last_[token], units, width_, Into(by_hidden_[token]));
  }

  std::ptrdiff_t width_;
  Dense entry_, gather_, spread_, widen_, context_, exit_;
  Memory<1> whole_;
  std::vector<Mixer> mixers_;
  std::vector<Memory<kBlock>> memories_;
  Activations mixed_, told_;
  Activations last_;  // The last mixer's output, beside the inputs.
  Activations units_, by_hidden_, by_exit_, by_told_, by_whole_;
  Loss loss_;
};

// Muon's Newton-Schulz steps, X = a X + X (b G + c G G) with G = X' X, on a tall matrix of norm 1.
void Orthogonalise(float* values, std::ptrdiff_t rows, std::ptrdiff_t columns) {
  Buffer<Bfloat> narrow(rows * columns), square(2 * columns * columns);
  Buffer<std::uint32_t> paired(rows * columns / 2);
  const Rows x{narrow.data(), columns, columns}, gram{square.data(), columns, columns};
  const Rows factor{gram[columns], columns, columns};
  const Right right{paired.data(), columns, columns};
  for (int step = 0; step < 5; ++step) {
    for (std::ptrdiff_t i = 0; i < rows * columns; i += kLanes) Narrow(At(values + i), x[0] + i);
    PairRows(x, rows, paired.data());
    Multiply<kBlock>(Left::Transposed(paired.data(), rows, columns), right, Into(gram));
    PairRows(gram, columns, paired.data());
    Multiply<kBlock>(Left::Of(gram, columns), right, [=](auto row, auto i, Floats sum) {
      Narrow(2.0315F * sum - 4.775F * Widened(gram[row] + i), factor[row] + i);
    });
    PairRows(factor, columns, paired.data());
    Multiply<kBlock>(Left::Of(x, rows), right, [=](auto row, auto i, Floats sum) {
      At(values + row * columns + i) = 3.4445F * Widened(x[row] + i) + sum;
    });
  }
}

}  // namespace
}  // namespace stillroom::training

namespace fast = stillroom::training;

extern "C" {

// The widths are multiples of 32.
void* stillroom_network_new(int width, int whole, int depth, const fast::LossSettings* settings) {
  return std::make_unique<fast::Network>(width, whole, depth, *settings).release();
}

void stillroom_network_delete(void* network) {
  const std::unique_ptr<fast::Network> owned(static_cast<fast::Network*>(network));
}

void stillroom_network_load(void* network, const fast::Parameter* parameters) {
  static_cast<fast::Network*>(network)->Load(parameters);
}

// Adds `share` of a piece's terms to `terms`, and with `learns` of its gradient to the parameters'.
void stillroom_network_run(void* network, const std::int8_t* inputs, const fast::Spectra* spectra,
                           const fast::Labels* labels, float* state, float share, int learns,
                           float* terms) {
  const stillroom::FlushDenormals flush;
  fast::Network& own = *static_cast<fast::Network*>(network);
  own.Forward(inputs, state);
  own.loss().Run(spectra, labels, share, terms);
  if (learns != 0) own.Backward();
}

// `count` matrices, whose sides are multiples of 16.
void stillroom_orthogonalise(float* values, int count, int rows, int columns) {
  for (std::ptrdiff_t n = 0; n < count; ++n)
    fast::Orthogonalise(values + n * rows * columns, rows, columns);
}
}
