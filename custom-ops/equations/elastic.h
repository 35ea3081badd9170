// Elastic waves in media whose planes of symmetry follow the grid (isotropic, VTI, HTI), on a staggered grid:
//
//     v_k  ← v_k + B_k Σ_l ∂_l σ_kl
//     σ_kk ← σ_kk + Σ_l c_kl e_ll        e_kk = ∂_k v_k
//     σ_kl ← σ_kl + μ_kl e_kl            e_kl = ∂_l v_k + ∂_k v_l
//
// B, c and μ include the time step. In an isotropic medium several of the c share an array.
#pragma once

#include "core/accessor.h"
#include "equations/laws.h"

namespace wave {
namespace {

template <int D>
struct Elastic {
  using Laws = TypeList<VelocityLaw, LameLaw, ThomsenLaw, StiffnessLaw>;
  static constexpr int kStages = 2;
  static constexpr bool kTopRows = true;
  using Velocity = Stage<0>;
  using Stress = Stage<1>;

  // The components of a symmetric tensor: the diagonal, then the rest.
  static constexpr int kComponents = D * (D + 1) / 2;
  static constexpr int component(int k, int l) { return k == l ? k : D + k + l - 1; }
  static constexpr Stagger placeOf(int k, int l) { return halfAlong(D, k) ^ halfAlong(D, l); }

  static constexpr int v(int k) { return k; }
  static constexpr int sigma(int k, int l) { return D + component(k, l); }
  static constexpr int B(int k) { return k; }
  static constexpr int c(int k, int l) { return D + component(k, l); }
  static constexpr int mu(int k, int l) { return kComponents + component(k, l); }
  static constexpr int ofStress(int k, int l) { return k * D + l; }            // the memory of ∂_l σ_kl
  static constexpr int ofVelocity(int k, int l) { return D * D + k * D + l; }  // the memory of ∂_l v_k
  static constexpr int kMemories = 2 * D * D;
  static constexpr Stagger placeOfMemory(int id) {
    return id < D * D ? halfAlong(D, id / D) : placeOf(id / D - D, id % D);
  }

  static void describe(Description& equation) {
    describeGrid(equation);
    for (const char* name : {"tilt", "c15", "c35"}) equation.omit(name);
  }

  static void forward(Velocity, const auto& at) {
    forEach<D>([&](auto k) {
      const auto force = sum<D>([&](auto l) {
        return at.derivative(l, k == l ? kToHalf : kToNode, ofStress(k, l), Field{sigma(k, l)});
      });
      at.set(v(k), mad(at.coefficient(B(k)), at.keep(k, force), at.damped(at(v(k)), halfAlong(D, k))));
    });
  }

  static void adjoint(Velocity, const auto& at) {
    const auto share = [&](auto k, auto l) {
      return at.derivativeT(l, k == l ? kToHalf : kToNode, ofStress(k, l),
                            [k](const auto& o) { return o.coefficient(B(k)) * o(v(k)); });
    };
    forEach<D>([&](auto k) { addStress(at, k, k, share(k, k)); });
    forShears([&](auto k, auto l) { addStress(at, k, l, share(k, l) + share(l, k)); });
  }

  static void gradient(Velocity, const auto& at) {
    forEach<D>([&](auto k) { at.addGradient(B(k), at(v(k)) * at.kept(k)); });
  }

  static void forward(Stress, const auto& at) {
    decltype(at(0)) normal[D];
    forEach<D>([&](auto k) { normal[k] = at.keep(k, strain(at, k, k)); });
    forEach<D>([&](auto k) { addStress(at, k, k, stiffened(at, k, [&](auto l) { return normal[l]; })); });
    forShears([&](auto k, auto l) {
      const auto shear = at.keep(component(k, l), strain(at, k, l));
      at.set(sigma(k, l), mad(at.coefficient(mu(k, l)), shear, at.damped(at(sigma(k, l)), placeOf(k, l))));
    });
  }

  static void adjoint(Stress, const auto& at) {
    strainT(at, [](const auto& o, auto k, auto l) {
      if constexpr (k == l) {
        return stiffened(o, k, [&](auto j) { return o(sigma(j, j)); });
      } else {
        return o.coefficient(mu(k, l)) * o(sigma(k, l));
      }
    });
  }

  static void gradient(Stress, const auto& at) {
    stiffnessGradient(at);
    forShears([&](auto k, auto l) { at.addGradient(mu(k, l), at(sigma(k, l)) * at.kept(component(k, l))); });
  }

