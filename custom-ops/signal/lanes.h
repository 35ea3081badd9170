// Complex numbers of several traces at once. Each trace has a lane of its own, and no operation mixes lanes
// or fuses a product with a sum, so a trace's result depends on neither its neighbours nor the processor.
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>

namespace wave::signal {

constexpr int kLanes = 4;
using Reals = double __attribute__((vector_size(kLanes * sizeof(double))));
using Floats = float __attribute__((vector_size(kLanes * sizeof(float))));
using Complex = std::complex<double>;

struct alignas(64) Lanes {
  Reals re, im;
};

inline Lanes operator+(const Lanes& a, const Lanes& b) { return {a.re + b.re, a.im + b.im}; }
inline Lanes operator-(const Lanes& a, const Lanes& b) { return {a.re - b.re, a.im - b.im}; }
inline Lanes operator*(const Lanes& a, double b) { return {a.re * b, a.im * b}; }
inline Lanes operator*(const Lanes& a, const Complex& b) {
  return {a.re * b.real() - a.im * b.imag(), a.re * b.imag() + a.im * b.real()};
}
inline Lanes conj(const Lanes& a) { return {a.re, -a.im}; }
inline Lanes timesMinusI(const Lanes& a) { return {a.im, -a.re}; }

// exp(-2 pi i numerator / denominator)
inline Complex unitRoot(int64_t numerator, int64_t denominator) {
  return std::polar(1.0, -2 * std::numbers::pi * double(numerator % denominator) / double(denominator));
}

#if defined(__x86_64__)
template <class Body>
[[gnu::target("avx2"), gnu::flatten]] void withAvx2(const Body& body) {
  body();
}
#endif

// Runs `body`, compiled for the widest vectors that this processor has and the lanes can fill.
template <class Body>
[[gnu::flatten]] void vectorised(const Body& body) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) return withAvx2(body);
#endif
  body();
}

}  // namespace wave::signal
