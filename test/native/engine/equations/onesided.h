// Acoustics whose top rows have weights of their own. They are arbitrary, since the transposes must hold for
// any.
#pragma once

#include "equations/acoustic.h"

namespace wave {
namespace {

template <int D>
struct OneSided : Acoustic<D> {
  static constexpr int kOnlyDimension = 2;
  static constexpr bool kTopRows = true;

  static void describe(Description& equation) {
    Acoustic<D>::describe(equation);
    equation.topRows = [](int stage, int radius) {
      TopRows top;
      for (int side = 0; side < 2; ++side) {
        for (int row = 0; row < radius; ++row) {
          auto& weights = top.weights[side].emplace_back();
          for (int from = 0; from <= std::min(row + radius + 1, kMaxRadius); ++from)
            weights.push_back(std::sin(1 + stage + 2 * side + 3 * row + 5 * from) /
                              (1 + std::abs(from - row)));
        }
      }
      return top;
    };
  }
};

}  // namespace
}  // namespace wave
