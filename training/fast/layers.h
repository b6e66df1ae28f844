// The layers of training/network.py, forward and backward, for one piece of one call.
#pragma once

#include <algorithm>

#include "kernels/suppressor/model.h"
#include "training/fast/matrices.h"

namespace stillroom::training {

inline constexpr std::ptrdiff_t kFrames = 100;
inline constexpr int kFrameBlock = 10, kBlock = 8;
inline constexpr std::ptrdiff_t kTokens = suppressor::kPlaces / suppressor::kTokenPlaces;

// One of PyTorch's.
struct Parameter {
  const float* values;
  float* gradient;
};

// [token][frame][channel], with a frame before the first.
class Activations {
 public:
  Activations(std::ptrdiff_t tokens, std::ptrdiff_t width)
      : width_(width), values_(tokens * (kFrames + 1) * width) {}

  Rows operator[](std::ptrdiff_t token) {
    return {values_.data() + (token * (kFrames + 1) + 1) * width_, width_, width_};
  }
  // One frame of every token.
  Rows Frame(std::ptrdiff_t frame, std::ptrdiff_t first_token = 0) {
    return {(*this)[first_token][frame], (kFrames + 1) * width_, width_};
  }

 private:
  std::ptrdiff_t width_;
  Buffer<Bfloat> values_;
};

inline Floats Rectified(Floats x) { return Max(x, Floats{}); }
inline Floats Passed(Floats gradient, const Bfloat* rectified) {
  return Widened(rectified) > 0 ? gradient : 0;
}
// The approximations of kernels/functions.h.
inline Floats Tanh(Floats x) {
  x = Min(Max(x, All(-4.97F)), All(4.97F));
  const Floats s = x * x;
  return x * (((s + 378) * s + 17325) * s + 135135) / (((s * 28 + 3150) * s + 62370) * s + 135135);
}
inline Floats Sigmoid(Floats x) { return Tanh(x * 0.5F) * 0.5F + 0.5F; }

// A weight of [group][input][output], and a bias of [row][output]. A token takes its own group and
// row, or the only one.
class Dense {
 public:
  Dense(std::ptrdiff_t inputs, std::ptrdiff_t outputs, std::ptrdiff_t groups, std::ptrdiff_t biases)
      : inputs_(inputs),
        outputs_(outputs),
        groups_(groups),
        biases_(biases),
        narrow_(inputs * outputs),
        forward_(groups * inputs * outputs / 2),
        backward_(groups * inputs * outputs / 2),
        paired_(kFrames * (inputs + outputs + 2 * kGap) / 2) {}

  // Takes the next parameters.
  void Load(const Parameter*& next) {
    weight_ = *next++;
    if (biases_ > 0) bias_ = *next++;
    const std::ptrdiff_t size = inputs_ * outputs_;
    for (std::ptrdiff_t group = 0; group < groups_; ++group) {
      for (std::ptrdiff_t i = 0; i < size; i += kLanes) {
        Narrow(At(weight_.values + group * size + i), narrow_.data() + i);
      }
      PairRows({narrow_.data(), outputs_, outputs_}, inputs_, forward_.data() + group * size / 2);
      const auto* pairs = reinterpret_cast<const Pair*>(narrow_.data());
      Pair* to = backward_.data() + group * size / 2;
      for (std::ptrdiff_t pair = 0; pair < outputs_ / 2; ++pair) {
        for (std::ptrdiff_t i = 0; i < inputs_; ++i) *to++ = pairs[i * outputs_ / 2 + pair];
      }
    }
  }

  Right Weights(std::ptrdiff_t token = 0) {
    return {forward_.data() + Group(token) / 2, outputs_, outputs_};
  }
  Right Transposed(std::ptrdiff_t token = 0) {
    return {backward_.data() + Group(token) / 2, inputs_, inputs_};
  }

  template <class Take>
  void Forward(std::ptrdiff_t token, const Rows& inputs, const Take& take) {
    const float* bias = biases_ > 0 ? bias_.values + token % biases_ * outputs_ : nullptr;
    Multiply<kFrameBlock>(Left::Of(inputs, kFrames), Weights(token),
                          [=](auto f, auto i, Floats sum) {
                            take(f, i, bias != nullptr ? sum + At(bias + i) : sum);
                          });
  }

