// The scalar equation under a ground, as acoustics with a density of 1. The source is the rate of a volume
// rate q, which therefore belongs to the state:
//
//     q ← q − τ f        p ← p − K (Σ ∂_k v_k − q)
#pragma once

#include "equations/slopedacoustic.h"

namespace wave {
namespace {

template <int D>
struct SlopedScalar : SlopedAcoustic<D> {
  using Base = SlopedAcoustic<D>;
  using Laws = TypeList<ScalarLaw>;
  using Base::K, Base::p;
  static constexpr int q = D + 1;

  static void describe(Description& equation) {
    Base::describe(equation);
    equation.propagator = "scalar";
    equation.fields.push_back({"q", 0, 0, kOdd, kStrainRate});
    equation.quantities = {pressureQuantity({{p}}, {{q, -1}}, {{q, -1}})};
  }

  WAVE_INLINE static void forward(Stage<0> stage, const auto& at) {
    Base::forward(stage, at);
    if (at.inSponge()) at.set(q, at.damped(at(q)));
  }

  WAVE_INLINE static void forward(Stage<1>, const auto& at) {
    const auto rate = at.keep(0, Base::divergence(at) - broadcast(at.sweep.direction) * at(q));
    at.set(p, at.damped(at(p)) - at.coefficient(K) * rate);
  }

  WAVE_INLINE static void adjoint(auto stage, const auto& at) {
    Base::adjoint(stage, at);
    if constexpr (stage == 1) at.set(q, mad(at.coefficient(K), at(p), at.damped(at(q))));
  }
};

}  // namespace
}  // namespace wave
