// What one cell's material allows: whether it can exist, and how fast its waves are.
#pragma once

#include <numbers>

#include "core/material.h"

namespace wave {

// Whether a symmetric 3 × 3 matrix has no negative eigenvalue, but for the rounding of float32 parameters.
WAVE_INLINE bool semidefinite(const double (&diagonal)[3], const double (&opposite)[3]) {
  const double size = std::max(diagonal[0], std::max(diagonal[1], diagonal[2])), slack = 1e-6 * size;
  const double a = diagonal[0] + slack, b = diagonal[1] + slack, c = diagonal[2] + slack;
  const double p = opposite[0], q = opposite[1], r = opposite[2];
  return a >= 0 && b >= 0 && c >= 0 && b * c >= p * p && a * c >= q * q && a * b >= r * r &&
         a * b * c + 2 * p * q * r >= a * p * p + b * q * q + c * r * r;
}

WAVE_INLINE bool hasPositiveStiffness(const Material<double>& m, bool isotropic, int dims) {
  if (m.shear[0] < 0 || m.shear[1] < 0 || m.shear[2] < 0) return false;
  if (isotropic) return 3 * m.cross[1] + 2 * m.shear[1] >= -1e-6 * m.normal[0];
  if (dims == 3) return semidefinite(m.normal, m.cross);
  return semidefinite({m.normal[0], m.normal[2], m.shear[1]}, {m.coupling[2], m.coupling[0], m.cross[1]});
}

// ρv² of the faster (+1) or slower (−1) wave in the (z, x) plane, from Christoffel's equation.
WAVE_INLINE double phaseModulus(const Material<double>& m, double nz, double nx, int wave) {
  const double zz = nz * nz, xx = nx * nx, zx = nz * nx;
  const double a = m.normal[2] * xx + m.shear[1] * zz + 2 * m.coupling[2] * zx;
  const double b = m.shear[1] * xx + m.normal[0] * zz + 2 * m.coupling[0] * zx;
  const double c = m.coupling[2] * xx + m.coupling[0] * zz + (m.cross[1] + m.shear[1]) * zx;
  return 0.5 * (a + b) + wave * std::sqrt(0.25 * (a - b) * (a - b) + c * c);
}

// Unit vectors, evenly over half a turn in the (z, x) plane.
template <int Count>
struct Directions {
  double z[Count], x[Count];

  static const Directions& all() {
    static const Directions directions = [] {
      Directions made;
      for (int i = 0; i < Count; ++i) {
        made.z[i] = std::cos(std::numbers::pi * i / Count);
        made.x[i] = std::sin(std::numbers::pi * i / Count);
      }
      return made;
    }();
    return directions;
  }
};

constexpr int kSpeedDirections = 24, kBackwardDirections = 90;

// The largest and the smallest ρv² of the waves in a material.
struct Moduli {
  double fastest, slowest;
};

WAVE_INLINE Moduli findModuli(const Material<double>& m, bool isotropic, int dims,
                              const Directions<kSpeedDirections>& directions) {
  double fastest = m.normal[0], slowest = m.shear[1];
  for (int i = 0; i < kSpeedDirections && !isotropic; ++i) {
    fastest = std::max(fastest, phaseModulus(m, directions.z[i], directions.x[i], 1));
    slowest = std::min(slowest, phaseModulus(m, directions.z[i], directions.x[i], -1));
  }
  if (!isotropic && dims == 3) slowest = std::min(slowest, std::min(m.shear[0], m.shear[2]));
  return {fastest, slowest > 1e-6 * fastest ? slowest : m.normal[0]};
}

// A PML amplifies a wave whose energy and phase cross it in opposite senses, at its own damping rate times
// −(slowness × group velocity) along its axis. This is the largest such factor.
WAVE_INLINE double backwardness(const Material<double>& m,
                                const Directions<kBackwardDirections>& directions) {
  constexpr double kNudge = 1e-4;
  double worst = 0;
  for (int i = 0; i < kBackwardDirections; ++i) {
    const double nz = directions.z[i], nx = directions.x[i];
    const double modulus = phaseModulus(m, nz, nx, -1);
    if (modulus <= 1e-4 * m.normal[0]) continue;
    const double alongX = (phaseModulus(m, nz, nx * (1 + kNudge), -1) / modulus - 1) / (2 * kNudge);
    worst = std::max(worst, std::max(-alongX, alongX - 1));
  }
  return worst;
}

}  // namespace wave