  // Adds to the parameters' gradients.
  void Learn(std::ptrdiff_t token, const Rows& inputs, const Rows& gradient) {
    Pair* right = paired_.data() + kFrames * (inputs_ + kGap) / 2;
    PairRows(inputs, kFrames, paired_.data(), kGap);
    PairRows(gradient, kFrames, right, kGap);
    Multiply<kBlock>(Left::Transposed(paired_.data(), kFrames, inputs_, kGap),
                     {right, outputs_, outputs_ + kGap},
                     Accumulation{weight_.gradient + Group(token), outputs_});
    if (biases_ == 0) return;
    constexpr std::ptrdiff_t kChains = 5;  // Of sums, which need not wait for each other.
    const __m512i ones = _mm512_set1_epi16(0x3F80);
    for (std::ptrdiff_t i = 0; i < outputs_; i += kLanes) {
      Floats sums[kChains] = {};
      for (std::ptrdiff_t pair = 0; pair < kFrames / 2; pair += kChains) {
#pragma GCC unroll 5
        for (std::ptrdiff_t k = 0; k < kChains; ++k) {
          AddPairProducts(sums[k], ones,
                          _mm512_loadu_si512(right + (pair + k) * (outputs_ + kGap) + i));
        }
      }
      At(bias_.gradient + token % biases_ * outputs_ + i) +=
          sums[0] + sums[1] + sums[2] + sums[3] + sums[4];
    }
  }

  // Learns, and gives `take` the gradient of the first `wanted` inputs.
  template <class Take>
  void Backward(std::ptrdiff_t token, const Rows& inputs, const Rows& gradient,
                std::ptrdiff_t wanted, const Take& take) {
    Learn(token, inputs, gradient);
    Multiply<kFrameBlock>(Left::Of(gradient, kFrames), {Transposed(token).first, wanted, inputs_},
                          take);
  }

  float* weight_gradient() const { return weight_.gradient; }

 private:
  // It keeps rows whose length is a power of two out of each other's sets in the cache.
  static constexpr std::ptrdiff_t kGap = kLanes;

  // A gradient has seldom stayed in the cache since the last call, so it is fetched ahead.
  struct Accumulation {
    float* first;
    std::ptrdiff_t width;

    void Fetch(std::ptrdiff_t row, std::ptrdiff_t i) const {
      __builtin_prefetch(first + row * width + i, 1);
    }
    void operator()(std::ptrdiff_t row, std::ptrdiff_t i, Floats sum) const {
      At(first + row * width + i) += sum;
    }
  };

  std::ptrdiff_t Group(std::ptrdiff_t token) const { return token % groups_ * inputs_ * outputs_; }

  std::ptrdiff_t inputs_, outputs_, groups_, biases_;
  Parameter weight_{}, bias_{};
  Buffer<Bfloat> narrow_;
  Buffer<std::uint32_t> forward_, backward_, paired_;
};

inline auto Into(const Rows& to) {
  return [to](auto frame, auto i, Floats values) { Narrow(values, to[frame] + i); };
}
inline auto AddedTo(const Rows& to) {
  return [to](auto frame, auto i, Floats values) { AddTo(values, to[frame] + i); };
}

// h + relu(W [h, A h] + b)
class Mixer {
 public:
  explicit Mixer(std::ptrdiff_t width)
      : width_(width),
        across_(kTokens, kTokens, 1, 0),
        dense_(2 * width, width, 1, kTokens),
        both_(kTokens, 2 * width),
        steps_(kTokens, width),
        paired_(kTokens * width / 2) {}

  void Load(const Parameter*& next) {
    across_.Load(next);
    dense_.Load(next);
  }
  // Where h is to be put.
  Rows Input(std::ptrdiff_t token) { return both_[token].Columns(0, width_); }

  void Forward(Activations& out) {
    for (std::ptrdiff_t f = 0; f < kFrames; ++f) {
      const Rows frame = both_.Frame(f);
      Mix(across_.Transposed(), frame.Columns(0, width_), Into(frame.Columns(width_, width_)));
    }
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      const Rows given = both_[token], step = steps_[token], to = out[token];
      dense_.Forward(token, given, [=](auto f, auto i, Floats sum) {
        Narrow(Rectified(sum), step[f] + i);
        Narrow(Rectified(sum) + Widened(given[f] + i), to[f] + i);
      });
    }
  }

