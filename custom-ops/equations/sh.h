// Shear waves that move out of a 2D model's plane, with or without attenuation:
//
//     v_y ← v_y + B Σ ∂_k σ_yk        e_k = ∂_k v_y        σ_yk ← σ_yk + μ e_k, by hooke.h
//
// The velocity lies on the nodes, and so on a free surface.
#pragma once

#include "equations/hooke.h"
#include "equations/lossy-laws.h"

namespace wave {
namespace {

struct ShearLaw : Law<3> {
  static std::vector<ParameterSpec> parameters(int) {
    return {densityParameter(), vsParameter(), qualityParameter("qs", 25).optionalIf(true)};
  }

  // Its only wave is also its fastest.
  template <class T>
  WAVE_INLINE static ScaledMaterial<T, Material<T>> material(const Values<T>& p, const LawContext& context) {
    const auto& [rho, vs, qs] = p;
    ScaledMaterial<T, Material<T>> result;
    const T mu = result.setQuality(qs, context) * rho * vs * vs;
    // A fluid carries no shear, and so is a vacuum to these waves.
    static_cast<Material<T>&>(result) = Material<T>::isotropic(valueOf(mu) > 0 ? rho : T{}, -mu, mu);
    return result;
  }

  WAVE_INLINE static Fault judge(const Values<double>& p, const LawContext& context) {
    return judgeQuality(p[2], p[0] * p[1] * p[1], context);
  }
};

template <int D>
struct Sh {
  using Laws = TypeList<ShearLaw>;
  static constexpr int kOnlyDimension = 2, kStages = 3, kPointwiseStage = 2;
  using Velocity = Stage<0>;
  using Strain = Stage<1>;
  using Stress = Stage<2>;

  struct Tensor : TensorInOrder<2, 2, 1, 1> {
    static constexpr Stagger placeOf(int k) { return halfAlong(2, k); }
  };
  static constexpr int v = 0, B = 0;
  static constexpr int sigma(int k) { return Tensor::kStress + k; }
  static constexpr int e(int k) { return Tensor::kStrain + k; }
  static constexpr int ofStress(int k) { return k; }
  static constexpr int ofVelocity(int k) { return 2 + k; }
  static constexpr int kMemories = 4;
  static constexpr Stagger placeOfMemory(int id) { return id < 2 ? 0 : Tensor::placeOf(id - 2); }

  static void describe(Description& equation) {
    equation.propagator = "sh";
    equation.terms = {1, 0, 2};
    equation.exactImages = true;
    equation.pressure = {v};
    equation.fields = {{"vy", 0, 0, kEven, kVelocity},
                       {"syz", 2, Tensor::placeOf(0), kOdd},
                       {"sxy", 2, Tensor::placeOf(1), kEven}};
    equation.coefficients = {{"b", 0, {Property::kDensity}, 0, -1, 1, {1, -1}}};
    equation.quantities = {{"vy", {}, "m/s", {{v}}, {{v, 1, B}}, {{v, 1, B}}}};
    equation.memories.resize(kMemories);
    for (int k = 0; k < 2; ++k) {
      const FieldSpec stress = equation.fields[sigma(k)];
      const std::string pair = stress.name.substr(1), by = "_" + axisName(2, k);
      equation.fields.push_back(strainField("e" + pair, stress));
      equation.coefficients.push_back(
          {"mu" + pair, 2, {Property::kCompliance, 0, 1}, stress.stagger, -1, 1, kModulus});
      equation.quantities.push_back({stress.name, stressAliases(pair), "Pa", {{sigma(k)}}});
      equation.memories[ofStress(k)] = {"m_" + stress.name + by, k, 0, kStressGradient};
      equation.memories[ofVelocity(k)] = {"m_vy" + by, k, stress.stagger, kStrainRate};
    }
    Hooke<Tensor>::describeLoss(equation);
  }

  static void forward(Velocity, const auto& at) {
    const auto force =
        sum<2>([&](auto k) { return at.derivative(k, kToNode, ofStress(k), Field{sigma(k)}); });
    at.set(v, mad(at.coefficient(B), at.keep(0, force), at.damped(at(v))));
  }

  static void adjoint(Velocity, const auto& at) {
    forEach<2>([&](auto k) {
      const auto change =
          at.derivativeT(k, kToNode, ofStress(k), [](const auto& o) { return o.coefficient(B) * o(v); });
      at.set(sigma(k), at.damped(at(sigma(k)), Tensor::placeOf(k)) + change);
    });
  }

  static void gradient(Velocity, const auto& at) { at.addGradient(B, at(v) * at.kept(0)); }

  static void forward(Strain, const auto& at) {
    forEach<2>([&](auto k) { at.set(e(k), at.derivative(k, kToHalf, ofVelocity(k), Field{v})); });
  }

  static void adjoint(Strain, const auto& at) {
    const auto change =
        sum<2>([&](auto k) { return at.derivativeT(k, kToHalf, ofVelocity(k), Field{e(k)}); });
    at.set(v, at.damped(at(v)) + change);
  }

  static void gradient(Strain, const auto&) {}

  static void forward(Stress, const auto& at) { Hooke<Tensor>::forward(at); }
  static void adjoint(Stress, const auto& at) { Hooke<Tensor>::adjoint(at); }
  static void gradient(Stress, const auto& at) { Hooke<Tensor>::gradient(at); }
};

}  // namespace
}  // namespace wave
