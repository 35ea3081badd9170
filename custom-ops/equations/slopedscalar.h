// The scalar equation under a ground; see sloped.h. On the shifted grid, with the slopes s_k,
//
//     ∇² = (1 + Σ s_k²) ∂²/∂ζ² + Σ (∂²/∂ξ_k² − ∂/∂ξ_k s_k ∂/∂ζ − s_k ∂²/∂ξ_k∂ζ)
//
// It needs no closure. Above the surface, ∂²/∂ζ² reads the mirror's odd image and the mixed terms read zeros.
// Each of those is wrong on a slope, but their errors cancel, and the sum stays symmetric.
#pragma once

#include "equations/scalar.h"

namespace wave {
namespace {

template <int D>
struct SlopedScalar : Scalar<D> {
  using Base = Scalar<D>;
  static constexpr int u = Base::u;
  static constexpr int kFewestDimensions = 2;
  static constexpr bool kSloped = true;
  // The mixed terms of an axis are stretched along it and along z, through this memory and the next.
  static constexpr int ofMixed(int k) { return 2 * D + 2 * (k - 1); }

  static void describe(Description& equation) {
    Base::describe(equation);
    for (int k = 1; k < D; ++k) {
      for (const int axis : {k, 0})
        equation.memories.push_back({"slope_" + axisName(D, k) + "_" + axisName(D, axis), axis, 0, {-2}});
    }
  }

  static void forward(Stage<0>, const auto& at) {
    const auto straight = Base::addLayers(at, at.secantSquared(),
                                          [&](auto k) { return factor(at, k) * Base::curvature(at, k); });
    Base::leap(at,
               at.keep(0, straight + sumAcross([&](auto k) { return at.mixed(k, ofMixed(k), Field{u}); })));
  }

  static void adjoint(Stage<0>, const auto& at) {
    const auto straight = Base::addLayers(at, at.secantSquared(), [&](auto k) {
      return Base::curvatureT(at, k, [factor = factor(at, k)](const auto& o) { return factor * o(u); });
    });
    Base::leap(at, straight + sumAcross([&](auto k) { return at.mixedT(k, ofMixed(k), Field{u}); }));
  }

 private:
  static Pack factor(const auto& at, int k) { return k == 0 ? at.secantSquared() : broadcast(1); }

  // Over the horizontal axes.
  static auto sumAcross(auto term) {
    return sum<D - 1>([&](auto other) { return term(std::integral_constant<int, other + 1>{}); });
  }
};

}  // namespace
}  // namespace wave
