#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <type_traits>

#ifndef WAVE_REAL
#define WAVE_REAL float
#endif

// Marks a function that a GPU may call.
#if defined(__CUDACC__)
#define WAVE_INLINE __host__ __device__ __forceinline__
#else
#define WAVE_INLINE inline
#endif

namespace wave {

// The precision of fields and coefficients: float in the product, double in the tests of the adjoint.
using Real = WAVE_REAL;
using Index = std::ptrdiff_t;

constexpr int kLine = 64 / sizeof(Real);  // values in a cache line
constexpr int kMaxRadius = 20;

// What one equation may have.
constexpr int kMaxStages = 5;
constexpr int kMaxFields = 48;
constexpr int kMaxMemories = 30;
constexpr int kMaxCoefficients = 32;
constexpr int kMaxConstants = 16;
constexpr int kMaxParameters = 12;
constexpr int kMaxOptions = 8;
constexpr int kMaxMechanisms = 5;

template <class... Types>
struct TypeList {};

template <class Integer>
WAVE_INLINE constexpr Integer roundUp(Integer value, Integer multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

// NaN if any value is. Magnitudes order like their bits, and integers vectorise where NaN keeps floats from
// it.
WAVE_INLINE Real largestMagnitude(const Real* values, Index count) {
  using Bits = std::conditional_t<sizeof(Real) == 4, std::int32_t, std::int64_t>;
  Bits largest = 0;
  for (Index i = 0; i < count; ++i) {
    const Bits magnitude = std::bit_cast<Bits>(values[i]) & std::numeric_limits<Bits>::max();
    largest = magnitude > largest ? magnitude : largest;
  }
  return std::bit_cast<Real>(largest);
}

}  // namespace wave
