// The density and stiffness of one cell, as a material law makes them from the parameters that a user gives.
// They are generic in the number type, so dual numbers supply every derivative that gradients, Born and
// Hessians need.
#pragma once

#include <algorithm>
#include <array>

#include "core/description.h"
#include "core/relaxation.h"

namespace wave {

// A density or modulus this small is a vacuum's or a fluid's: its reciprocal's square would overflow float32.
constexpr double kVanishing = 5.4e-20;
// m/s. Every gas is slower, and so is air that has been given the speed of the water under it.
constexpr double kFastestAir = 2000;

// Indexed by slot, in SI units.
template <class T>
struct Material {
  T density{};
  T normal[3]{};    // c33, c22, c11
  T cross[3]{};     // between the two other slots: c12, c13, c23
  T shear[3]{};     // in the plane of the two other slots: c66, c55, c44
  T coupling[3]{};  // to the shear in the (z, x) plane: c35, unused, c15

  WAVE_INLINE static Material isotropic(T density, T lambda, T mu) {
    const T modulus = lambda + mu + mu;
    return {density, {modulus, modulus, modulus}, {lambda, lambda, lambda}, {mu, mu, mu}};
  }

  // To the moduli of P and S waves.
  WAVE_INLINE void addIsotropic(T modulus, T mu) {
    for (int slot = 0; slot < 3; ++slot) {
      normal[slot] = normal[slot] + modulus;
      cross[slot] = cross[slot] + (modulus - mu - mu);
      shear[slot] = shear[slot] + mu;
    }
  }

  // Turns the z axis towards +x. Only what is not isotropic is turned, so a fluid stays exactly a fluid.
  WAVE_INLINE void tilt(T angle) {
    const T odd = 0.5 * (normal[2] - normal[0]);
    const T even = 0.125 * (normal[2] + normal[0]) - 0.25 * cross[1] - 0.5 * shear[1];
    const T cos2 = -1.0 + sine(2.0 * angle, 1), sin2 = sine(2.0 * angle);
    const T cos4 = -1.0 + sine(4.0 * angle, 1), sin4 = sine(4.0 * angle);
    normal[2] = normal[2] + odd * cos2 + even * cos4;
    normal[0] = normal[0] - odd * cos2 + even * cos4;
    cross[1] = cross[1] - even * cos4;
    shear[1] = shear[1] - even * cos4;
    coupling[2] = -0.5 * odd * sin2 - even * sin4;
    coupling[0] = -0.5 * odd * sin2 + even * sin4;
  }

  // On a free surface the tractions vanish, which eliminates the vertical strains from Hooke's law.
  WAVE_INLINE void freeTheSurface() {
    if (valueOf(shear[1]) > kVanishing) {
      normal[2] = normal[2] - coupling[2] * coupling[2] / shear[1];
      cross[1] = cross[1] - coupling[2] * coupling[0] / shear[1];
    }
    const T vertical = normal[0] - coupled(0) * coupled(0);
    if (valueOf(vertical) > kVanishing) {
      normal[2] = normal[2] - cross[1] * cross[1] / vertical;
      normal[1] = normal[1] - cross[2] * cross[2] / vertical;
      cross[0] = cross[0] - cross[1] * cross[2] / vertical;
    }
    cross[1] = cross[2] = coupling[0] = coupling[2] = T{};
  }

  WAVE_INLINE T get(const Property& property, int dims) const {
    const int k = slotOf(dims, property.k), l = slotOf(dims, property.l);
    switch (property.kind) {
      case Property::kDensity:
        return density;
      case Property::kStiffness:
        return k == l ? normal[k] : cross[3 - k - l];
      case Property::kCompliance:
        return valueOf(shear[3 - k - l]) > kVanishing ? constant<T>(1) / shear[3 - k - l]
                                                      : constant<T>(INFINITY);
      default:
        return coupled(k);
    }
  }

