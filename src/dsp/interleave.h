// Moves audio between the interleaved layout of the API and the planar layout of the engine.
//
//   invalid += DeinterleaveValid(frame, /*channels=*/2, /*limit=*/1000, planar);
//   Interleave(planar, /*channels=*/2, frame);
#pragma once

#include <cstddef>
#include <span>

namespace stillroom {

// Samples that are NaN or beyond `limit` in magnitude become zero. Returns how many did.
int DeinterleaveValid(std::span<const float> interleaved, std::size_t channels, float limit,
                      std::span<float> planar);

void Interleave(std::span<const float> planar, std::size_t channels, std::span<float> interleaved);

// Writes one mixed sample for each of the interleaved ones. The channels' weights are unequal, so
// that two of opposite polarity do not cancel.
void MixChannels(std::span<const float> interleaved, std::size_t channels, float* mix);

}  // namespace stillroom
