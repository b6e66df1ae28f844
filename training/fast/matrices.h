// Matrix products in bfloat16, with sums in single precision, for processors with AVX512-BF16.
#pragma once

#include <immintrin.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace stillroom::training {

inline constexpr std::ptrdiff_t kLanes = 16;
using Floats = float __attribute__((vector_size(64), aligned(4), may_alias));
using Bfloat = std::uint16_t;
using Pair = std::uint32_t __attribute__((may_alias));  // Two neighbours along a product's sum.

inline Floats& At(float* values) { return *reinterpret_cast<Floats*>(values); }
inline Floats At(const float* values) { return *reinterpret_cast<const Floats*>(values); }
inline Floats All(float value) { return _mm512_set1_ps(value); }
inline Floats Max(Floats a, Floats b) { return _mm512_max_ps(a, b); }
inline Floats Min(Floats a, Floats b) { return _mm512_min_ps(a, b); }
inline float Total(Floats values) { return _mm512_reduce_add_ps(values); }
inline __m256i Sixteen(const std::uint16_t* from) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from));
}
inline Floats Widened(const Bfloat* from) {
  return _mm512_castsi512_ps(_mm512_slli_epi32(_mm512_cvtepu16_epi32(Sixteen(from)), 16));
}
inline void Narrow(Floats values, Bfloat* to) {
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(to),
                      __builtin_bit_cast(__m256i, _mm512_cvtneps_pbh(values)));
}
inline void AddTo(Floats values, Bfloat* to) { Narrow(values + Widened(to), to); }
// In assembly, since GCC copies the sum between registers around the intrinsic.
inline void AddPairProducts(Floats& sum, __m512i a, __m512i b) {
  asm("vdpbf16ps %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
}

// Starts on a cache line.
template <class T>
class Buffer {
 public:
  explicit Buffer(std::ptrdiff_t size) : lines_(size * sizeof(T) / sizeof(Line) + 1) {}
  T* data() { return reinterpret_cast<T*>(lines_.data()); }

 private:
  struct alignas(64) Line {
    unsigned char bytes[64];
  };
  std::vector<Line> lines_;
};

struct Rows {
  Bfloat* first;
  std::ptrdiff_t stride, width;

  Bfloat* operator[](std::ptrdiff_t row) const { return first + row * stride; }
  Rows Columns(std::ptrdiff_t from, std::ptrdiff_t count) const {
    return {first + from, stride, count};
  }
};

// Interleaves every two of `count` rows, as the right side of a product that sums down them. The
// rows of pairs are `gap` longer than they need be.
inline void PairRows(const Rows from, std::ptrdiff_t count, std::uint32_t* to,
                     std::ptrdiff_t gap = 0) {
  const __m512i index = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
  const __m512i low = _mm512_add_epi32(_mm512_or_si512(index, _mm512_slli_epi32(index, 16)),
                                       _mm512_set1_epi32(32 << 16));
  const __m512i high = _mm512_add_epi16(low, _mm512_set1_epi16(kLanes));
  for (std::ptrdiff_t row = 0; row < count; row += 2, to += from.width + gap) {
    const Bfloat *first = from[row], *second = from[row + 1];
    for (std::ptrdiff_t i = 0; i < from.width; i += 2 * kLanes) {
      const bool both = i + kLanes < from.width;
      const __mmask32 mask = both ? ~0U : (1U << kLanes) - 1;
      const __m512i a = _mm512_maskz_loadu_epi16(mask, first + i),
                    b = _mm512_maskz_loadu_epi16(mask, second + i);
      _mm512_storeu_si512(to + i, _mm512_permutex2var_epi16(a, low, b));
      if (both) _mm512_storeu_si512(to + i + kLanes, _mm512_permutex2var_epi16(a, high, b));
    }
  }
}

// The left side of a product: `rows` by `pairs`, with any steps.
struct Left {
  const Pair* first;
  std::ptrdiff_t rows, row_step, pairs, pair_step;

  static Left Of(const Rows& from, std::ptrdiff_t count) {
    return {reinterpret_cast<const Pair*>(from.first), count, from.stride / 2, from.width / 2, 1};
  }
  // Of what PairRows has written.
  static Left Transposed(const Pair* paired, std::ptrdiff_t count, std::ptrdiff_t width,
                         std::ptrdiff_t gap = 0) {
    return {paired, width, 1, count / 2, width + gap};
  }
};

struct Right {
  const Pair* first;
  std::ptrdiff_t columns, pair_step;
};

template <int kRows, int kVectors, class Take>
void MultiplyBlocks(const Left left, const Right right, const Take& take) {
  for (std::ptrdiff_t column = 0; column < right.columns; column += kVectors * kLanes) {
    for (std::ptrdiff_t row = 0; row < left.rows; row += kRows) {
      Floats sums[kRows * kVectors] = {};
      if constexpr (requires { take.Fetch(row, column); }) {
#pragma GCC unroll 32
        for (int i = 0; i < kRows * kVectors; ++i)
          take.Fetch(row + i / kVectors, column + i % kVectors * kLanes);
      }
      const Pair *a = left.first + row * left.row_step, *b = right.first + column;
      for (std::ptrdiff_t k = left.pairs; k > 0; --k, a += left.pair_step, b += right.pair_step) {
#pragma GCC unroll 32
        for (int i = 0; i < kRows * kVectors; ++i) {
          AddPairProducts(sums[i],
                          _mm512_set1_epi32(static_cast<int>(a[i / kVectors * left.row_step])),
                          _mm512_loadu_si512(b + i % kVectors * kLanes));
        }
      }
#pragma GCC unroll 32
      for (int i = 0; i < kRows * kVectors; ++i) {
        take(row + i / kVectors, column + i % kVectors * kLanes, sums[i]);
      }
    }
  }
}

// Calls take(row, column, sums) for each 16 columns of each row of the product. The rows must be a
// multiple of kRows.
template <int kRows, class Take>
void Multiply(const Left& left, const Right& right, const Take take) {
  constexpr int kVectors = kRows == 1 ? 8 : 2;
  if (right.columns % (kVectors * kLanes) == 0) {
    MultiplyBlocks<kRows, kVectors>(left, right, take);
  } else {
    MultiplyBlocks<kRows, 1>(left, right, take);
  }
}

}  // namespace stillroom::training