 private:
  WAVE_INLINE T coupled(int slot) const {
    return valueOf(shear[1]) > kVanishing ? coupling[slot] / root(shear[1]) : T{};
  }
};

// Whether a symmetric 3 × 3 matrix has no negative eigenvalue, but for the rounding of float32 parameters.
WAVE_INLINE bool semidefinite(const double (&diagonal)[3], const double (&opposite)[3]) {
  const double size = std::max(diagonal[0], std::max(diagonal[1], diagonal[2])), slack = 1e-6 * size;
  const double a = diagonal[0] + slack, b = diagonal[1] + slack, c = diagonal[2] + slack;
  const double p = opposite[0], q = opposite[1], r = opposite[2];
  return a >= 0 && b >= 0 && c >= 0 && b * c >= p * p && a * c >= q * q && a * b >= r * r &&
         a * b * c + 2 * p * q * r >= a * p * p + b * q * q + c * r * r;
}

WAVE_INLINE bool hasPositiveStiffness(const Material<double>& m, bool isotropic, int dims) {
  if (m.shear[1] < 0 || (dims == 3 && (m.shear[0] < 0 || m.shear[2] < 0))) return false;
  if (isotropic) return 3 * m.cross[1] + 2 * m.shear[1] >= -1e-6 * m.normal[0];
  if (dims == 3) return semidefinite(m.normal, m.cross);
  return semidefinite({m.normal[0], m.normal[2], m.shear[1]}, {m.coupling[2], m.coupling[0], m.cross[1]});
}

// For a law that gives its equation `Count` properties of its own, such as a rate of relaxation.
template <class T, int Count>
struct ExtendedMaterial : Material<T> {
  T own[Count]{};

  WAVE_INLINE T get(const Property& property, int dims) const {
    return property.kind == Property::kOwn ? own[property.k] : Material<T>::get(property, dims);
  }
};

// What a law may depend on, besides one cell's parameters.
struct LawContext {
  int dims = 2;
  double step = 1;        // seconds
  double airDensity = 0;  // slow cells up to this dense are taken for vacuum; see `inspect`
  Relaxation relaxation{};
  double options[kMaxOptions]{};  // from the config, in the order of Description::options
};

// Why a cell cannot be. src/propagator/call/model.ts explains each.
enum class Fault {
  kNone,
  kNotFinite,
  kNegative,
  kZero,
  kMassless,
  kNotPositiveDefinite,
  kRefusedByLaw,
  kNoQuality,
  kTooLossy,
  kGainsEnergy,
  kUnstableAnisotropy,
};

// A material law is a struct that derives from this one, and adds:
//
//   static std::vector<ParameterSpec> parameters(int dims);      empty where the law does not exist
//   template <class T> static Material<T> material(const Values<T>& parameters, const LawContext&);
//
// It may replace the members below.
template <int Count>
struct Law {
  static_assert(Count <= kMaxParameters);
  static constexpr int kParameters = Count;
  template <class T>
  using Values = std::array<T, Count>;

  static constexpr bool kIsotropic = true;
  static constexpr bool kSolid = false;  // whether a cell can resist shear

  // What a cell must satisfy, besides its parameters' signs and a positive stiffness.
  WAVE_INLINE static bool admits(const Values<double>&, const LawContext&) { return true; }
  // The same, for a fault that has a message of its own.
  WAVE_INLINE static Fault judge(const Values<double>&, const LawContext&) { return Fault::kNone; }
};

template <class Law, class T>
WAVE_INLINE auto evaluateLaw(const std::array<T, Law::kParameters>& parameters, const LawContext& context,
                             bool freed = false) {
  auto material = Law::material(parameters, context);
  const double density = valueOf(material.density);
  // With a second return the material would be copied, which takes longer than all the rest.
  if (density <= context.airDensity && valueOf(material.normal[0]) < density * kFastestAir * kFastestAir) {
    material = {};
  } else if (Law::kSolid && freed && context.dims > 1) {
    material.freeTheSurface();
  }
  return material;
}

template <class T>
using Parameters = std::array<T, kMaxParameters>;

// The parameters of one model, each a dense array over the model's cells. Null counts as zeros.
struct ModelView {
  Parameters<const Real*> values{}, tangents{};

  template <class Law, class T>
  WAVE_INLINE auto at(Index offset, double tangentScale = 1) const {
    std::array<T, Law::kParameters> result{};
    for (int i = 0; i < Law::kParameters; ++i) {
      result[i] = constant<T>(values[i] ? values[i][offset] : 0);
      if constexpr (kIsDual<T>) result[i].tangent = tangents[i] ? tangentScale * tangents[i][offset] : 0;
    }
    return result;
  }
};

}  // namespace wave
