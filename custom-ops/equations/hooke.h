// Hooke's law with memory, as a stage that reads no neighbour. An earlier stage has left the strain rates e
// in scratch fields, where a volume source joins them:
//
//     σ_i ← σ_i + Σ_j C_ij e_j + Σ_l (m_il + …)
//
// C is the unrelaxed stiffness. Two more matrices of its pattern drive the memory variables m; see
// core/relaxation.h. The tape holds only e, however many mechanisms there are.
#pragma once

#include "core/accessor.h"
#include "core/description.h"

namespace wave {
namespace {

// The Tensor says where the components and the matrices are:
//
//   kComponents, kEntries                how many there are
//   kStress, kStrain, kMemory            the first field of each
//   kStiffness, kLoss                    the first coefficient of C, and of the two other matrices
//   entry(i, j)                          the place of C_ij among the entries, or −1 if it is zero
//   placeOf(i)                           the stagger of a component
template <class Tensor>
struct Hooke {
  static constexpr int kCount = Tensor::kComponents;
  template <class Number>
  using Components = std::array<Number, kCount>;

  // Adds what the mechanisms need to an equation that has the stresses and the stiffness.
  static void describeLoss(Description& equation) {
    if (equation.mechanisms == 0) return;
    equation.reversible = false;
    for (int part = 1; part <= 2; ++part) {
      for (int entry = 0; entry < Tensor::kEntries; ++entry) {
        CoefficientSpec spec = equation.coefficients[Tensor::kStiffness + entry];
        spec.name += "_loss" + std::to_string(part);
        spec.property.part = part;
        equation.coefficients.push_back(spec);
      }
    }
    for (int l = 0; l < equation.mechanisms; ++l) {
      for (int i = 0; i < kCount; ++i) {
        FieldSpec spec = equation.fields[Tensor::kStress + i];
        spec.name = "r" + std::to_string(l + 1) + "_" + spec.name;
        equation.fields.push_back(spec);
      }
    }
  }

  static void forward(const auto& at) {
    const auto strain = gather([&](auto i) { return at.keep(i, at(Tensor::kStrain + i)); });
    auto change = times(at, Tensor::kStiffness, strain);
    relax(at, strain, change);
    forEach<kCount>([&](auto i) {
      const int id = Tensor::kStress + i;
      at.set(id, at.damped(at(id), Tensor::placeOf(i)) + change[i]);
    });
  }

  static void adjoint(const auto& at) {
    auto strain = times(at, Tensor::kStiffness, stresses(at));
    relaxT(at, strain);
    forEach<kCount>([&](auto i) { at.set(Tensor::kStrain + i, strain[i]); });
  }

  static void gradient(const auto& at) {
    addOuter(at, Tensor::kStiffness, stresses(at));
    lossGradient(at);
  }

  // ---- The loss alone, for an equation with a stiffness of its own. Its tape must start with the strains.

  // Moves the memory on, and adds its share to the stresses' change.
  template <class Number>
  static void relax(const auto& at, const Components<Number>& strain, Components<Number>& change) {
    const RelaxationStep& step = at.sweep.relaxation;
    if (step.count == 0) return;
    const auto first = times(at, Tensor::kLoss, strain),
               second = times(at, Tensor::kLoss + Tensor::kEntries, strain);
    const auto drive = [&](const Real* factors, int i, Number rest) {
      return mad(broadcast(factors[0]), first[i], mad(broadcast(factors[1]), second[i], rest));
    };
    forEach<kCount>([&](auto i) { change[i] = drive(step.atOnce, i, change[i]); });
    for (int l = 0; l < step.count; ++l) {
      forEach<kCount>([&](auto i) {
        const Number old = at.damped(at(memory(l, i)), Tensor::placeOf(i));
        change[i] = change[i] + old;
        at.set(memory(l, i), drive(step.gain[l], i, broadcast(step.decay[l]) * old));
      });
    }
  }

  // Moves the memory's adjoint back, and adds its share to the strains'.
  template <class Number>
  static void relaxT(const auto& at, Components<Number>& strain) {
    const RelaxationStep& step = at.sweep.relaxation;
    if (step.count == 0) return;
    const auto [first, second] = seedLoss<true>(at);
    const auto one = times(at, Tensor::kLoss, first),
               other = times(at, Tensor::kLoss + Tensor::kEntries, second);
    forEach<kCount>([&](auto i) { strain[i] = strain[i] + one[i] + other[i]; });
  }

