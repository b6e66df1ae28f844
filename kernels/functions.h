// Elementary functions of a lane. They are built from its arithmetic, so every back end has the
// same approximations.
#pragma once

#include "kernels/lane.h"

namespace stillroom {

template <class V>
STILLROOM_KERNEL V Abs(V x) {
  return Max(x, V(0) - x);
}

template <class V>
STILLROOM_KERNEL V Clamp(V x, float least, float most) {
  return Min(Max(x, V(least)), V(most));
}

// A float this large has no fraction.
inline constexpr float kRounder = 12582912;

// To the nearest integer, for |x| < 2^22.
template <class V>
STILLROOM_KERNEL V Round(V x) {
  return (x + V(kRounder)) - V(kRounder);
}

// Within 0.001, for x > 0. A float's bits are its logarithm, interpolated between powers of two.
template <class V>
STILLROOM_KERNEL V Log2(V x) {
  const V linear = MulAdd(V(BitPattern(x)), V(1.0F / 8388608), V(-127));
  const V part = linear - Round(linear - V(0.5F));
  return MulAdd(part * (V(1) - part), NegMulAdd(part, V(0.1592F), V(0.4229F)), linear);
}

// Within 0.0001: Lambert's continued fraction, cut at the seventh term, up to where it meets 1.
template <class V>
STILLROOM_KERNEL V Tanh(V x) {
  x = Clamp(x, -4.97F, 4.97F);
  const V square = x * x;
  return x * MulAdd(MulAdd(square + V(378), square, V(17325)), square, V(135135)) /
         MulAdd(MulAdd(MulAdd(square, V(28), V(3150)), square, V(62370)), square, V(135135));
}

template <class V>
STILLROOM_KERNEL V Sigmoid(V x) {
  return MulAdd(Tanh(x * V(0.5F)), V(0.5F), V(0.5F));
}

}  // namespace stillroom
