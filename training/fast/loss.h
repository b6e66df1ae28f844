// The loss of training/loss.py and its gradient, for one piece of one call.
#pragma once

#include <array>
#include <cmath>

#include "training/fast/layers.h"

namespace stillroom::training {

inline constexpr std::ptrdiff_t kPlaces = suppressor::kPlaces, kFine = suppressor::kFinePlaces;
inline constexpr std::ptrdiff_t kOutputs = 8;  // For each place.

enum Term { kWanted, kTalker, kDecibels, kEnvelopes, kFlag, kTerms };

// The numbers of loss.py.
struct LossSettings {
  float weights[kTerms];
  float lost_speech, phase_share, stretch, tap_scale, negligible_share;
  float widths[kPlaces], place_weights[kPlaces];
  std::int32_t thirds[kPlaces];  // Each place's third of an octave, or kThirds for none.
};

// One frame of an example, as training/examples.py has it. Spectra are 16-bit floats.
struct Spectra {
  struct Target {
    std::uint16_t size[kPlaces], versine[kPlaces], sine[kFine];
  };
  std::uint16_t taps[4][kFine], error[kPlaces];
  Target targets[2];  // The talker, and what is wanted.
};
struct Labels {
  float stress, is_speech, labelled, speaks, negligible;
};

class Loss {
 public:
  explicit Loss(const LossSettings& settings) : settings_(settings) {}

  // [output][place] of a frame: the network's outputs before Run, and their gradient after it.
  float* Outputs(std::ptrdiff_t frame) { return outputs_.data() + frame * kOutputs * kPlaces; }

  // Adds `share` of each weighted term to `terms`.
  void Run(const Spectra* spectra, const Labels* labels, float share, float* terms) {
    for (int term = 0; term < kTerms; ++term)
      weights_[term] = settings_.weights[term] * share / kFrames;
    for (std::ptrdiff_t f = 0; f < kFrames; ++f) Measure(f, spectra[f], labels[f]);
    for (std::ptrdiff_t f = 0; f < kFrames; f += kDecibelFrames) terms[kDecibels] += Decades(f);
    by_third_ = {};
    for (std::ptrdiff_t f = 0; f + kEnvelopeFrames <= kFrames; f += kEnvelopeFrames) {
      terms[kEnvelopes] += Unlikeness(f, labels + f);
    }
    for (std::ptrdiff_t f = 0; f < kFrames; ++f) {
      Differentiate(f, spectra[f], labels[f].stress, terms);
      terms[kFlag] += Flag(Outputs(f) + 6 * kPlaces, labels[f]);
    }
  }

 private:
  static constexpr std::ptrdiff_t kDecibelFrames = 50, kEnvelopeFrames = 33, kThirds = 15;
  using Thirds = std::array<float, kLanes>;

  static Floats Halves(const std::uint16_t* from) { return _mm512_cvtph_ps(Sixteen(from)); }

  // 16 places of a frame, through the filter and the two gains.
  struct Filtered {
    Floats taps[4]{}, real = All(1), imaginary{}, inverse_size = All(1), loudness;
    Floats harmless, gains[2], kept[2], ours[2], size[2], cosine[2], sine[2], askew[2];

    Filtered(const LossSettings& settings, const float* outputs, const Spectra& spectra,
             std::ptrdiff_t i)
        : loudness(Halves(spectra.error + i)), harmless(Sigmoid(At(outputs + kPlaces + i))) {
      if (i < kFine) {
        for (int k = 0; k < 4; ++k) taps[k] = settings.tap_scale * Halves(spectra.taps[k] + i);
        const auto output = [&](int k) { return At(outputs + (2 + k) * kPlaces + i); };
        real +=
            output(0) * taps[0] - output(1) * taps[1] + output(2) * taps[2] - output(3) * taps[3];
        imaginary =
            output(0) * taps[1] + output(1) * taps[0] + output(2) * taps[3] + output(3) * taps[2];
        const Floats root = InverseSixthRoot(real * real + imaginary * imaginary + 1e-6F);
        inverse_size = root * root * root;
        loudness /= root;
        real *= inverse_size;
        imaginary *= inverse_size;
      }
      gains[0] = Sigmoid(At(outputs + i));
      gains[1] = gains[0] + (1 - gains[0]) * harmless;
      for (int k = 0; k < 2; ++k) {
        const Spectra::Target& target = spectra.targets[k];
        const Floats versine = Halves(target.versine + i);
        kept[k] = Min(gains[k] * settings.stretch, All(1));
        ours[k] = kept[k] * loudness;
        size[k] = Halves(target.size + i);
        cosine[k] = 1 - versine;
        sine[k] = i < kFine ? Halves(target.sine + i) : Floats{};
        askew[k] = Rectified(1 - real + real * versine - imaginary * sine[k]);
      }
    }
  };

