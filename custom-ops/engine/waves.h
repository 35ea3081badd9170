// How fast the waves in one cell's material are, and which way they carry their energy.
#pragma once

#include <numbers>

#include "core/material.h"

namespace wave {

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
    for (int wave = -1; wave <= 1; wave += 2) {
      const double modulus = phaseModulus(m, nz, nx, wave);
      if (modulus <= 1e-4 * m.normal[0]) continue;
      const double alongX = (phaseModulus(m, nz, nx * (1 + kNudge), wave) / modulus - 1) / (2 * kNudge);
      worst = std::max(worst, std::max(-alongX, alongX - 1));
    }
  }
  return worst;
}

template <class Material>
constexpr bool kHasAxis = requires(Material material) {
  material.axis;
};

// A material that is given in its axis's frame is turned into the plane of that axis and each side's normal.
template <class Given>
WAVE_INLINE double worstBackwardness(const Given& given, const Directions<kBackwardDirections>& directions) {
  if constexpr (kHasAxis<Given>) {
    double worst = 0;
    for (const double cosine : given.axis) {
      Material<double> turned = given;
      turned.tilt(std::acos(cosine));
      worst = std::max(worst, backwardness(turned, directions));
    }
    return worst;
  } else {
    return backwardness(given, directions);
  }
}

}  // namespace wave
