// Acoustics with variable density, on a staggered grid:
//
//     v_k ← v_k − B_k ∂_k p        B = τ / ρ
//     p   ← p − K Σ ∂_k v_k        K = τ ρ v²
#pragma once

#include "core/accessor.h"
#include "equations/laws.h"

namespace wave {
namespace {

template <int D>
struct Acoustic {
  using Laws = TypeList<FluidLaw>;
  static constexpr int kStages = 2;
  using Velocity = Stage<0>;
  using Pressure = Stage<1>;
  static constexpr int p = D, K = D;
  static constexpr int v(int k) { return k; }
  static constexpr int B(int k) { return k; }
  static constexpr int psi(int k) { return k; }
  static constexpr int phi(int k) { return D + k; }
  static constexpr int kMemories = 2 * D;
  static constexpr Stagger placeOfMemory(int id) { return id < D ? halfAlong(D, id) : 0; }

  static void describe(Description& equation) {
    equation.propagator = "acoustic";
    equation.quantities = {pressureQuantity({{p}}, {{p, 1, K}}, {{p, 1, K}})};
    describeVelocities(equation, D, kOdd);
    equation.terms.push_back(1);
    equation.fields.push_back({"p", 1, 0, kOdd});
    equation.coefficients.push_back({"k", 1, {Property::kStiffness}, 0, 1, 1, kModulus});
    for (int id = 0; id < kMemories; ++id) {
      equation.memories.push_back({(id < D ? "psi_" : "phi_") + axisName(D, id % D), id % D,
                                   placeOfMemory(id), id < D ? kStressGradient : kStrainRate});
    }
    equation.pressure = {p};
    equation.exactImages = equation.pressureRelease = true;
  }

  static void forward(Velocity, const auto& at) {
    forEach<D>([&](auto k) {
      const auto slope = at.keep(k, at.derivative(k, kToHalf, psi(k), Field{p}));
      at.set(v(k), mad(-at.coefficient(B(k)), slope, at.damped(at(v(k)), halfAlong(D, k))));
    });
  }

  static void adjoint(Velocity, const auto& at) {
    at.set(p, at.damped(at(p)) + sum<D>([&](auto k) {
                return at.derivativeT(k, kToHalf, psi(k),
                                      [k](const auto& o) { return -(o.coefficient(B(k)) * o(v(k))); });
              }));
  }

  static void gradient(Velocity, const auto& at) {
    forEach<D>([&](auto k) { at.addGradient(B(k), -(at(v(k)) * at.kept(k))); });
  }

  static auto divergence(const auto& at) {
    return sum<D>([&](auto k) { return at.derivative(k, kToNode, phi(k), Field{v(k)}); });
  }

  // Moves the adjoint velocities a step back, given the divergence's adjoint as a function of position.
  static void divergenceT(const auto& at, auto seed) {
    forEach<D>([&](auto k) {
      at.set(v(k), at.damped(at(v(k)), halfAlong(D, k)) + at.derivativeT(k, kToNode, phi(k), seed));
    });
  }

  static void forward(Pressure, const auto& at) {
    const auto rate = at.keep(0, divergence(at));
    at.set(p, mad(-at.coefficient(K), rate, at.damped(at(p))));
  }

  static void adjoint(Pressure, const auto& at) {
    divergenceT(at, [](const auto& o) { return -(o.coefficient(K) * o(p)); });
  }

  static void gradient(Pressure, const auto& at) { at.addGradient(K, -(at(p) * at.kept(0))); }
};

}  // namespace
}  // namespace wave
