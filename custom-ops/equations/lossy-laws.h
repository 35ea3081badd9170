// The material laws with quality factors. Velocities and moduli are those of the phase at the reference
// frequency.
#pragma once

#include "equations/laws.h"

namespace wave {

inline ParameterSpec qualityParameter(const char* name, double typical) {
  return {name, "", ParameterSpec::kQuality, ParameterSpec::kNotNegative, typical};
}

// A Q matters only where its wave exists, so water may have qs = 0.
WAVE_INLINE Fault judgeQuality(double quality, double modulus, const LawContext& context) {
  if (context.relaxation.count == 0 || modulus <= kVanishing) return Fault::kNone;
  return quality == 0                          ? Fault::kNoQuality
         : context.relaxation.reaches(quality) ? Fault::kNone
                                               : Fault::kTooLossy;
}

// The unrelaxed material, with two more stiffnesses that drive the memory.
template <class T>
struct LossyMaterial : Material<T> {
  Material<T> loss[2]{};
  double excess = 0;  // of the fastest wave's modulus over that at the reference frequency, as a share of it

  // The loss takes the same vertical strain as the stiffness does, which keeps it positive.
  WAVE_INLINE void freeTheSurface() {
    const T vertical = this->normal[0];
    if (valueOf(vertical) > kVanishing) {
      const T ofX = this->cross[1] / vertical, ofY = this->cross[2] / vertical;
      for (Material<T>& part : loss) {
        const T alongX = ofX * part.normal[0] - part.cross[1], alongY = ofY * part.normal[0] - part.cross[2];
        part.normal[2] = part.normal[2] + ofX * (alongX - part.cross[1]);
        part.normal[1] = part.normal[1] + ofY * (alongY - part.cross[2]);
        part.cross[0] = part.cross[0] + ofX * alongY - ofY * part.cross[1];
        part.cross[1] = part.cross[2] = T{};
      }
    }
    Material<T>::freeTheSurface();
  }

  WAVE_INLINE T get(const Property& property, int dims) const {
    return property.part == 0 ? Material<T>::get(property, dims)
                              : loss[property.part - 1].get(property, dims);
  }
};

// Adds qp to a law, and qs too if it is a solid's. The loss is isotropic: the modulus of P waves takes qp and
// that of S waves qs, both along the axis of symmetry, or along z if the law names none.
template <class Base>
struct Lossy : Law<Base::kParameters + 1 + Base::kSolid> {
  static constexpr int kOwn = Base::kParameters;
  static constexpr bool kIsotropic = Base::kIsotropic, kSolid = Base::kSolid;
  template <class T>
  using Values = std::array<T, kOwn + 1 + kSolid>;

  static std::vector<ParameterSpec> parameters(int dims) {
    std::vector<ParameterSpec> all = Base::parameters(dims);
    if (all.empty()) return all;
    all.push_back(qualityParameter("qp", 40));
    if (kSolid) all.push_back(qualityParameter("qs", 25));
    return all;
  }

  template <class T>
  WAVE_INLINE static LossyMaterial<T> material(const Values<T>& p, const LawContext& context) {
    LossyMaterial<T> result{Base::material(baseOf(p), context)};
    const auto [modulus, mu] = findAxial<T>(p, result);
    const auto ofP = context.relaxation.share(p[kOwn]), ofS = context.relaxation.share(p[kOwn + kSolid]);
    result.addIsotropic((-1.0 + ofP.unrelaxed) * modulus, (-1.0 + ofS.unrelaxed) * mu);
    for (int part = 0; part < 2; ++part)
      result.loss[part].addIsotropic(ofP.loss[part] * modulus, ofS.loss[part] * mu);
    result.excess = valueOf(ofP.unrelaxed) - 1;
    return result;
  }

  WAVE_INLINE static bool admits(const Values<double>& p, const LawContext& context) {
    return Base::admits(baseOf(p), context);
  }

  WAVE_INLINE static Fault judge(const Values<double>& p, const LawContext& context) {
    Material<double> relaxed = Base::material(baseOf(p), context);
    const auto [modulus, mu] = findAxial<double>(p, relaxed);
    const double qp = p[kOwn], qs = p[kOwn + kSolid];
    if (const Fault fault = judgeQuality(qp, modulus, context); fault != Fault::kNone) return fault;
    if (const Fault fault = judgeQuality(qs, mu, context); fault != Fault::kNone) return fault;
    if (!hasPositiveStiffness(relaxed, kIsotropic, context.dims)) return Fault::kNotPositiveDefinite;
    // Compression would gain energy. A value on the limit may have been rounded past it.
    const double shearLoss = (2 - 2.0 / context.dims) * mu * Relaxation::inverse(qs);
    if (modulus * Relaxation::inverse(qp) < (1 - 1e-6) * shearLoss) return Fault::kGainsEnergy;
    relaxed.addIsotropic((context.relaxation.share(qp).relaxed - 1) * modulus,
                         (context.relaxation.share(qs).relaxed - 1) * mu);
    return hasPositiveStiffness(relaxed, kIsotropic, context.dims) ? Fault::kNone : Fault::kTooLossy;
  }

 private:
  template <class T>
  WAVE_INLINE static std::array<T, kOwn> baseOf(const Values<T>& p) {
    std::array<T, kOwn> values;
    for (int i = 0; i < kOwn; ++i) values[i] = p[i];
    return values;
  }

  template <class T>
  WAVE_INLINE static std::array<T, 2> findAxial(const Values<T>& p, const Material<T>& material) {
    if constexpr (std::is_same_v<Base, ThomsenLaw>) {
      return {p[0] * p[1] * p[1], p[0] * p[2] * p[2]};
    } else {
      return {material.normal[0], material.shear[1]};
    }
  }
};

// A material with one Q for all its waves, so that its loss is its stiffness times a number.
template <class T, class Base>
struct ScaledMaterial : Base {
  T shares[2]{};  // of the unrelaxed stiffness
  double excess = 0;

  // Gives the factor from the stiffness at the reference frequency to the unrelaxed one.
  WAVE_INLINE T setQuality(T quality, const LawContext& context) {
    const ModulusShares<T> all = context.relaxation.share(quality);
    for (int part = 0; part < 2; ++part) shares[part] = all.loss[part] / all.unrelaxed;
    excess = valueOf(all.unrelaxed) - 1;
    return all.unrelaxed;
  }

  WAVE_INLINE T get(const Property& property, int dims) const {
    const T whole = Base::get(property, dims);
    if (property.part == 0) return whole;
    const T share = shares[property.part - 1];
    if (property.kind != Property::kCompliance) return share * whole;
    return valueOf(share) > 0 && valueOf(whole) < INFINITY ? whole / share : constant<T>(INFINITY);
  }
};

}  // namespace wave