  // From the output's gradient to the input's, in place.
  void Backward(Activations& gradient) {
    for (std::ptrdiff_t token = 0; token < kTokens; ++token) {
      const Rows own = gradient[token], step = steps_[token], both = both_[token];
      for (std::ptrdiff_t f = 0; f < kFrames; ++f) {
        for (std::ptrdiff_t i = 0; i < width_; i += kLanes) {
          Narrow(Passed(Widened(own[f] + i), step[f] + i), step[f] + i);
        }
      }
      // The gradient of A h takes the place of A h.
      dense_.Backward(token, both, step, 2 * width_,
                      [=, width = width_](auto f, auto i, Floats sum) {
                        i < width ? AddTo(sum, own[f] + i) : Narrow(sum, both[f] + i);
                      });
    }
    for (std::ptrdiff_t f = 0; f < kFrames; ++f) {
      Mix(across_.Weights(), both_.Frame(f).Columns(width_, width_), AddedTo(gradient.Frame(f)));
    }
    for (std::ptrdiff_t to = 0; to < kTokens; to += 4) {
      for (std::ptrdiff_t from = 0; from < kTokens; from += 4) LearnAcross(to, from);
    }
  }

 private:
  template <class Take>
  void Mix(const Right& matrix, const Rows& frame, const Take& take) {
    PairRows(frame, kTokens, paired_.data());
    Multiply<kBlock>(Left::Transposed(matrix.first, kTokens, kTokens),
                     {paired_.data(), width_, width_}, take);
  }

  // Four by four entries of A.
  void LearnAcross(std::ptrdiff_t to, std::ptrdiff_t from) {
    Floats sums[16] = {};
    for (std::ptrdiff_t f = 0; f < kFrames; ++f) {
      const Rows left = both_.Frame(f, to).Columns(width_, width_), right = both_.Frame(f, from);
      for (std::ptrdiff_t i = 0; i < width_; i += 2 * kLanes) {
#pragma GCC unroll 16
        for (int k = 0; k < 16; ++k) {
          AddPairProducts(sums[k], _mm512_loadu_si512(left[k / 4] + i),
                          _mm512_loadu_si512(right[k % 4] + i));
        }
      }
    }
#pragma GCC unroll 16
    for (int k = 0; k < 16; ++k) {
      across_.weight_gradient()[(to + k / 4) * kTokens + from + k % 4] += Total(sums[k]);
    }
  }

  std::ptrdiff_t width_;
  Dense across_, dense_;
  Activations both_, steps_;
  Buffer<std::uint32_t> paired_;
};

// An LSTM on every token, which takes kRows of them at a time through all the frames.
template <int kRows>
class Memory {
 public:
  Memory(std::ptrdiff_t tokens, std::ptrdiff_t inputs, std::ptrdiff_t width)
      : tokens_(tokens),
        width_(width),
        given_(inputs, 4 * width, 1, 1),
        own_(width, 4 * width, 1, 0),
        inputs_(tokens, inputs),
        gates_(tokens, 4 * width),
        outputs_(tokens, width),
        cells_(tokens * (kFrames + 1) * width),
        sums_(std::ptrdiff_t{4} * kRows * width) {}

  void Load(const Parameter*& next) {
    given_.Load(next);
    own_.Load(next);
  }
  Activations& inputs() { return inputs_; }
  Activations& outputs() { return outputs_; }

  // `state` is [token][output, cell][unit]. It is brought up to date, and moved past.
  void Forward(float*& state) {
    for (std::ptrdiff_t first = 0; first < tokens_; first += kRows) {
      for (std::ptrdiff_t token = first; token < first + kRows; ++token) {
        given_.Forward(token, inputs_[token], Into(gates_[token]));
        const float* kept = state + 2 * token * width_;
        for (std::ptrdiff_t i = 0; i < width_; i += kLanes) {
          Narrow(At(kept + i), outputs_[token][-1] + i);
          At(Cell(token, -1) + i) = At(kept + width_ + i);
        }
      }
      for (std::ptrdiff_t f = 0; f < kFrames; ++f) Step(first, f);
    }
    for (std::ptrdiff_t token = 0; token < tokens_; ++token, state += 2 * width_) {
      for (std::ptrdiff_t i = 0; i < width_; i += kLanes) {
        At(state + i) = Widened(outputs_[token][kFrames - 1] + i);
        At(state + width_ + i) =
            Min(Max(At(Cell(token, kFrames - 1) + i), All(-kMostCell)), All(kMostCell));
      }
    }
  }

