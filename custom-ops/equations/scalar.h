// The constant-density wave equation ∇²u − u_tt / v² = f, by leapfrog:
//
//     u⁺ = 2u − u⁻ + c W        c = (v τ)², W the Laplacian stretched by the PML
//
// The adjoint is stored as c·ū, which obeys the same recursion with Wᵀ for W and so costs no more than it.
#pragma once

#include "core/accessor.h"
#include "equations/laws.h"

namespace wave {
namespace {

template <int D>
struct Scalar {
  using Laws = TypeList<ScalarLaw>;
  static constexpr int kStages = 1;
  static constexpr int u = 0, previous = 1, c = 0;
  static constexpr int psi(int k) { return k; }
  static constexpr int zeta(int k) { return D + k; }

  static void describe(Description& equation) {
    equation.propagator = "scalar";
    equation.quantities = {pressureQuantity({{u}}, {{u, -1, c}}, {{u, -1, c}})};
    equation.terms = {1};
    equation.fields = {{"p", 0, 0, kOdd}, {"p_previous", 0, 0, kOdd}};
    equation.fields[u].previous = previous;
    for (int k = 0; k < D; ++k) equation.memories.push_back({"psi_" + axisName(D, k), k, 0, {-1}, true});
    for (int k = 0; k < D; ++k) equation.memories.push_back({"zeta_" + axisName(D, k), k, 0, {-2}});
    equation.coefficients = {{"c", 0, {Property::kStiffness}, 0, 1, 2, {2}}};
    equation.pressure = {u};
    equation.exactImages = equation.pressureRelease = true;
    equation.adjointCoefficient = c;
    equation.widestRadius = 6;
    equation.forwardSpill = 1;
    equation.adjointSpill = 2;
  }

  static void forward(Stage<0>, const auto& at) {
    leap(at, at.keep(0, addLayers(at, broadcast(1), [&](auto k) { return curvature(at, k); })));
  }

  static void adjoint(Stage<0>, const auto& at) {
    leap(at, addLayers(at, broadcast(1), [&](auto k) { return curvatureT(at, k, Field{u}); }));
  }

  static void gradient(Stage<0>, const auto& at) {
    at.addGradient(c, at(u) * at.kept(0) / at.coefficient(c));
  }

 protected:
  // The plain terms of the axes outside the PML, which are cheaper together, and term(k) for the others. That
  // along z, if plain, is multiplied by `vertical`.
  static auto addLayers(const auto& at, Pack vertical, auto term) {
    auto total = at.secondsOutsideLayers(Field{u}, vertical);
    forEach<D>([&](auto k) {
      if (at.inLayer(k)) total = total + term(k);
    });
    return total;
  }

  // W's term along an axis in whose layer the cell is.
  static auto curvature(const auto& at, auto k) {
    const auto plain = at.second(k, Field{u});
    const Pack A = at.decay(k), C = at.gain(k);
    const auto slope = at.first(k, Field{u});
    const auto echo = at.first(k, [k](const auto& o) { return o.decay(k) * o.memory(k, psi(k)); });
    const auto t = mad(1 + C, plain, mad(at.gainSlope(k), slope, echo));
    const auto zetaNext = mad(A, at.memory(k, zeta(k)), C * t);
    at.remember(k, psi(k), mad(A, at.memory(k, psi(k)), C * slope));
    at.remember(k, zeta(k), zetaNext);
    return t + zetaNext;
  }

  // Its transpose, applied to f.
  static auto curvatureT(const auto& at, auto k, auto f) {
    const auto t = [k, f](const auto& o) { return mad(o.gain(k), f(o) + o.memory(k, zeta(k)), f(o)); };
    const auto plain = [k, t](const auto& o) { return mad(o.gain(k), t(o), t(o)); };
    const auto slope = [k, t](const auto& o) {
      return mad(o.gainSlope(k), t(o), o.gain(k) * o.memory(k, psi(k)));
    };
    const auto result = at.second(k, plain) - at.first(k, slope);
    const auto psiNext = at.decay(k) * (at.memory(k, psi(k)) - at.first(k, t));
    at.remember(k, zeta(k), at.decay(k) * (f(at) + at.memory(k, zeta(k))));
    at.remember(k, psi(k), psiNext);
    return result;
  }

  static void leap(const auto& at, auto laplacian) {
    at.set(previous,
           mad(at.coefficient(c), laplacian, at.damped(mad(broadcast(2), at(u), -at.damped(at(previous))))));
  }
};

}  // namespace
}  // namespace wave
