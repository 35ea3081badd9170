// Transverse isotropy without shear (Duveneck and others 2008). With n the axis, the stress is
// σ_H I + Δ n n, and it follows the dilatation e = ∇·v and the stretch e_V = n·(∇v)·n along the axis:
//
//     σ_H′ = c11 e + (c13 − c11) e_V          Δ′ = (c13 − c11) e + (c11 + c33 − 2 c13) e_V
#pragma once

#include "equations/lossy-laws.h"

namespace wave {

// Its stiffness is that in the axis's own frame.
template <class T>
struct AxialMaterial : Material<T> {
  // The three entries of the matrix above, as a Tensor of hooke.h orders them. The products n_k n_l follow
  // them.
  static constexpr int kEntries = 3;
  static constexpr int entry(int i, int j) { return i == j ? i : 2; }
  static Property product(int dims, int k, int l) {
    return {Property::kOwn, kEntries + slotOf(dims, k), slotOf(dims, l)};
  }

  T axis[3]{};  // by slot

  WAVE_INLINE T get(const Property& property, int dims) const {
    if (property.kind != Property::kOwn) return Material<T>::get(property, dims);
    if (property.k >= kEntries) return axis[property.k - kEntries] * axis[property.l];
    const T c11 = this->normal[2], coupling = this->cross[1] - c11;
    // Where ε = δ the matrix is singular, and without this margin rounding could make it indefinite.
    constexpr double kMargin = 1 + 4e-6;
    return property.k == 0   ? c11
           : property.k == 2 ? coupling
                             : kMargin * (this->normal[0] - this->cross[1] - coupling);
  }
};

struct AxialLaw : Law<7> {
  static constexpr bool kIsotropic = false;

  static std::vector<ParameterSpec> parameters(int dims) {
    if (dims == 1) return {};
    return {densityParameter(),
            vpParameter(),
            anisotropyParameter("epsilon", "", 0.15).optionalIf(true),
            anisotropyParameter("delta", "", 0.08).optionalIf(true),
            anisotropyParameter("tilt", "rad", 0.5).optionalIf(true),
            anisotropyParameter("azimuth", "rad", 0.7).optionalIf(dims == 3),
            qualityParameter("qp", 40).optionalIf(true)};
  }

  template <class T>
  WAVE_INLINE static ScaledMaterial<T, AxialMaterial<T>> material(const Values<T>& p,
                                                                  const LawContext& context) {
    const auto& [rho, vp, epsilon, delta, tilt, azimuth, qp] = p;
    ScaledMaterial<T, AxialMaterial<T>> result;
    const T c33 = result.setQuality(qp, context) * rho * vp * vp;
    const T c11 = (1.0 + 2.0 * epsilon) * c33, c13 = root(1.0 + 2.0 * delta) * c33;
    static_cast<Material<T>&>(result) = {rho, {c33, c11, c11}, {c11, c13, c13}};
    result.axis[0] = sine(tilt, 1);
    result.axis[1] = sine(tilt) * sine(azimuth);
    result.axis[2] = sine(tilt) * sine(azimuth, 1);
    return result;
  }

  WAVE_INLINE static Fault judge(const Values<double>& p, const LawContext& context) {
    const auto& [rho, vp, epsilon, delta, tilt, azimuth, qp] = p;
    if (epsilon < delta || delta <= -0.5) return Fault::kUnstableAnisotropy;
    return judgeQuality(qp, rho * vp * vp, context);
  }
};

}  // namespace wave
