// Dual numbers: a value with its derivative along one direction. Running an equation on them gives its Born
// approximation, and running its adjoint on them gives second derivatives.
#pragma once

#include <cmath>
#include <type_traits>

#include "core/real.h"

namespace wave {

template <class T>
struct Dual {
  T value{};
  T tangent{};
};

template <class T>
constexpr bool kIsDual = false;
template <class T>
constexpr bool kIsDual<Dual<T>> = true;

template <class T>
concept Constant = !kIsDual<T>;

// clang-format off
template <class T> WAVE_INLINE Dual<T> operator-(Dual<T> a) { return {-a.value, -a.tangent}; }
template <class T> WAVE_INLINE Dual<T> operator+(Dual<T> a, Dual<T> b) { return {a.value + b.value, a.tangent + b.tangent}; }
template <class T> WAVE_INLINE Dual<T> operator-(Dual<T> a, Dual<T> b) { return {a.value - b.value, a.tangent - b.tangent}; }
template <class T> WAVE_INLINE Dual<T> operator*(Dual<T> a, Dual<T> b) { return {a.value * b.value, a.value * b.tangent + a.tangent * b.value}; }
template <class T, Constant C> WAVE_INLINE Dual<T> operator+(C a, Dual<T> b) { return {a + b.value, b.tangent}; }
template <class T, Constant C> WAVE_INLINE Dual<T> operator*(C a, Dual<T> b) { return {a * b.value, a * b.tangent}; }
// clang-format on

template <class T>
WAVE_INLINE Dual<T> operator/(Dual<T> a, Dual<T> b) {
  const T quotient = a.value / b.value;
  return {quotient, (a.tangent - quotient * b.tangent) / b.value};
}

// The plain number at the bottom of any nesting of duals.
template <class T>
WAVE_INLINE auto valueOf(T number) {
  if constexpr (kIsDual<T>) {
    return valueOf(number.value);
  } else {
    return number;
  }
}

template <class T>
WAVE_INLINE T constant(double value) {
  return value + T{};
}

// The square root, with a derivative of zero at zero, where vacuum and fluid cells would make it infinite.
template <class T>
WAVE_INLINE T root(T x) {
  if (!(valueOf(x) > 0)) return T{};
  if constexpr (kIsDual<T>) {
    const auto result = root(x.value);
    return {result, x.tangent / (2.0 * result)};
  } else {
    return std::sqrt(x);
  }
}

// sin(x + quarterTurns · π/2).
template <class T>
WAVE_INLINE T sine(T x, int quarterTurns = 0) {
  if constexpr (kIsDual<T>) {
    return {sine(x.value, quarterTurns), x.tangent * sine(x.value, quarterTurns + 1)};
  } else {
    return (quarterTurns & 2 ? -1 : 1) * (quarterTurns & 1 ? std::cos(x) : std::sin(x));
  }
}

// An array of duals is two arrays: the tangents lie `tangent` values after the values.
template <class T>
WAVE_INLINE T readAs(const Real* from, Index tangent) {
  if constexpr (kIsDual<T>) {
    return {from[0], from[tangent]};
  } else {
    return from[0];
  }
}

template <class T>
WAVE_INLINE void writeAs(Real* to, Index tangent, T number) {
  to[0] = Real(valueOf(number));
  if constexpr (kIsDual<T>) to[tangent] = Real(number.tangent);
}

// Calls body(T{}), with T the dual of Plain if there are two parts, and Plain itself if there is one.
template <class Plain, class Body>
void withParts(int parts, Body body) {
  parts == 2 ? body(Dual<Plain>{}) : body(Plain{});
}

}  // namespace wave
