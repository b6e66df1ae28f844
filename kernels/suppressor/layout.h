// The memory of the residual echo suppressor, which follows either engine.
//
// The network sees the short spectra by place (model.h). The room's noise is followed in triangular
// *bands*, the same at every rate: kBands up to 8 kHz, and wide ones above. The power of a band or
// a place is scaled to what it would be at 16 kHz.
#pragma once

#include "kernels/history.h"
#include "kernels/suppressor/model.h"

namespace stillroom::suppressor {

inline constexpr int kWideBands = 16;
// Each beam reads its comfort noise this far on from the last.
inline constexpr int kNoiseOffset = 37;

enum class BandPower {
  kErrorPower,
  kEchoPower,  // The prediction, at its usual gain.
  kInputPower,
  kCrossPower,  // Of the error with that prediction.
  kFarPower,
  kBandPowers
};
using enum BandPower;

// What is kept of each band.
enum class Track {
  kMisalignmentGain,  // The engine's: from the loudspeakers' power to the residual echo's.
  kEchoTail,          // The prediction and the loudspeakers, dying away as in a room.
  kFarTail,
  kFarPeak,    // The loudspeakers, dying away over the longest delay.
  kCoherence,  // Of the error with the prediction.
  kLeakage,    // log2 of a low quantile of the error over kEchoTail.
  kCoupling,   // log2 of the median of the input over kFarTail.
  kHeard,      // The error, smoothed.
  kNoise,
  kLeastHeard,  // In this window of the noise's; its mean there; and the least residual echo.
  kMeanHeard,
  kLeastResidual,
  kComfort,  // The noise, as far as the network has vouched for it.
  kTracks
};
using enum Track;

enum class Term { kNoiseTerm, kSoundTerm, kErrorTerm, kFarTerm, kTerms };
using enum Term;

enum class Value {
  kFrames,         // Heard so far, up to Tuning::kUnprovenFrames.
  kDeafFrames,     // For which the window holds samples that are missing.
  kLoudestFar,     // Of late.
  kPlayedTime,     // While no echo is known, for how long the loudspeakers have played...
  kUnknownTime,    // ...and for how long the beam has then heard a sound. Both are from 0 to 1.
  kUnalignedTime,  // As kPlayedTime, for the signal features.
  kQuietFrames,    // Since a sound last stood over the noise.
  kSpeechFrames,   // For which near-end speech is still to be reported.
  kValues
};
using enum Value;

// A sparse matrix by columns: each has weights only from its `first` row to before its `end`.
struct Banded {
  TableRows weights;  // [row][column]
  TableRows reach;    // [first, end][column]
};

// A bin's products with the conjugates of the prediction and of its own last frame.
enum class Pairing {
  kCrossReal,
  kCrossImaginary,
  kAdvanceReal,
  kAdvanceImaginary,
  kEchoAdvanceReal,
  kEchoAdvanceImaginary,
  kPairings
};
using enum Pairing;

// What is kept of each place.
enum class PlaceTrack {
  kLastErrorPower,
  kLastEchoPower,
  kSlowEcho,  // The prediction's and the reference's powers, smoothed.
  kSlowFar,
  kSteadyReal,  // The phase of the error against the prediction, smoothed.
  kSteadyImaginary,
  kNoiseFloor,  // In octaves: of the error, of that over the prediction, and over the reference.
  kLeakageFloor,
  kCouplingFloor,
  kEchoPeak,  // The prediction, dying away slowly. It is no feature, but bounds the gains.
  kPlaceTracks
};
using enum PlaceTrack;

enum class Tap { kEchoTapReal, kEchoTapImaginary, kLastTapReal, kLastTapImaginary, kTaps };
using enum Tap;

// The share of the error that is to be taken away, and the gain for echo.
enum class Choice { kTakenReal, kTakenImaginary, kEchoGain, kChoices };
using enum Choice;

// For the signal features. A room keeps their state under any model, so that a snapshot has the
// same parts whichever wrote it.
struct PlaceLayout {
  Banded pool, spread;               // From bins to places, with Layout::power_scale, and back.
  Banded to_bands;                   // Each band's mean of the places.
  TableRows turns;                   // [real, imaginary][bin]
  StateRows last_spectra;            // [beam][error, echo][real, imaginary]
  StateFields<kPlaceTracks> tracks;  // For each beam, as are the rest.
  ScratchFields<kPairings> bin_products;
  ScratchFields<kTaps> taps;  // What each tap multiplies, over the error.
  ScratchFields<kChoices> chosen;
};

struct Layout {
  Network network;
  PlaceLayout places;
  int lag_samples;      // The overlap of successive frames. With none, the output is left as it is.
  int bands;            // kBands, and above 16 kHz kWideBands more.
  float power_scale;    // From a bin's power to a band's.
  float firmness;       // Taken from the network's logits.
  float noise_floor;    // The least gain for the room's noise: 1 unless it is to be reduced.
  Banded pool, spread;  // From bins to bands, and back.
  TableRows band_places;  // [the share of the spectrum under the band's centre, and within it]

  Transform synthesis;  // What is taken from each beam.
  TableRows synthesis_window;
  StateRows overlap;  // For each beam, the end of the last synthesis.
  TableRows noise;    // Real and imaginary parts with unit power.
  Cycle noise_place, noise_window;

  StateFields<kTracks> tracks;  // For each beam, as are the rest.
  StateRecords<kValues> values;
  StateRows memory;  // The network's.

  ScratchFields<kBandPowers> bins, powers;  // By bin, and by band.
  ScratchFields<kTerms> terms, sums;        // By band, and summed.
  ScratchRows activations;                  // The network's.
  ScratchRows band_outputs;                 // [beam][Output], of a version 1 network.
  ScratchRows band_gains, comfort;          // The gain for echo, and the comfort noise's power.
  ScratchRows squares, energy;              // Of each beam's output.
};

// One lane of one beam's bands.
template <class V>
struct BandView {
  const Layout& layout;
  const RoomMemory& room;
  int beam, band;

  STILLROOM_KERNEL V operator[](Track which) const { return Load<V>(At(which)); }
  STILLROOM_KERNEL V operator[](BandPower which) const {
    return Load<V>(room.Of(layout.powers, beam)[which] + band);
  }
  STILLROOM_KERNEL float operator[](Value which) const {
    return room.Of(layout.values, beam)[which];
  }
  STILLROOM_KERNEL V Set(Track which, V value) const {
    Store(value, At(which));
    return value;
  }
  STILLROOM_KERNEL void Set(Term which, V value) const {
    Store(value, room.Of(layout.terms, beam)[which] + band);
  }
  STILLROOM_KERNEL float* At(Track which) const {
    return room.Of(layout.tracks, beam)[which] + band;
  }
};

}  // namespace stillroom::suppressor
