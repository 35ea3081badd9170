// From the parameters that a user gives to the density and stiffness of one cell. It is generic in the number
// type, so dual numbers supply every derivative that gradients, Born and Hessians need.
#pragma once

#include <array>

#include "core/description.h"
#include "core/dual.h"

namespace wave {

// Each with its parameters in this order. One that is not given is zero.
enum class Parameterisation {
  kScalar,      // vp
  kAcoustic,    // rho, vp
  kVelocities,  // rho, vp, vs
  kLame,        // rho, lambda, mu
  kThomsen,     // rho, vp, vs, epsilon, delta, gamma, tilt
  kStiffness,   // rho, c11, c13, c15, c33, c35, c55
};
constexpr int kMaxParameters = 7;
template <class T>
using Parameters = std::array<T, kMaxParameters>;

struct MaterialLaw {
  Parameterisation kind = Parameterisation::kScalar;
  int dims = 2;
  bool horizontalAxis = false;  // the axis of symmetry is x before any tilt, not z

  int parameters() const { return std::array{1, 2, 3, 3, 7, 7}[int(kind)]; }
  bool isotropic() const { return kind < Parameterisation::kThomsen; }
  bool givesModuli() const { return kind == Parameterisation::kLame || kind == Parameterisation::kStiffness; }
};

// A density or modulus this small is a vacuum's or a fluid's: its reciprocal's square would overflow float32.
constexpr double kVanishing = 5.4e-20;

// Indexed by slot, in SI units.
template <class T>
struct Material {
  T density{};
  T normal[3]{};    // c33, c22, c11
  T cross[3]{};     // between the two other slots: c12, c13, c23
  T shear[3]{};     // in the plane of the two other slots: c66, c55, c44
  T coupling[3]{};  // to the shear in the (z, x) plane: c35, unused, c15

  static Material isotropic(T density, T lambda, T mu) {
    const T modulus = lambda + mu + mu;
    return {density, {modulus, modulus, modulus}, {lambda, lambda, lambda}, {mu, mu, mu}};
  }

  // Turns the z axis towards +x. Only what is not isotropic is turned, so a fluid stays exactly a fluid.
  void tilt(T angle) {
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
  void freeTheSurface() {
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

  T get(const Property& property, int dims) const {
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
  T coupled(int slot) const { return valueOf(shear[1]) > kVanishing ? coupling[slot] / root(shear[1]) : T{}; }
};

// (c13 + c55)² over c33², in Thomsen's terms. No medium has a negative one.
template <class T>
T thomsenDiscriminant(T vp, T vs, T delta) {
  const T gap = 1.0 + -(vs * vs / (vp * vp));
  return gap * (gap + 2.0 * delta);
}

template <class T>
Material<T> transverselyIsotropic(const MaterialLaw& law, const Parameters<T>& parameters) {
  const auto& [rho, vp, vs, epsilon, delta, gamma, tilt] = parameters;
  if (!(valueOf(vp) > 0)) return {rho};
  const T c33 = rho * vp * vp, c55 = rho * vs * vs;
  const T c11 = (1.0 + 2.0 * epsilon) * c33, c66 = (1.0 + 2.0 * gamma) * c55;
  const T c13 = c33 * root(thomsenDiscriminant(vp, vs, delta)) - c55, c12 = c11 - 2.0 * c66;
  Material<T> material = law.horizontalAxis
                             ? Material<T>{rho, {c11, c11, c33}, {c13, c13, c12}, {c55, c55, c66}}
                             : Material<T>{rho, {c33, c11, c11}, {c12, c13, c13}, {c66, c55, c55}};
  if (law.dims == 2) material.tilt(tilt);
  return material;
}

template <class T>
WAVE_INLINE Material<T> materialOf(const MaterialLaw& law, const Parameters<T>& p,
                                   bool onFreeSurface = false) {
  Material<T> material;
  switch (law.kind) {
    case Parameterisation::kScalar:
      return Material<T>::isotropic(constant<T>(1), p[0] * p[0], T{});
    case Parameterisation::kAcoustic:
      return Material<T>::isotropic(p[0], p[0] * p[1] * p[1], T{});
    case Parameterisation::kVelocities:
      material = Material<T>::isotropic(p[0], p[0] * (p[1] * p[1] - 2.0 * p[2] * p[2]), p[0] * p[2] * p[2]);
      break;
    case Parameterisation::kLame:
      material = Material<T>::isotropic(p[0], p[1], p[2]);
      break;
    case Parameterisation::kThomsen:
      material = transverselyIsotropic(law, p);
      break;
    case Parameterisation::kStiffness:
      material = {p[0], {p[4], T{}, p[1]}, {T{}, p[2], T{}}, {T{}, p[6], T{}}, {p[5], T{}, p[3]}};
  }
  if (onFreeSurface && law.dims > 1) material.freeTheSurface();
  return material;
}

// The parameters of one model, each a dense array over `box`, or null.
struct ModelView {
  Box box;
  Parameters<const Real*> values{}, tangents{};

  template <class T>
  WAVE_INLINE Parameters<T> at(Index offset, int count, double tangentScale = 1) const {
    Parameters<T> result{};
    for (int i = 0; i < count; ++i) {
      result[i] = constant<T>(values[i] ? values[i][offset] : 0);
      if constexpr (kIsDual<T>) result[i].tangent = tangents[i] ? tangentScale * tangents[i][offset] : 0;
    }
    return result;
  }
};

}  // namespace wave