 protected:
  static void describeGrid(Description& equation) {
    equation.propagator = "elastic";
    equation.options = {ThomsenLaw::symmetryOption()};
    describeVelocities(equation, D, kEven);
    equation.terms.push_back(kComponents);
    equation.fields.resize(D + kComponents);
    equation.coefficients.resize(2 * kComponents);
    equation.memories.resize(kMemories);
    for (int k = 0; k < D; ++k) {
      equation.pressure.push_back(sigma(k, k));
      for (int l = 0; l < D; ++l) {
        const std::string pair = k == l ? axisName(D, k) + axisName(D, k)
                                        : axisName(D, std::max(k, l)) + axisName(D, std::min(k, l));
        const std::string by = "_" + axisName(D, l);
        equation.memories[ofStress(k, l)] = {"m_s" + pair + by, l, placeOfMemory(ofStress(k, l)),
                                             kStressGradient};
        equation.memories[ofVelocity(k, l)] = {"m_v" + axisName(D, k) + by, l,
                                               placeOfMemory(ofVelocity(k, l)), kStrainRate};
        if (l < k) continue;
        // The tractions on a free surface are odd, and so is what couples them to the other stresses.
        equation.fields[sigma(k, l)] = {"s" + pair, 1, placeOf(k, l), k == 0 ? kOdd : kEven};
        equation.coefficients[c(k, l)] = {"c" + pair, 1,        {Property::kStiffness, k, l},  0, 1,
                                          1,          kModulus, k == 0 && l > 0 ? kOdd : kEven};
        if (l == k) continue;
        equation.coefficients[mu(k, l)] = {
            "mu" + pair, 1, {Property::kCompliance, k, l}, placeOf(k, l), -1, 1, kModulus};
      }
    }
    describeStressPoints(equation);
  }

  static void describeStressPoints(Description& equation) {
    // A volume rate is an isotropic rate of strain, which Hooke's law turns into a moment rate.
    std::vector<Coupling> mean, volumeRate, pressureRate;
    for (int k = 0; k < D; ++k) {
      mean.push_back({sigma(k, k), -1.0 / D});
      for (int l = 0; l < D; ++l) volumeRate.push_back({sigma(k, k), -1.0 / D, c(k, l)});
      pressureRate.push_back({sigma(k, k), -1});
    }
    equation.quantities.insert(equation.quantities.begin(), pressureQuantity(mean, volumeRate, pressureRate));
    for (int id = D; id < D + kComponents; ++id) {
      const std::string pair = equation.fields[id].name.substr(1);
      equation.quantities.push_back({"s" + pair, stressAliases(pair), "Pa", {{id}}, {}, {}, {{id, -1}}});
    }
  }

  static void forShears(auto visit) {
    forEach<D>([&](auto l) {
      if constexpr (l > 0) forEach<l>([&](auto k) { visit(k, l); });
    });
  }

  static auto strain(const auto& at, auto k, auto l) {
    if constexpr (k == l) {
      return at.derivative(k, kToNode, ofVelocity(k, k), Field{v(k)});
    } else {
      return at.derivative(l, kToHalf, ofVelocity(k, l), Field{v(k)}) +
             at.derivative(k, kToHalf, ofVelocity(l, k), Field{v(l)});
    }
  }

  // Adds to the velocities' adjoints the transpose of `strain`, applied to seed(position, k, l).
  static void strainT(const auto& at, auto seed) {
    forEach<D>([&](auto k) {
      const auto total = sum<D>([&](auto l) {
        return at.derivativeT(l, k == l ? kToNode : kToHalf, ofVelocity(k, l),
                              [&](const auto& o) { return seed(o, k, l); });
      });
      at.set(v(k), at.damped(at(v(k)), halfAlong(D, k)) + total);
    });
  }

  // Σ_l c_kl normal(l)
  static auto stiffened(const auto& at, auto k, auto normal) {
    auto total = at.coefficient(c(k, k)) * normal(k);
    forEach<D>([&](auto l) {
      if (l != k) total = mad(at.coefficient(c(k, l)), normal(l), total);
    });
    return total;
  }

  static void stiffnessGradient(const auto& at) {
    const auto term = [&](int k, int l) { return at(sigma(k, k)) * at.kept(l); };
    forEach<D>([&](auto k) { at.addGradient(c(k, k), term(k, k)); });
    forShears([&](auto k, auto l) { at.addGradient(c(k, l), term(k, l) + term(l, k)); });
  }

  static void addStress(const auto& at, int k, int l, auto change) {
    at.set(sigma(k, l), at.damped(at(sigma(k, l)), placeOf(k, l)) + change);
  }
};

}  // namespace
}  // namespace wave