  // By Newton's method, from a guess that takes a float's bits for its logarithm.
  static Floats InverseSixthRoot(Floats x) {
    const Floats bits = _mm512_cvtepi32_ps(_mm512_castps_si512(x));
    Floats root =
        _mm512_castsi512_ps(_mm512_cvtps_epi32((126.94F * 8388608 * 7 - bits) * (1.0F / 6)));
    for (int step = 0; step < 3; ++step) {
      const Floats cube = root * root * root;
      root *= (7 - x * cube * cube) * (1.0F / 6);
    }
    return root;
  }

  // The sums over a frame that the terms in decibels and of envelopes need.
  void Measure(std::ptrdiff_t f, const Spectra& spectra, const Labels& labels) {
    Floats missed{}, wanted{};
    our_thirds_[f] = true_thirds_[f] = {};
    for (std::ptrdiff_t i = 0; i < kPlaces; i += kLanes) {
      const Filtered at(settings_, Outputs(f), spectra, i);
      const Floats ours = at.ours[1] * at.ours[1] * at.ours[1],
                   size = at.size[1] * at.size[1] * at.size[1];
      const Floats width = At(settings_.widths + i), our_power = ours * ours * width,
                   power = size * size * width;
      missed += ((ours - size) * (ours - size) + 2 * ours * size * at.askew[1]) * width;
      wanted += power;
      for (int k = 0; k < kLanes; ++k) {
        our_thirds_[f][settings_.thirds[i + k]] += our_power[k];
        true_thirds_[f][settings_.thirds[i + k]] += power[k];
      }
    }
    missed_[f] = Total(missed);
    negligible_[f] = labels.negligible + settings_.negligible_share * Total(wanted);
  }

  float Decades(std::ptrdiff_t first) {
    float missed = 0, negligible = 0;
    for (std::ptrdiff_t f = first; f < first + kDecibelFrames; ++f) {
      missed += missed_[f];
      negligible += negligible_[f];
    }
    const float weight = weights_[kDecibels] * kDecibelFrames;
    std::fill_n(&by_missed_[first], kDecibelFrames,
                weight / (std::log(10.0F) * (missed + negligible)));
    return weight * std::log10(1 + missed / negligible);
  }

  static Floats InverseRoot(Floats x) { return 1 / Floats(_mm512_sqrt_ps(x)); }
  static Floats OnlyThirds(Floats x) { return _mm512_maskz_mov_ps((1U << kThirds) - 1, x); }
  static Floats Centred(Floats x) { return OnlyThirds(x - Total(OnlyThirds(x)) / kThirds); }

  // A stretch of envelopes, normalised over time (`timed`) and then over frequency (`shapes`).
  struct Shapes {
    Floats envelopes[kEnvelopeFrames], timed[kEnvelopeFrames], shapes[kEnvelopeFrames];
    Floats time_scale, scales[kEnvelopeFrames];

    explicit Shapes(const Thirds* powers) {
      Floats mean{}, energy{};
      for (int f = 0; f < kEnvelopeFrames; ++f) {
        envelopes[f] = _mm512_sqrt_ps(At(powers[f].data()) + 1e-4F);
        mean += envelopes[f] * (1.0F / kEnvelopeFrames);
      }
      for (const Floats envelope : envelopes) energy += (envelope - mean) * (envelope - mean);
      time_scale = InverseRoot(energy + 1e-3F);
      for (int f = 0; f < kEnvelopeFrames; ++f) {
        timed[f] = (envelopes[f] - mean) * time_scale;
        const Floats centred = Centred(timed[f]);
        scales[f] = InverseRoot(All(Total(centred * centred) + 1e-3F));
        shapes[f] = centred * scales[f];
      }
    }
  };

  float Unlikeness(std::ptrdiff_t first, const Labels* labels) {
    float speaks = 0, unlike = 0;
    for (int f = 0; f < kEnvelopeFrames; ++f) speaks += labels[f].speaks / kEnvelopeFrames;
    const float weight = std::clamp(2 * speaks - 0.4F, 0.0F, 1.0F) * weights_[kEnvelopes] *
                         kFrames / (kFrames - kFrames % kEnvelopeFrames);
    if (weight == 0) return 0;
    const Shapes ours(&our_thirds_[first]), truth(&true_thirds_[first]);
    Floats by_timed[kEnvelopeFrames], along{}, mean{};
    for (int f = 0; f < kEnvelopeFrames; ++f) {
      const Floats miss = ours.shapes[f] - truth.shapes[f];
      unlike += Total(miss * miss) / 2;
      by_timed[f] =
          Centred((miss - ours.shapes[f] * Total(miss * ours.shapes[f])) * ours.scales[f]);
      along += by_timed[f] * ours.timed[f];
      mean += by_timed[f] * (1.0F / kEnvelopeFrames);
    }
    for (int f = 0; f < kEnvelopeFrames; ++f) {
      At(by_third_[first + f].data()) = (by_timed[f] - mean - ours.timed[f] * along) *
                                        ours.time_scale * (weight / 2) / ours.envelopes[f];
    }
    return weight * unlike;
  }

