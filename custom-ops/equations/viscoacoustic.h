// Acoustics with attenuation. The compression e = −Σ ∂_k v_k gets a stage of its own, and hooke.h does the
// rest.
#pragma once

#include "equations/acoustic.h"
#include "equations/hooke.h"
#include "equations/lossy-laws.h"

namespace wave {
namespace {

template <int D>
struct Viscoacoustic : Acoustic<D> {
  using Base = Acoustic<D>;
  using Laws = TypeList<Lossy<FluidLaw>>;
  static constexpr int kStages = 3, kPointwiseStage = 2;
  static constexpr Borrowed kBorrowed{"Acoustic", 1};
  using Strain = Stage<1>;
  using Pressure = Stage<2>;
  using Tensor = TensorInOrder<1, 1, Base::p, Base::K>;
  static constexpr int e = Tensor::kStrain;

  static void describe(Description& equation) {
    Base::describe(equation);
    insertStrainStage(equation);
    equation.fields.push_back(strainField("e", equation.fields[Base::p]));
    equation.quantities[0].source = equation.quantities[0].cellSource = {{e}};
    Hooke<Tensor>::describeLoss(equation);
  }

  static void forward(Strain, const auto& at) { at.set(e, -Base::divergence(at)); }
  static void adjoint(Strain, const auto& at) {
    Base::divergenceT(at, [](const auto& o) { return -o(e); });
  }
  static void gradient(Strain, const auto&) {}

  static void forward(Pressure, const auto& at) { Hooke<Tensor>::forward(at); }
  static void adjoint(Pressure, const auto& at) { Hooke<Tensor>::adjoint(at); }
  static void gradient(Pressure, const auto& at) { Hooke<Tensor>::gradient(at); }
};

}  // namespace
}  // namespace wave
