// An equation to learn from: acoustics in a medium that loses energy through one relaxation mechanism. It
// adds a parameter, a field and a config key to `Acoustic`, and copies none of it that stays the same.
//
//     r ← a r + G Σ ∂_k v_k            a = exp(−2π f τ),  G = τ ρ v² · loss · (1 − a)
//     p ← p − K Σ ∂_k v_k + r
//
// The modulus is ρ v² at high frequencies and ρ v² (1 − loss) at low ones. Around f, Q is about 2 / loss.
// To stay short it is only of first order in τ, which weakens the loss by about π f τ.
#pragma once

#include "equations/acoustic.h"

namespace wave {
namespace {

WAVE_INLINE double relaxationDecay(double frequency, double step) {
  return exp(-2 * M_PI * frequency * step);
}

struct RelaxingLaw : Law<3> {
  static std::vector<ParameterSpec> parameters(int) {
    return {densityParameter(),
            vpParameter(),
            {"loss", "", ParameterSpec::kOther, ParameterSpec::kNotNegative, 0.05}};
  }

  template <class T>
  WAVE_INLINE static ExtendedMaterial<T, 1> material(const Values<T>& p, const LawContext& context) {
    const auto& [rho, vp, loss] = p;
    const T modulus = rho * vp * vp;
    const double decay = relaxationDecay(context.options[0], context.step);
    return {Material<T>::isotropic(rho, modulus, T{}), {(1 - decay) * (modulus * loss)}};
  }

  WAVE_INLINE static bool admits(const Values<double>& p, const LawContext&) { return p[2] < 1; }
};

template <int D>
struct Relaxing : Acoustic<D> {
  using Base = Acoustic<D>;
  using Laws = TypeList<RelaxingLaw>;
  using Velocity = Stage<0>;
  using Pressure = Stage<1>;
  using Base::K, Base::p;
  static constexpr int r = p + 1, G = K + 1, a = 0;

  static void describe(Description& equation) {
    Base::describe(equation);
    equation.propagator = "relaxing";
    equation.reversible = false;
    equation.options = {{"relaxationFrequency", 10}};
    equation.fields.push_back({"r", 1, 0, kOdd});
    equation.coefficients.push_back({"g", 1, {Property::kOwn, 0}, 0, 1, 1, kModulus});
    equation.constants = [](const std::vector<double>& options, double step) {
      return std::vector{relaxationDecay(options[0], step)};
    };
  }

  static void forward(Velocity stage, const auto& at) { Base::forward(stage, at); }
  static void gradient(Velocity stage, const auto& at) { Base::gradient(stage, at); }

  // The adjoint of one stage updates the fields of the other, so r's decay is transposed here.
  static void adjoint(Velocity stage, const auto& at) {
    at.set(r, at.constant(a) * at.damped(at(r) + at(p)));
    Base::adjoint(stage, at);
  }

  static void forward(Pressure, const auto& at) {
    const auto divergence = at.keep(0, Base::divergence(at));
    const auto relaxed = at.constant(a) * at.damped(at(r)) + at.coefficient(G) * divergence;
    at.set(r, relaxed);
    at.set(p, at.damped(at(p)) - at.coefficient(K) * divergence + relaxed);
  }

  static void adjoint(Pressure, const auto& at) {
    Base::divergenceT(
        at, [](const auto& o) { return o.coefficient(G) * (o(r) + o(p)) - o.coefficient(K) * o(p); });
  }

  static void gradient(Pressure stage, const auto& at) {
    Base::gradient(stage, at);
    at.addGradient(G, (at(r) + at(p)) * at.kept(0));
  }
};

}  // namespace
}  // namespace wave