  void Differentiate(std::ptrdiff_t f, const Spectra& spectra, float stress, float* terms) {
    float* outputs = Outputs(f);
    Floats distances[2] = {};
    for (std::ptrdiff_t i = 0; i < kPlaces; i += kLanes) {
      const Filtered at(settings_, outputs, spectra, i);
      Floats by_ours[2], by_askew[2], by_gain[2], by_loudness{}, by_real{}, by_imaginary{};
      for (int k = 0; k < 2; ++k) {
        const Floats weight =
            At(settings_.place_weights + i) * (stress * weights_[k == 0 ? kTalker : kWanted]);
        const Floats miss = at.ours[k] - at.size[k],
                     turned = 2 * settings_.phase_share * at.size[k];
        const Floats charged =
            miss < 0 ? miss * (settings_.lost_speech * settings_.lost_speech) : miss;
        distances[k] += weight * (miss * charged + turned * at.ours[k] * at.askew[k]);
        by_ours[k] = weight * (2 * charged + turned * at.askew[k]);
        by_askew[k] = weight * turned * at.ours[k];
      }
      const Floats square = at.ours[1] * at.ours[1], ours = square * at.ours[1];
      const Floats size = at.size[1] * at.size[1] * at.size[1], width = At(settings_.widths + i);
      const Floats by_power =
          _mm512_permutexvar_ps(_mm512_loadu_si512(settings_.thirds + i), At(by_third_[f].data()));
      by_ours[1] += 6 * square * width *
                    (by_missed_[f] * (ours - size + size * at.askew[1]) + by_power * ours);
      by_askew[1] += 2 * by_missed_[f] * width * ours * size;

      for (int k = 0; k < 2; ++k) {
        by_gain[k] = at.kept[k] < 1 ? by_ours[k] * at.loudness * settings_.stretch : 0;
        by_loudness += by_ours[k] * at.ours[k];  // By its logarithm.
        by_real -= by_askew[k] * at.cosine[k];
        by_imaginary -= by_askew[k] * at.sine[k];
      }
      const Floats rest = 1 - at.gains[0];
      At(outputs + i) = (by_gain[0] + by_gain[1] * (1 - at.harmless)) * at.gains[0] * rest;
      At(outputs + kPlaces + i) = by_gain[1] * rest * at.harmless * (1 - at.harmless);
      const Floats outward =
          by_loudness * (1.0F / 3) - by_real * at.real - by_imaginary * at.imaginary;
      by_real = (by_real + outward * at.real) * at.inverse_size;
      by_imaginary = (by_imaginary + outward * at.imaginary) * at.inverse_size;
      for (int k = 0; k < 4; k += 2) {
        At(outputs + (2 + k) * kPlaces + i) = by_real * at.taps[k] + by_imaginary * at.taps[k + 1];
        At(outputs + (3 + k) * kPlaces + i) = by_imaginary * at.taps[k] - by_real * at.taps[k + 1];
      }
    }
    terms[kTalker] += Total(distances[0]);
    terms[kWanted] += Total(distances[1]);
  }

  // The cross-entropy of the places' mean vote. The row after the votes is spare.
  float Flag(float* votes, const Labels& labels) const {
    Floats sum{};
    for (std::ptrdiff_t i = 0; i < kPlaces; i += kLanes) sum += At(votes + i);
    const float logit = Total(sum) / kPlaces;
    const float weight = weights_[kFlag] * labels.labelled * std::sqrt(labels.stress);
    std::fill_n(votes, kPlaces, weight * (1 / (1 + std::exp(-logit)) - labels.is_speech) / kPlaces);
    std::fill_n(votes + kPlaces, kPlaces, 0.0F);
    return weight * (std::max(logit, 0.0F) - logit * labels.is_speech +
                     std::log1p(std::exp(-std::abs(logit))));
  }

  LossSettings settings_;
  Buffer<float> outputs_{kFrames * kOutputs * kPlaces};
  std::array<float, kTerms> weights_{};  // For one frame.
  // A name that starts with `by` is the loss's derivative by that quantity.
  std::array<float, kFrames> missed_{}, negligible_{}, by_missed_{};
  std::array<Thirds, kFrames> our_thirds_{}, true_thirds_{}, by_third_{};
};

}  // namespace stillroom::training
