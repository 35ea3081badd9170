// Measures that add up a penalty of each residual r = x - y.
#pragma once

#include "misfit/trace.h"

namespace wave::misfit {

// Penalty(r, slope) returns the penalty, and sets its derivative. `r` may be a dual number, so compute the
// slope in its type, whose tangent then gives the Hessian. These measures run on any device.
template <class Penalty>
struct SampleWise {
  Penalty penalty;
};

struct Squared {
  template <class T>
  WAVE_INLINE double operator()(T r, T& slope) const {
    slope = r;
    return 0.5 * square(valueOf(r));
  }
};

struct Absolute {
  template <class T>
  WAVE_INLINE double operator()(T r, T& slope) const {
    slope = T{double((valueOf(r) > 0) - (valueOf(r) < 0))};
    return std::abs(valueOf(r));
  }
};

struct Huber {
  double threshold;

  template <class T>
  WAVE_INLINE double operator()(T r, T& slope) const {
    const double size = std::abs(valueOf(r));
    if (size <= threshold) return Squared{}(r, slope);
    slope = T{std::copysign(threshold, valueOf(r))};
    return threshold * (size - 0.5 * threshold);
  }
};

// threshold^2 (sqrt(1 + (r / threshold)^2) - 1), in a form that does not cancel for small r.
struct Hybrid {
  double threshold;

  template <class T>
  WAVE_INLINE double operator()(T r, T& slope) const {
    const T length = root(1.0 + square(r / threshold));
    slope = r / length;
    return square(valueOf(r)) / (1 + valueOf(length));
  }
};

struct StudentT {
  double threshold, degrees;

  template <class T>
  WAVE_INLINE double operator()(T r, T& slope) const {
    const double spread = degrees * square(threshold);
    slope = (degrees + 1) * r / (spread + square(r));
    return 0.5 * (degrees + 1) * std::log1p(square(valueOf(r)) / spread);
  }
};

using Penalties = TypeList<Squared, Absolute, Huber, Hybrid, StudentT>;

}  // namespace wave::misfit
