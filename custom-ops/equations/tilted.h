// 2D elastic waves with the full stiffness, where c15 and c35 couple shear to the normal components. They
// live half a cell apart along both axes, so the strains get a stage of their own and I interpolates them:
//
//     σ_kk ← σ_kk + Σ_l c_kl e_ll + a_k I(s e_xz)        s = √c55, a_z = c35 / s, a_x = c15 / s
//     σ_xz ← σ_xz + s (s e_xz + Iᵀ(Σ_k a_k e_kk))
//
// Splitting c55 around I keeps this map symmetric, and positive wherever each cell's own stiffness is,
// however sharply the medium varies. Being symmetric, it is also its own adjoint.
#pragma once

#include "equations/elastic.h"

namespace wave {
namespace {

template <int D>
struct Tilted : Elastic<2> {
  using Laws = TypeList<ThomsenLaw, StiffnessLaw>;
  static constexpr int kOnlyDimension = 2;
  static constexpr int kStages = 3;
  using Strain = Stage<1>;
  using Stress = Stage<2>;
  static constexpr std::integral_constant<int, 0> z{};
  static constexpr std::integral_constant<int, 1> x{};

  static constexpr int e(int k, int l) { return 5 + component(k, l); }
  static constexpr int s = mu(0, 1);
  static constexpr int a(int k) { return 6 + k; }
  static constexpr int kShear = 2, kShearAtNode = 3, kNormalAtHalf = 4;  // taped after the normal strains

  static void describe(Description& equation) {
    constexpr Dimension kRootModulus{0.5, 0.5};
    describeGrid(equation);
    equation.terms = {2, 0, 5};
    for (FieldSpec& field : equation.fields) field.stage *= 2;
    for (CoefficientSpec& coefficient : equation.coefficients) coefficient.stage *= 2;
    equation.fields.push_back({"ezz", 1, 0, kOdd, kStrainRate, true});
    equation.fields.push_back({"exx", 1, 0, kEven, kStrainRate, true});
    equation.fields.push_back({"exz", 1, placeOf(z, x), kOdd, kStrainRate, true});
    equation.coefficients[s] = {"s", 2,           {Property::kCompliance, z, x}, placeOf(z, x), -0.5,
                                0.5, kRootModulus};
    equation.coefficients.push_back({"az", 2, {Property::kCoupling, z}, 0, 1, 0.5, kRootModulus});
    equation.coefficients.push_back({"ax", 2, {Property::kCoupling, x}, 0, 1, 0.5, kRootModulus, kOdd});
    // A volume rate enters the strains, and so meets the whole stiffness.
    equation.quantities[0].source = {{e(z, z), -0.5}, {e(x, x), -0.5}};
  }

  WAVE_INLINE static void forward(Velocity stage, const auto& at) { Elastic::forward(stage, at); }
  WAVE_INLINE static void adjoint(Velocity stage, const auto& at) { Elastic::adjoint(stage, at); }
  WAVE_INLINE static void gradient(Velocity stage, const auto& at) { Elastic::gradient(stage, at); }

  WAVE_INLINE static void forward(Strain, const auto& at) {
    forEach<2>([&](auto k) { at.set(e(k, k), strain(at, k, k)); });
    at.set(e(z, x), strain(at, z, x));
  }

  WAVE_INLINE static void adjoint(Strain, const auto& at) {
    strainT(at, [](const auto& o, int k, int l) { return o(e(k, l)); });
  }

  WAVE_INLINE static void gradient(Strain, const auto&) {}

  WAVE_INLINE static void forward(Stress, const auto& at) {
    forEach<2>([&](auto k) { at.keep(k, at(e(k, k))); });
    at.keep(kShear, at(e(z, x)));
    stiffen<e>(at, at.keep(kShearAtNode, shearAtNode<e>(at)), at.keep(kNormalAtHalf, normalAtHalf<e>(at)),
               [&](int k, int l, auto change) { addStress(at, k, l, change); });
  }

  WAVE_INLINE static void adjoint(Stress, const auto& at) {
    stiffen<sigma>(at, shearAtNode<sigma>(at), normalAtHalf<sigma>(at),
                   [&](int k, int l, auto seed) { at.set(e(k, l), seed); });
  }

  WAVE_INLINE static void gradient(Stress, const auto& at) {
    stiffnessGradient(at);
    const auto shear = shearAtNode<sigma>(at);
    forEach<2>(
        [&](auto k) { at.addGradient(a(k), at(sigma(k, k)) * at.kept(kShearAtNode) + at.kept(k) * shear); });
    const auto direct = at.coefficient(s) * at.kept(kShear);
    at.addGradient(s, at(sigma(z, x)) * (direct + direct + at.kept(kNormalAtHalf)) +
                          at.kept(kShear) * normalAtHalf<sigma>(at));
  }

 private:
  using Tensor = int (*)(int, int);  // e or sigma

  WAVE_INLINE static auto across(const auto& at, Side side, auto f) {
    return at.interpolate(z, side, [&](const auto& o) { return o.interpolate(x, side, f); });
  }

  template <Tensor t>
  WAVE_INLINE static auto shearAtNode(const auto& at) {
    return across(at, kToNode, [](const auto& o) { return o.coefficient(s) * o(t(z, x)); });
  }

  template <Tensor t>
  WAVE_INLINE static auto normalAtHalf(const auto& at) {
    return across(at, kToHalf, [](const auto& o) {
      return mad(o.coefficient(a(z)), o(t(z, z)), o.coefficient(a(x)) * o(t(x, x)));
    });
  }

  template <Tensor t>
  WAVE_INLINE static void stiffen(const auto& at, auto shear, auto normal, auto emit) {
    forEach<2>([&](auto k) {
      emit(k, k, mad(at.coefficient(a(k)), shear, stiffened(at, k, [&](auto l) { return at(t(l, l)); })));
    });
    emit(z, x, at.coefficient(s) * mad(at.coefficient(s), at(t(z, x)), normal));
  }
};

}  // namespace
}  // namespace wave
