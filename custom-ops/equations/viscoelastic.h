// Elastic waves with attenuation. The strain rates get a stage of their own, and hooke.h does the rest.
#pragma once

#include "equations/elastic.h"
#include "equations/hooke.h"
#include "equations/lossy-laws.h"

namespace wave {
namespace {

template <int D>
struct Viscoelastic : Elastic<D> {
  using Base = Elastic<D>;
  using Laws = TypeList<Lossy<VelocityLaw>, Lossy<LameLaw>, Lossy<ThomsenLaw>, Lossy<StiffnessLaw>>;
  static constexpr int kStages = 3, kPointwiseStage = 2;
  static constexpr Borrowed kBorrowed{"Elastic", 1};
  using Strain = Stage<1>;
  using Stress = Stage<2>;
  using Base::component;
  static constexpr int kComponents = Base::kComponents;

  struct Tensor : TensorInOrder<kComponents, 2 * kComponents - D, D, D> {
    static constexpr Stagger placeOf(int i) { return i < D ? 0 : Base::placeOf(i == 5, i == D ? 1 : 2); }
    static constexpr int entry(int i, int j) {
      return i < D && j < D ? component(i, j) : i == j ? Base::kComponents + i - D : -1;
    }
  };
  static constexpr int e(int k, int l) { return Tensor::kStrain + component(k, l); }

  static void describe(Description& equation) {
    Base::describe(equation);
    describeStrains(equation);
    Hooke<Tensor>::describeLoss(equation);
  }

  static void forward(Strain, const auto& at) {
    forEach<D>([&](auto k) { at.set(e(k, k), Base::strain(at, k, k)); });
    Base::forShears([&](auto k, auto l) { at.set(e(k, l), Base::strain(at, k, l)); });
  }
  static void adjoint(Strain, const auto& at) {
    Base::strainT(at, [](const auto& o, int k, int l) { return o(e(k, l)); });
  }
  static void gradient(Strain, const auto&) {}

  static void forward(Stress, const auto& at) { Hooke<Tensor>::forward(at); }
  static void adjoint(Stress, const auto& at) { Hooke<Tensor>::adjoint(at); }
  static void gradient(Stress, const auto& at) { Hooke<Tensor>::gradient(at); }

 protected:
  static void describeStrains(Description& equation) {
    insertStrainStage(equation);
    for (int i = 0; i < kComponents; ++i) {
      const FieldSpec stress = equation.fields[Tensor::kStress + i];
      equation.fields.push_back(strainField("e" + stress.name.substr(1), stress));
    }
    // A volume rate enters the strains, and so meets the whole stiffness and the memory.
    equation.quantities[0].source.clear();
    for (int k = 0; k < D; ++k) equation.quantities[0].source.push_back({e(k, k), -1.0 / D});
  }
};

}  // namespace
}  // namespace wave
