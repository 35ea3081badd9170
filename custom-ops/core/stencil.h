#pragma once

#include <cmath>

#include "core/real.h"

namespace wave {

// Weights of the differences of order 2·radius on a grid of unit spacing, for m = 1 … radius.
template <class Weight>
struct StencilOf {
  int radius;
  Weight first[kMaxRadius + 1];      // of u[j+m] − u[j−m]
  Weight second[kMaxRadius + 1];     // of u[j+m] + u[j−m]; second[0] is of u[j]
  Weight staggered[kMaxRadius + 1];  // of u[j+m−½] − u[j−m+½]
  Weight midpoint[kMaxRadius + 1];   // of u[j+m−½] + u[j−m+½], to interpolate
};

template <class Weight>
StencilOf<Weight> taylorStencil(int radius) {
  StencilOf<Weight> stencil{};
  stencil.radius = radius;
  double centre = 0;
  for (int m = 1; m <= radius; ++m) {
    // Lagrange's weights at 0 for the points ±1 … ±radius, and for the points ±½ … ±(radius − ½).
    double whole = 0.5, half = 0.5;
    for (int n = 1; n <= radius; ++n) {
      if (n == m) continue;
      whole *= n * n / double(n * n - m * m);
      half *= (n - 0.5) * (n - 0.5) / ((n - 0.5) * (n - 0.5) - (m - 0.5) * (m - 0.5));
    }
    stencil.first[m] = Weight(whole / m);
    stencil.second[m] = Weight(2 * whole / (m * m));
    stencil.staggered[m] = Weight(half / (m - 0.5));
    stencil.midpoint[m] = Weight(half);
    centre -= 4 * whole / (m * m);
  }
  stencil.second[0] = Weight(centre);
  return stencil;
}

// The largest factor by which the second derivative, direct or by two staggered ones, multiplies any wave.
inline double spectralRadius(const StencilOf<double>& stencil, bool staggered) {
  double sum = 0;
  for (int m = 1; m <= stencil.radius; ++m) {
    sum += 2 * std::abs(staggered ? stencil.staggered[m] : stencil.second[m]);
  }
  return staggered ? sum * sum : sum - stencil.second[0];
}

}  // namespace wave
