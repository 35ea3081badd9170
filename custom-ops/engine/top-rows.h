// From a closure to the table that the accessor reads; see core/top-rows.h.
#pragma once

#include "core/setup.h"
#include "engine/closures.h"

namespace wave {

// The top rows must not read the layer below the model.
inline bool hasRoomForClosure(const Setup& setup, const Description& equation) {
  return equation.topRows && setup.freeSurface && setup.dims > 1 && setup.sets.empty() &&
         setup.radius >= kNarrowestClosure && setup.radius <= kWidestClosure &&
         setup.window.size(0) > kClosureRows + setup.radius;
}

inline const Closure& findClosure(int radius, bool sloped) {
  return kClosures[sloped * std::size(kClosures) / 2 + radius - kNarrowestClosure];
}

// With `freed`, the vertical strain on the surface is left to Material::freeTheSurface.
inline std::vector<Real> tabulateTopRows(int radius, bool freed, double scale) {
  const Closure& closure = findClosure(radius, !freed);
  const auto usual = taylorStencil<double>(radius);
  const auto q = [&](int result, int operand, int row, int from) -> double {
    if (freed && result == 0 && operand == 1 && row == 0) return 0;
    if (row < kClosureRows && from < kClosureRows)
      return closure.corner[result + 2 * (result == operand)][row][from];
    const int halves = 2 * (from - row) + operand - result, m = (std::abs(halves) + 1) / 2;
    return m > radius ? 0 : (halves > 0 ? 1 : -1) * (result == operand ? usual.first : usual.staggered)[m];
  };
  std::vector<Real> table(placeOfTopRow(true, 1, 1, kClosureRows));
  for (int kind = 0; kind < 4; ++kind) {
    const int result = kind / 2, operand = kind % 2;
    for (int row = 0; row < kClosureRows; ++row) {
      const double factor = scale / closure.rowWeights[result][row];
      for (int from = 0; from < kClosureRows + radius; ++from) {
        table[placeOfTopRow(false, result, operand, row) + from] =
            Real(factor * q(result, operand, row, from));
        table[placeOfTopRow(true, result, operand, row) + from] =
            Real(-factor * q(operand, result, from, row));
      }
    }
  }
  return table;
}

}  // namespace wave
