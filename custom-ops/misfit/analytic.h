// Measures of the analytic signal x + i Hx, where H is the Hilbert transform.
#pragma once

#include "misfit/pair-filter.h"

namespace wave::misfit {

// One sample of an analytic signal. The envelope is sqrt(re^2 + im^2 + floor), which is smooth where both
// vanish.
template <class T>
struct Phasor {
  T re, im, envelope;

  Phasor(T re, T im, double floor) : re(re), im(im), envelope(root(square(re) + square(im) + floor)) {}
};

// Penalty(a, b, byRe, byIm) returns the penalty of two phasors, and sets its derivatives in a.re and a.im.
template <Reads kWhat, class Penalty>
struct Analytic {
  static constexpr Reads kReads = kWhat;
  PairFilter pair;
  double waterLevel;  // relative to the observed trace's peak
  Penalty penalty;

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) {
    const int length = int(x.size()), nyquist = pair.period() / 2;
    const auto hilbert = [=](int k) { return Complex(0, k == 0 || k == nyquist ? 0 : k < nyquist ? -1 : 1); };
    const double floor = square(waterLevel * y[locatePeak(y)]);
    pair.analyse(x, y), pair.filter(hilbert);
    Trace<T> byIm(length);
    const double term = sum(length, [&](int t) {
      return penalty(Phasor<T>(x[t], pair.synthetic<T>(t), floor),
                     Phasor<double>(y[t], pair.observed(t), floor), gradient[t], byIm[t]);
    });
    // The transpose of H is -H.
    pair.analyse(byIm), pair.filter(hilbert);
    for (int t = 0; t < length; ++t) gradient[t] -= pair.synthetic<T>(t);
    return term;
  }
};

struct EnvelopeDifference {
  bool squared;

  template <class T>
  double operator()(const Phasor<T>& a, const Phasor<double>& b, T& byRe, T& byIm) const {
    const T r = squared ? square(a.envelope) - square(b.envelope) : a.envelope - b.envelope;
    const T factor = squared ? 2.0 * r : r / a.envelope;
    byRe = factor * a.re, byIm = factor * a.im;
    return 0.5 * square(valueOf(r));
  }
};

// The distance between the unit phasors, 1 - cos(phase difference), which needs no unwrapping.
struct PhaseDifference {
  template <class T>
  double operator()(const Phasor<T>& a, const Phasor<double>& b, T& byRe, T& byIm) const {
    const T cos = a.re / a.envelope, sin = a.im / a.envelope;
    const T re = cos - b.re / b.envelope, im = sin - b.im / b.envelope;
    const T radial = re * cos + im * sin;
    byRe = (re - radial * cos) / a.envelope, byIm = (im - radial * sin) / a.envelope;
    return 0.5 * valueOf(square(re) + square(im));
  }
};

}  // namespace wave::misfit
