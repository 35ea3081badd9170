// Attenuation by standard linear solids side by side. With y = 1 / Q, a modulus is
//
//     M(ω) = M_R [1 + Σ_l w_l iωt_l / (1 + iωt_l)]        w_l = y · linear_l + y² · quadratic_l
//
// The times and the two sets of weights are the same in every cell; src/physics/attenuation.ts fits them. A
// cell then needs only M_R y and M_R y², however many mechanisms there are.
#pragma once

#include <complex>
#include <numbers>
#include <vector>

#include "core/dual.h"

namespace wave {

struct Mechanism {
  double time = 1;     // t_l, in seconds
  double weight[2]{};  // linear and quadratic
};

// A modulus's parts, over the one that gives the phase velocity at the reference frequency.
template <class T>
struct ModulusShares {
  T unrelaxed, relaxed;
  T loss[2];  // M_R y and M_R y²
};

// The mechanisms, as a material law needs them.
struct Relaxation {
  int count = 0;
  Mechanism mechanisms[kMaxMechanisms];
  // Σ_l weight · iωt / (1 + iωt), for each set of weights: at the reference frequency, and at an infinite
  // one.
  double real[2]{}, imaginary[2]{}, total[2]{};

  Relaxation() = default;
  Relaxation(const std::vector<Mechanism>& given, double frequency) {
    for (const Mechanism& mechanism : given) {
      mechanisms[count++] = mechanism;
      const std::complex<double> x(0, 2 * std::numbers::pi * frequency * mechanism.time),
          response = x / (1.0 + x);
      for (int set = 0; set < 2; ++set) {
        real[set] += mechanism.weight[set] * response.real();
        imaginary[set] += mechanism.weight[set] * response.imag();
        total[set] += mechanism.weight[set];
      }
    }
  }

  // Zero stands for a Q that is left out, or that no wave meets.
  template <class T>
  WAVE_INLINE static T inverse(T quality) {
    return valueOf(quality) > 0 && valueOf(quality) < INFINITY ? constant<T>(1) / quality : T{};
  }

  template <class T>
  WAVE_INLINE ModulusShares<T> share(T quality) const {
    const T y = inverse(quality);
    const auto series = [&](const double* terms) { return y * (terms[0] + terms[1] * y); };
    const T re = 1.0 + series(real), im = series(imaginary);
    // The phase velocity is 1 / Re √(ρ / M).
    const T square = re * re + im * im, relaxed = (root(square) + re) / (2.0 * square);
    return {relaxed * (1.0 + series(total)), relaxed, {relaxed * y, relaxed * y * y}};
  }

  // Whether every mechanism takes energy.
  WAVE_INLINE bool reaches(double quality) const {
    for (int l = 0; l < count; ++l) {
      if (mechanisms[l].weight[0] + inverse(quality) * mechanisms[l].weight[1] < 0) return false;
    }
    return inverse(quality) <= 1;
  }
};

// The mechanisms over one step, by the trapezoidal rule. With u and u′ the strain times a cell's two parts,
// each memory variable follows m ← decay · m + gain · (u, u′). The stress takes the old m, and atOnce · (u,
// u′).
struct RelaxationStep {
  int count = 0;
  Real decay[kMaxMechanisms]{}, gain[kMaxMechanisms][2]{}, atOnce[2]{};

  RelaxationStep() = default;
  RelaxationStep(const std::vector<Mechanism>& mechanisms, double step) {
    for (const Mechanism& mechanism : mechanisms) {
      const double rate = step / (mechanism.time + step / 2);
      decay[count] = Real(1 - rate);
      for (int set = 0; set < 2; ++set) {
        // With the rate that is left after rounding, lest a slow mechanism change its strength.
        gain[count][set] = Real(-(1 - rate / 2) * (1 - double(decay[count])) * mechanism.weight[set]);
        atOnce[set] -= Real(rate / 2 * mechanism.weight[set]);
      }
      ++count;
    }
  }
};

}  // namespace wave
