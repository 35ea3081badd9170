// What the measures of misfit compute with.
//
// A measure is called as  term = measure(x, y, gradient)  on a prepared synthetic trace x and observed trace
// y, and writes every sample of the term's gradient in x. It is written once, for a number type T: on duals,
// the gradient's tangent is the Hessian times the tangent of x. Times are in samples.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/dual.h"
#include "core/failure.h"
#include "core/serial-team.h"

namespace wave::misfit {

template <class T>
using Trace = std::vector<T>;

// What a measure looks at, which decides how its traces are prepared.
enum class Reads {
  samples,     // each residual alone
  amplitudes,  // whole traces
  shapes,      // whole traces, which it needs with an RMS of 1
};

using Tangent = Dual<double>;

// clang-format off
WAVE_INLINE Tangent operator+(Tangent a, double b) { return b + a; }
WAVE_INLINE Tangent operator-(Tangent a, double b) { return -b + a; }
WAVE_INLINE Tangent operator-(double a, Tangent b) { return a + -b; }
WAVE_INLINE Tangent operator*(Tangent a, double b) { return b * a; }
WAVE_INLINE Tangent operator/(Tangent a, double b) { return {a.value / b, a.tangent / b}; }
WAVE_INLINE Tangent operator/(double a, Tangent b) { return Tangent{a} / b; }
WAVE_INLINE void operator+=(Tangent& a, Tangent b) { a = a + b; }
WAVE_INLINE void operator-=(Tangent& a, Tangent b) { a = a - b; }

WAVE_INLINE double exponential(double x) { return std::exp(x); }
WAVE_INLINE double logarithm(double x) { return std::log(x); }
WAVE_INLINE Tangent logarithm(Tangent x) { return {std::log(x.value), x.tangent / x.value}; }
// clang-format on

WAVE_INLINE Tangent exponential(Tangent x) {
  const double value = std::exp(x.value);
  return {value, value * x.tangent};
}

template <class T>
WAVE_INLINE T square(T x) {
  return x * x;
}

template <class Term>
auto sum(int count, Term term) {
  return sumInterleaved(count, [&](Index index) { return term(int(index)); });
}

template <class A, class B>
auto dot(const Trace<A>& a, const Trace<B>& b) {
  return sum(int(a.size()), [&](int t) { return a[t] * b[t]; });
}

// The first sample of the greatest magnitude.
template <class Team, class T>
WAVE_INLINE int locatePeak(const Team& team, const T* samples, int length) {
  struct Peak {
    double magnitude;
    int at;
  };
  const auto sampleAt = [=](Index t) { return Peak{std::abs(valueOf(samples[t])), int(t)}; };
  const auto higher = [](Peak a, Peak b) {
    return b.magnitude > a.magnitude || (b.magnitude == a.magnitude && b.at < a.at) ? b : a;
  };
  return team.reduce(length, Peak{0, 0}, sampleAt, higher).at;
}

template <class T>
int locatePeak(const Trace<T>& trace) {
  return locatePeak(SerialTeam{}, trace.data(), int(trace.size()));
}

template <class T>
Trace<double> valuesOf(const Trace<T>& trace) {
  Trace<double> values;
  for (const T& sample : trace) values.push_back(valueOf(sample));
  return values;
}

template <class T>
Trace<T> constants(const Trace<double>& values) {
  Trace<T> trace;
  for (const double value : values) trace.push_back(T{value});
  return trace;
}

}  // namespace wave::misfit
