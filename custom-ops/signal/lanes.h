// Complex numbers of a team's several traces at once. Each trace has a lane of its own, and no operation
// mixes lanes or fuses a product with a sum, so a trace's result depends on neither its neighbours nor the
// device.
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>

#include "core/real.h"

namespace wave::signal {

using Complex = std::complex<double>;

// A complex factor of every lane. Unlike Complex, a GPU can use it.
struct Phasor {
  double re = 0, im = 0;

  Phasor() = default;
  WAVE_INLINE Phasor(double re, double im) : re(re), im(im) {}
  Phasor(Complex value) : re(value.real()), im(value.imag()) {}
};

// Doubles is a team's.
template <class Doubles>
struct alignas(2 * sizeof(Doubles)) Lanes {
  Doubles re, im;

  WAVE_INLINE Lanes operator+(const Lanes& b) const { return {re + b.re, im + b.im}; }
  WAVE_INLINE Lanes operator-(const Lanes& b) const { return {re - b.re, im - b.im}; }
  WAVE_INLINE Lanes operator*(double b) const { return {re * b, im * b}; }
  WAVE_INLINE Lanes operator*(const Phasor& b) const {
    return {re * b.re - im * b.im, re * b.im + im * b.re};
  }
  WAVE_INLINE Lanes conjugate() const { return {re, -im}; }
  WAVE_INLINE Lanes timesMinusI() const { return {im, -re}; }
};

// exp(-2 pi i numerator / denominator)
inline Complex unitRoot(int64_t numerator, int64_t denominator) {
  return std::polar(1.0, -2 * std::numbers::pi * double(numerator % denominator) / double(denominator));
}

}  // namespace wave::signal