  // The outputs' gradient is `gain` times `gradient`. take(token) takes that of a token's inputs.
  template <class Take>
  void Backward(Activations& gradient, float gain, const Take& take) {
    for (std::ptrdiff_t first = 0; first < tokens_; first += kRows) {
      std::fill_n(sums_.data(), 2 * width_ * kRows, 0.0F);
      for (std::ptrdiff_t f = kFrames - 1; f >= 0; --f)
        StepBack(first, f, gradient.Frame(f, first), gain);
      for (std::ptrdiff_t token = first; token < first + kRows; ++token) {
        own_.Learn(token, {outputs_[token][-1], width_, width_}, gates_[token]);
        given_.Backward(token, inputs_[token], gates_[token], inputs_[token].width, take(token));
      }
    }
  }

 private:
  static constexpr float kMostCell = 50;

  float* Cell(std::ptrdiff_t token, std::ptrdiff_t frame) {
    return cells_.data() + (token * (kFrames + 1) + frame + 1) * width_;
  }

  void Step(std::ptrdiff_t first, std::ptrdiff_t f) {
    const Rows gates = gates_.Frame(f, first), outputs = outputs_.Frame(f, first);
    const std::ptrdiff_t n = width_;
    float* sums = sums_.data();
    Multiply<kRows>(Left::Of(outputs_.Frame(f - 1, first), kRows), own_.Weights(),
                    [=](auto row, auto i, Floats sum) {
                      At(sums + 4 * n * row + i) = sum + Widened(gates[row] + i);
                    });
    for (std::ptrdiff_t row = 0; row < kRows; ++row, sums += 4 * n) {
      float* cells = Cell(first + row, f);
      for (std::ptrdiff_t i = 0; i < n; i += kLanes) {
        const Floats in = Sigmoid(At(sums + i)), forget = Sigmoid(At(sums + n + i));
        const Floats news = Tanh(At(sums + 2 * n + i)), out = Sigmoid(At(sums + 3 * n + i));
        const Floats cell = At(cells + i) = forget * At(cells - n + i) + in * news;
        Narrow(in, gates[row] + i);
        Narrow(1 - forget, gates[row] + n + i);  // Which bfloat16 keeps the better.
        Narrow(news, gates[row] + 2 * n + i);
        Narrow(out, gates[row] + 3 * n + i);
        Narrow(out * Tanh(cell), outputs[row] + i);
      }
    }
  }

  // The gates' gradients take the gates' places. The sums carry the output's and the cell's back.
  void StepBack(std::ptrdiff_t first, std::ptrdiff_t f, const Rows& gradient, float gain) {
    const Rows gates = gates_.Frame(f, first);
    const std::ptrdiff_t n = width_;
    float* sums = sums_.data();
    for (std::ptrdiff_t row = 0; row < kRows; ++row) {
      const float* cells = Cell(first + row, f);
      for (std::ptrdiff_t i = 0; i < n; i += kLanes) {
        Bfloat* gate = gates[row] + i;
        float* carried = sums + 2 * n * row + i;
        const Floats in = Widened(gate), lost = Widened(gate + n), forget = 1 - lost;
        const Floats news = Widened(gate + 2 * n), out = Widened(gate + 3 * n),
                     shown = Tanh(At(cells + i));
        const Floats by_output = gain * Widened(gradient[row] + i) + At(carried);
        const Floats by_cell = by_output * out * (1 - shown * shown) + At(carried + n);
        Narrow(by_cell * news * in * (1 - in), gate);
        Narrow(by_cell * At(cells - n + i) * forget * lost, gate + n);
        Narrow(by_cell * in * (1 - news * news), gate + 2 * n);
        Narrow(by_output * shown * out * (1 - out), gate + 3 * n);
        At(carried + n) = by_cell * forget;
      }
    }
    Multiply<kRows>(Left::Of(gates, kRows), own_.Transposed(),
                    [=](auto row, auto i, Floats sum) { At(sums + 2 * n * row + i) = sum; });
  }

  std::ptrdiff_t tokens_, width_;
  Dense given_, own_;
  Activations inputs_, gates_, outputs_;
  Buffer<float> cells_, sums_;
};

}  // namespace stillroom::training
