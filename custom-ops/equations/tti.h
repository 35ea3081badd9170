// Acoustics with a tilted axis of symmetry n; see axial-law.h. It moves the velocities and finds the strains
// as an elastic solid does. Three more stages take the place of that solid's stiffness:
//
//     Project    e = Σ e_kk,   e_V = Σ N_kk e_kk + Σ I(N_kl e_kl)        N = n n
//     Respond    σ_H and Δ, by hooke.h
//     Expand     σ_kk = σ_H + N_kk Δ,   σ_kl = N_kl Iᵀ Δ
//
// I interpolates from the shear's place to the nodes. Expand is Project's transpose, so the energy is
// conserved however sharply the axis turns. The stresses are made anew in each step: a sponge that damped
// each at its own place would leave some that no strain can cause, and those grow.
#pragma once

#include "equations/viscoelastic.h"
#include "equations/vti.h"

namespace wave {
namespace {

template <int D>
struct Tti : Viscoelastic<D> {
  using Base = Viscoelastic<D>;
  using Base::component, Base::e, Base::forShears, Base::sigma;
  static constexpr int kComponents = Base::kComponents;
  using Laws = TypeList<AxialLaw>;
  static constexpr int kFewestDimensions = 2, kStages = 5, kPointwiseStage = 3;
  static constexpr bool kTopRows = false;  // its interpolation needs the mirror
  static constexpr Borrowed kBorrowed{"Viscoelastic", 2};
  using Project = Stage<2>;
  using Respond = Stage<3>;
  using Expand = Stage<4>;

  using Tensor = AxialTensor<D + 2 * kComponents, D + kComponents>;
  static constexpr int N(int k, int l) { return D + component(k, l); }

  static void describe(Description& equation) {
    Base::describeGrid(equation);
    Base::describeStrains(equation);
    equation.propagator = "acoustic";
    equation.options.clear();
    equation.quantities.resize(1 + D);
    equation.quantities[0].cellSource = equation.quantities[0].source;
    equation.terms = {D, 0, kComponents, 2, 1 + kComponents - D};
    equation.exactImages = equation.pressureRelease = true;
    equation.interpolatesStress = true;
    equation.coefficients.resize(D + kComponents);
    for (int k = 0; k < D; ++k) {
      equation.fields[k].parity = k == 0 ? kEven : kOdd;
      for (int l = k; l < D; ++l) {
        // The image of a pressure is its negative, and the image of the axis points up.
        const bool sloping = k == 0 && l > 0;
        FieldSpec& stress = equation.fields[sigma(k, l)];
        stress.stage = Expand{};
        stress.parity = equation.fields[e(k, l)].parity = sloping ? kEven : kOdd;
        equation.coefficients[N(k, l)] = {"n" + stress.name.substr(1),
                                          Expand{},
                                          AxialMaterial<double>::product(D, k, l),
                                          stress.stagger,
                                          1,
                                          0,
                                          {},
                                          sloping ? kOdd : kEven};
      }
    }
    for (const char* name : {"s_across", "s_extra"}) equation.fields.push_back({name, Respond{}, 0, kOdd});
    equation.pressure.push_back(Tensor::kStress);
    for (const char* name : {"e", "e_axial"})
      equation.fields.push_back(strainField(name, equation.fields[Tensor::kStress], Project{}));
    Tensor::describeStiffness(equation, Respond{});
    Hooke<Tensor>::describeLoss(equation);
  }

  static void forward(Project, const auto& at) {
    forEach<kComponents>([&](auto i) { at.keep(i, at(e(0, 0) + i)); });
    // Running backwards, Δ is about to be undone, so Expand's terms are taped now. They take the sign that
    // the rates have.
    if (isReversing(at) && at.tape) {
      expand<Tensor::kStress>(
          at, [&](int k, int l, auto axial, auto) { keepAxial(at, kComponents + 2, k, l, -axial); });
    }
    const auto parts = project<e(0, 0)>(at);
    forEach<2>([&](auto i) { at.set(Tensor::kStrain + i, parts[i]); });
  }
  static void adjoint(Project, const auto& at) {
    expand<Tensor::kStrain>(at, [&](int k, int l, auto, auto seed) { at.set(e(k, l), seed); });
  }
  static void gradient(Project, const auto& at) {
    expand<Tensor::kStrain>(at, [&](int k, int l, auto axial, auto) {
      at.addGradient(N(k, l), axial * at.kept(component(k, l)));
    });
  }

  static void forward(Respond, const auto& at) { Hooke<Tensor>::forward(at); }
  static void adjoint(Respond, const auto& at) {
    Hooke<Tensor>::adjoint(at);
    forEach<2>([&](auto i) { at.set(Tensor::kStress + i, at.damped(at(Tensor::kStress + i))); });
    // Expand overwrites the stresses, and only now has every neighbour read their adjoint.
    forEach<kComponents>([&](auto i) { at.set(sigma(0, 0) + i, decltype(at(0)){}); });
  }
  static void gradient(Respond, const auto& at) { Hooke<Tensor>::gradient(at); }

  static void forward(Expand, const auto& at) {
    expand<Tensor::kStress>(at, [&](int k, int l, auto axial, auto stress) {
      if (!isReversing(at)) keepAxial(at, 0, k, l, axial);
      at.set(sigma(k, l), stress);
    });
  }
  static void adjoint(Expand, const auto& at) {
    const auto seeds = project<sigma(0, 0)>(at);
    forEach<2>([&](auto i) { at.set(Tensor::kStress + i, at(Tensor::kStress + i) + seeds[i]); });
  }
  static void gradient(Expand, const auto& at) {
    const auto add = [&](int k, int l) { at.addGradient(N(k, l), at(sigma(k, l)) * at.kept(termOf(k, l))); };
    forEach<D>([&](auto k) { add(k, k); });
    forShears(add);
  }

 private:
  // Expand tapes Δ at the nodes, and then at each shear's place.
  static constexpr int termOf(int k, int l) { return k == l ? 0 : 1 + component(k, l) - D; }

  static void keepAxial(const auto& at, int first, int k, int l, auto axial) {
    if (k != l || k == 0) at.keep(first + termOf(k, l), axial);
  }

  static bool isReversing(const auto& at) { return at.sweep.direction < 0; }

  // From the tensor whose components start at the field From, to its trace and its axial part.
  template <int From>
  static auto project(const auto& at) {
    const auto weighed = [](const auto& o, int k, int l) {
      return o.coefficient(N(k, l)) * o(From + component(k, l));
    };
    auto axial = sum<D>([&](auto k) { return weighed(at, k, k); });
    forShears([&](auto k, auto l) {
      axial = axial + at.interpolate(k, l, kToNode, [&](const auto& o) { return weighed(o, k, l); });
    });
    return std::array{sum<D>([&](auto k) { return at(From + k); }), axial};
  }

  // The other way: emit(k, l, the axial part at the component's place, the component).
  template <int From>
  static void expand(const auto& at, auto emit) {
    const auto uniform = at(From), axial = at(From + 1);
    forEach<D>([&](auto k) { emit(k, k, axial, mad(at.coefficient(N(k, k)), axial, uniform)); });
    forShears([&](auto k, auto l) {
      const auto there = at.interpolate(k, l, kToHalf, Field{From + 1});
      emit(k, l, there, at.coefficient(N(k, l)) * there);
    });
  }
};

}  // namespace
}  // namespace wave
