// 2D elastic waves with the full stiffness, where c15 and c35 couple shear to the normal components. They
// live half a cell apart along both axes, so the strains get a stage of their own and I interpolates them:
//
//     σ_kk ← σ_kk + Σ_l c_kl e_ll + a_k I(s e_xz)        s = √c55, a_z = c35 / s, a_x = c15 / s
//     σ_xz ← σ_xz + s (s e_xz + Iᵀ(Σ_k a_k e_kk))
//
// Splitting c55 around I keeps this map symmetric, and positive wherever each cell's own stiffness is,
// however sharply the medium varies. Being symmetric, it is also its own adjoint.
#pragma once

#include "equations/viscoelastic.h"

namespace wave {
namespace {

template <int D>
struct Tilted : Viscoelastic<2> {
  using Laws = TypeList<ThomsenLaw, StiffnessLaw, Lossy<ThomsenLaw>, Lossy<StiffnessLaw>>;
  static constexpr int kOnlyDimension = 2, kPointwiseStage = -1;
  static constexpr bool kTopRows = false;  // its interpolation needs the mirror
  static constexpr Borrowed kBorrowed{"Viscoelastic", 2};
  static constexpr std::integral_constant<int, 0> z{};
  static constexpr std::integral_constant<int, 1> x{};

  static constexpr int s = mu(0, 1);
  static constexpr int a(int k) { return 6 + k; }
  static constexpr int kShear = 2, kShearAtNode = 3, kNormalAtHalf = 4;  // taped after the normal strains
  // The loss is isotropic, and so needs no interpolation.
  struct LossTensor : Tensor {
    static constexpr int kLoss = Tensor::kLoss + 2;
  };
  using Loss = Hooke<LossTensor>;

  static void describe(Description& equation) {
    constexpr Dimension kRootModulus{0.5, 0.5};
    describeGrid(equation);
    describeStrains(equation);
    equation.terms[2] = 5;
    equation.coefficients.push_back({"az", 2, {Property::kCoupling, z}, 0, 1, 0.5, kRootModulus});
    equation.coefficients.push_back({"ax", 2, {Property::kCoupling, x}, 0, 1, 0.5, kRootModulus, kOdd});
    Loss::describeLoss(equation);
    equation.coefficients[s] = {"s", 2,           {Property::kCompliance, z, x}, placeOf(z, x), -0.5,
                                0.5, kRootModulus};
  }

  static void forward(Stress, const auto& at) {
    std::array<decltype(at(0)), kComponents> strain;
    forEach<kComponents>([&](auto i) { strain[i] = at.keep(i, at(e(z, z) + i)); });
    auto change = stiffen<e>(at, at.keep(kShearAtNode, shearAtNode<e>(at)),
                             at.keep(kNormalAtHalf, normalAtHalf<e>(at)));
    Loss::relax(at, strain, change);
    forEach<2>([&](auto k) { addStress(at, k, k, change[k]); });
    addStress(at, z, x, change[kShear]);
  }

  static void adjoint(Stress, const auto& at) {
    auto strain = stiffen<sigma>(at, shearAtNode<sigma>(at), normalAtHalf<sigma>(at));
    Loss::relaxT(at, strain);
    forEach<kComponents>([&](auto i) { at.set(e(z, z) + i, strain[i]); });
  }

  static void gradient(Stress, const auto& at) {
    stiffnessGradient(at);
    Loss::lossGradient(at);
    const auto shear = shearAtNode<sigma>(at);
    forEach<2>(
        [&](auto k) { at.addGradient(a(k), at(sigma(k, k)) * at.kept(kShearAtNode) + at.kept(k) * shear); });
    const auto direct = at.coefficient(s) * at.kept(kShear);
    at.addGradient(s, at(sigma(z, x)) * (direct + direct + at.kept(kNormalAtHalf)) +
                          at.kept(kShear) * normalAtHalf<sigma>(at));
  }

 private:
  using Fields = int (*)(int, int);  // e or sigma

  template <Fields t>
  static auto shearAtNode(const auto& at) {
    return at.interpolate(z, x, kToNode, [](const auto& o) { return o.coefficient(s) * o(t(z, x)); });
  }

  template <Fields t>
  static auto normalAtHalf(const auto& at) {
    return at.interpolate(z, x, kToHalf, [](const auto& o) {
      return mad(o.coefficient(a(z)), o(t(z, z)), o.coefficient(a(x)) * o(t(x, x)));
    });
  }

  template <Fields t>
  static auto stiffen(const auto& at, auto shear, auto normal) {
    const auto row = [&](auto k) {
      return mad(at.coefficient(a(k)), shear, stiffened(at, k, [&](auto l) { return at(t(l, l)); }));
    };
    return std::array{row(z), row(x), at.coefficient(s) * mad(at.coefficient(s), at(t(z, x)), normal)};
  }
};

}  // namespace
}  // namespace wave