  static void lossGradient(const auto& at) {
    if (at.sweep.relaxation.count == 0) return;
    const auto [first, second] = seedLoss<false>(at);
    addOuter(at, Tensor::kLoss, first);
    addOuter(at, Tensor::kLoss + Tensor::kEntries, second);
  }

 private:
  static int memory(int l, int i) { return Tensor::kMemory + l * kCount + i; }

  static auto gather(auto component) {
    Components<decltype(component(std::integral_constant<int, 0>{}))> all;
    forEach<kCount>([&](auto i) { all[i] = component(i); });
    return all;
  }

  static auto stresses(const auto& at) {
    return gather([&](auto i) { return at(Tensor::kStress + i); });
  }

  // The adjoints of the strain's products with the two matrices of loss.
  template <bool MovesBack>
  static auto seedLoss(const auto& at) {
    const RelaxationStep& step = at.sweep.relaxation;
    const auto stress = stresses(at);
    std::array seeds{gather([&](auto i) { return broadcast(step.atOnce[0]) * stress[i]; }),
                     gather([&](auto i) { return broadcast(step.atOnce[1]) * stress[i]; })};
    for (int l = 0; l < step.count; ++l) {
      forEach<kCount>([&](auto i) {
        const auto later = at(memory(l, i));
        forEach<2>(
            [&](auto set) { seeds[set][i] = mad(broadcast(step.gain[l][set]), later, seeds[set][i]); });
        if constexpr (MovesBack)
          at.set(memory(l, i),
                 at.damped(mad(broadcast(step.decay[l]), later, stress[i]), Tensor::placeOf(i)));
      });
    }
    return seeds;
  }

  // The matrix whose entries start at the coefficient `first`, times a vector.
  template <class Number>
  static Components<Number> times(const auto& at, int first, const Components<Number>& vector) {
    return gather([&](auto i) {
      Number total = at.coefficient(first + Tensor::entry(i, i)) * vector[i];
      forEach<kCount>([&](auto j) {
        if (j != i && Tensor::entry(i, j) >= 0)
          total = mad(at.coefficient(first + Tensor::entry(i, j)), vector[j], total);
      });
      return total;
    });
  }

  // Adds the seeds times the taped strains to that matrix's gradient.
  template <class Number>
  static void addOuter(const auto& at, int first, const Components<Number>& seeds) {
    forEach<kCount>([&](auto i) {
      at.addGradient(first + Tensor::entry(i, i), seeds[i] * at.kept(i));
      forEach<kCount>([&](auto j) {
        if (j < i && Tensor::entry(i, j) >= 0)
          at.addGradient(first + Tensor::entry(i, j), seeds[i] * at.kept(j) + seeds[j] * at.kept(i));
      });
    });
  }
};

// The usual order of a Tensor: the stresses, the strains and the memory follow each other, and so do the
// matrices.
template <int Components, int Entries, int FirstStress, int FirstStiffness>
struct TensorInOrder {
  static constexpr int kComponents = Components, kEntries = Entries;
  static constexpr int kStress = FirstStress, kStrain = kStress + kComponents,
                       kMemory = kStrain + kComponents;
  static constexpr int kStiffness = FirstStiffness, kLoss = kStiffness + kEntries;
  static constexpr Stagger placeOf(int) { return 0; }
  static constexpr int entry(int i, int j) { return i == j ? i : -1; }
};

// Makes room for a stage of strains between the two of a staggered equation.
inline void insertStrainStage(Description& equation) {
  equation.terms.insert(equation.terms.begin() + 1, 0);
  for (FieldSpec& field : equation.fields) field.stage *= 2;
  for (CoefficientSpec& coefficient : equation.coefficients) coefficient.stage *= 2;
}

inline FieldSpec strainField(std::string name, const FieldSpec& stress, int stage = 1) {
  return {std::move(name), stage, stress.stagger, stress.parity, kStrainRate, true};
}

}  // namespace
}  // namespace wave
