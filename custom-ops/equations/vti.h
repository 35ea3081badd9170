// Acoustics with a vertical axis of symmetry; see axial-law.h. The fields are the stresses with their signs
// changed: the pressure across the axis, and what the pressure along it has more.
#pragma once

#include "equations/acoustic.h"
#include "equations/axial-law.h"
#include "equations/hooke.h"

namespace wave {
namespace {

template <int FirstStress, int FirstStiffness>
struct AxialTensor : TensorInOrder<2, AxialMaterial<double>::kEntries, FirstStress, FirstStiffness> {
  static constexpr int entry(int i, int j) { return AxialMaterial<double>::entry(i, j); }

  static void describeStiffness(Description& equation, int stage) {
    for (const char* name : {"k", "k_axial", "k_cross"}) {
      const int entry = int(equation.coefficients.size()) - FirstStiffness;
      equation.coefficients.push_back({name, stage, {Property::kOwn, entry}, 0, 1, 1, kModulus});
    }
  }
};

template <int D>
struct Vti : Acoustic<D> {
  using Base = Acoustic<D>;
  using Base::B, Base::phi, Base::psi, Base::v;
  using Laws = TypeList<AxialLaw>;
  static constexpr int kFewestDimensions = 2, kStages = 3, kPointwiseStage = 2;
  using Velocity = Stage<0>;
  using Strain = Stage<1>;
  using Pressure = Stage<2>;
  using Tensor = AxialTensor<D, D>;
  static constexpr int across = Tensor::kStress, extra = across + 1, e = Tensor::kStrain, eAxial = e + 1;

  static void describe(Description& equation) {
    Base::describe(equation);
    for (const char* name : {"tilt", "azimuth"}) equation.omit(name);
    insertStrainStage(equation);
    equation.terms[2] = 2;
    equation.fields[across].name = "p_across";
    equation.fields.push_back({"p_extra", 2, 0, kOdd});
    for (const char* name : {"e", "e_axial"})
      equation.fields.push_back(strainField(name, equation.fields[across]));
    equation.coefficients.pop_back();
    Tensor::describeStiffness(equation, 2);
    const std::vector<Coupling> volumeRate{{e}, {eAxial, 1.0 / D}};
    equation.quantities[0] = pressureQuantity({{across}, {extra, 1.0 / D}}, volumeRate, volumeRate);
    Hooke<Tensor>::describeLoss(equation);
  }

  static void forward(Velocity, const auto& at) {
    forEach<D>([&](auto k) {
      const auto slope = at.keep(k, at.derivative(k, kToHalf, psi(k), along<across>(k)));
      at.set(v(k), mad(-at.coefficient(B(k)), slope, at.damped(at(v(k)), halfAlong(D, k))));
    });
  }

  static void adjoint(Velocity, const auto& at) {
    const auto [all, vertical] = contract([&](auto k) {
      return at.derivativeT(k, kToHalf, psi(k),
                            [k](const auto& o) { return -(o.coefficient(B(k)) * o(v(k))); });
    });
    at.set(across, at.damped(at(across)) + all);
    at.set(extra, at.damped(at(extra)) + vertical);
  }

  static void gradient(Velocity stage, const auto& at) { Base::gradient(stage, at); }

  static void forward(Strain, const auto& at) {
    const auto [all, vertical] =
        contract([&](auto k) { return at.derivative(k, kToNode, phi(k), Field{v(k)}); });
    at.set(e, -all);
    at.set(eAxial, -vertical);
  }

  static void adjoint(Strain, const auto& at) {
    forEach<D>([&](auto k) {
      const auto seed = [k](const auto& o) { return -along<e>(k)(o); };
      at.set(v(k), at.damped(at(v(k)), halfAlong(D, k)) + at.derivativeT(k, kToNode, phi(k), seed));
    });
  }

  static void gradient(Strain, const auto&) {}

  static void forward(Pressure, const auto& at) { Hooke<Tensor>::forward(at); }
  static void adjoint(Pressure, const auto& at) { Hooke<Tensor>::adjoint(at); }
  static void gradient(Pressure, const auto& at) { Hooke<Tensor>::gradient(at); }

 private:
  // The diagonal component k of the tensor whose two parts start at the field First.
  template <int First>
  static auto along(auto k) {
    if constexpr (k == 0) {
      return [](const auto& o) { return o(First) + o(First + 1); };
    } else {
      return Field{First};
    }
  }

  // The transpose of `along`: the sum of the diagonal components, and the vertical one.
  static auto contract(auto component) {
    const auto vertical = component(std::integral_constant<int, 0>{});
    const auto horizontal =
        sum<D - 1>([&](auto k) { return component(std::integral_constant<int, k + 1>{}); });
    return std::array{vertical + horizontal, vertical};
  }
};

}  // namespace
}  // namespace wave
