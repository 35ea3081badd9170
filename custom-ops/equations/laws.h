// The material laws of the built-in equations; see `Law` in core/material.h.
#pragma once

#include "core/material.h"

namespace wave {

inline ParameterSpec densityParameter() {
  return {"rho", "kg/m³", ParameterSpec::kDensity, ParameterSpec::kNotNegative, 2000};
}

inline ParameterSpec vpParameter(ParameterSpec::Sign sign = ParameterSpec::kNotNegative) {
  return {"vp", "m/s", ParameterSpec::kVelocity, sign, 2000, true};
}

inline ParameterSpec vsParameter() {
  return {"vs", "m/s", ParameterSpec::kVelocity, ParameterSpec::kNotNegative, 1000, true, true};
}

inline ParameterSpec anisotropyParameter(const char* name, const char* unit, double typical) {
  return {name, unit, ParameterSpec::kAnisotropy, ParameterSpec::kAnySign, typical};
}

inline ParameterSpec modulusParameter(const char* name, ParameterSpec::Sign sign, double typical) {
  return {name, "Pa", ParameterSpec::kModulus, sign, typical, true};
}

inline ParameterSpec shearModulusParameter(const char* name) {
  return {name, "Pa", ParameterSpec::kModulus, ParameterSpec::kNotNegative, 2e9, true, true};
}

struct ScalarLaw : Law<1> {
  static std::vector<ParameterSpec> parameters(int) { return {vpParameter(ParameterSpec::kPositive)}; }

  template <class T>
  WAVE_INLINE static Material<T> material(const Values<T>& p, const LawContext&) {
    return Material<T>::isotropic(constant<T>(1), p[0] * p[0], T{});
  }
};

struct FluidLaw : Law<2> {
  static std::vector<ParameterSpec> parameters(int) { return {densityParameter(), vpParameter()}; }

  template <class T>
  WAVE_INLINE static Material<T> material(const Values<T>& p, const LawContext&) {
    const auto& [rho, vp] = p;
    return Material<T>::isotropic(rho, rho * vp * vp, T{});
  }
};

struct VelocityLaw : Law<3> {
  static constexpr bool kSolid = true;

  static std::vector<ParameterSpec> parameters(int) {
    return {densityParameter(), vpParameter(), vsParameter()};
  }

  template <class T>
  WAVE_INLINE static Material<T> material(const Values<T>& p, const LawContext&) {
    const auto& [rho, vp, vs] = p;
    return Material<T>::isotropic(rho, rho * (vp * vp - 2.0 * vs * vs), rho * vs * vs);
  }
};

struct LameLaw : Law<3> {
  static constexpr bool kSolid = true;

  static std::vector<ParameterSpec> parameters(int) {
    return {densityParameter(), modulusParameter("lambda", ParameterSpec::kAnySign, 4e9),
            shearModulusParameter("mu")};
  }

  template <class T>
  WAVE_INLINE static Material<T> material(const Values<T>& p, const LawContext&) {
    return Material<T>::isotropic(p[0], p[1], p[2]);
  }
};

// Transverse isotropy. Its equation's first option says whether the axis is z or x, before any tilt.
struct ThomsenLaw : Law<7> {
  static constexpr bool kIsotropic = false;
  static constexpr bool kSolid = true;

  static OptionSpec symmetryOption() { return {"symmetry", 0, {"vti", "hti"}}; }

  static std::vector<ParameterSpec> parameters(int dims) {
    if (dims == 1) return {};
    return {densityParameter(),
            vpParameter(),
            vsParameter(),
            anisotropyParameter("epsilon", "", 0.15).optionalIf(true),
            anisotropyParameter("delta", "", 0.08).optionalIf(true),
            anisotropyParameter("gamma", "", 0.1).optionalIf(dims == 3),
            anisotropyParameter("tilt", "rad", 0.5).optionalIf(dims == 2)};
  }

  template <class T>
  WAVE_INLINE static Material<T> material(const Values<T>& p, const LawContext& context) {
    const auto& [rho, vp, vs, epsilon, delta, gamma, tilt] = p;
    if (!(valueOf(vp) > 0)) return {rho};
    const T c33 = rho * vp * vp;
    const T c55 = rho * vs * vs;
    const T c11 = (1.0 + 2.0 * epsilon) * c33;
    const T c66 = (1.0 + 2.0 * gamma) * c55;
    const T c13 = c33 * root(discriminant(vp, vs, delta)) - c55;
    const T c12 = c11 - 2.0 * c66;
    const bool horizontalAxis = context.options[0] == 1;
    Material<T> result = horizontalAxis ? Material<T>{rho, {c11, c11, c33}, {c13, c13, c12}, {c55, c55, c66}}
                                        : Material<T>{rho, {c33, c11, c11}, {c12, c13, c13}, {c66, c55, c55}};
    if (context.dims == 2) result.tilt(tilt);
    return result;
  }

  WAVE_INLINE static bool admits(const Values<double>& p, const LawContext&) {
    const double vp = p[1], vs = p[2], delta = p[4];
    return (vs == 0 || vs < vp) && (vp == 0 || discriminant(vp, vs, delta) >= 0);
  }

 private:
  // (c13 + c55)² over c33². No medium has a negative one.
  template <class T>
  WAVE_INLINE static T discriminant(T vp, T vs, T delta) {
    const T gap = 1.0 + -(vs * vs / (vp * vp));
    return gap * (gap + 2.0 * delta);
  }
};

struct StiffnessLaw : Law<7> {
  static constexpr bool kIsotropic = false;
  static constexpr bool kSolid = true;

  static std::vector<ParameterSpec> parameters(int dims) {
    if (dims != 2) return {};
    const auto coupling = [](const char* name, double typical) {
      return ParameterSpec{name, "Pa", ParameterSpec::kModulus, ParameterSpec::kAnySign, typical}.optionalIf(
          true);
    };
    return {densityParameter(),
            modulusParameter("c11", ParameterSpec::kNotNegative, 9e9),
            modulusParameter("c13", ParameterSpec::kAnySign, 3e9),
            coupling("c15", 4e8),
            modulusParameter("c33", ParameterSpec::kNotNegative, 8e9),
            coupling("c35", -3e8),
            shearModulusParameter("c55")};
  }

  template <class T>
  WAVE_INLINE static Material<T> material(const Values<T>& p, const LawContext&) {
    const auto& [rho, c11, c13, c15, c33, c35, c55] = p;
    return {rho, {c33, T{}, c11}, {T{}, c13, T{}}, {T{}, c55, T{}}, {c35, T{}, c15}};
  }
};

}  // namespace wave
