// From a stage's own differences under a free surface to the table that the accessor reads.
#pragma once

#include "core/failure.h"
#include "core/setup.h"
#include "core/sweep.h"

namespace wave {

// Gives the table, and sets its shape in `top`. It goes on below the stage's own rows, with the usual
// weights, as far as the transposes differ from the usual ones.
inline std::vector<Real> tabulateTopRows(const TopRows& own, const Setup& setup, double scale,
                                         TopRowWeights& top) {
  const int radius = setup.radius;
  const int ownRows = int(own.weights[0].size());
  if (ownRows == 0) return {};
  require(ownRows >= radius && own.weights[1].size() == own.weights[0].size() && !setup.tabled(),
          "a radius of top rows or more, on both sides, and one stencil below them");
  top = {nullptr, 0, radius, 1};
  for (const auto& side : own.weights) {
    for (int row = 0; row < ownRows; ++row) {
      for (int from = 0; from < int(side[row].size()); ++from) {
        if (side[row][from] != 0) top.reach = std::max(top.reach, std::abs(from - row));
      }
    }
  }
  require(top.reach <= kMaxRadius, "top rows that read no further than the widest stencil");
  top.rows = ownRows + top.reach;

  const auto taylor = taylorStencil<double>(radius);
  const auto weight = [&](int side, int row, int from) -> double {
    if (row < 0 || from < 0) return 0;
    if (row < ownRows) return from < int(own.weights[side][row].size()) ? own.weights[side][row][from] : 0;
    const bool ahead = from >= row + side;
    const int m = ahead ? from - row + 1 - side : row + side - from;
    if (m > radius) return 0;
    return (ahead ? 1 : -1) * (setup.sets.empty() ? taylor.staggered[m] : setup.sets[0][m - 1]);
  };
  std::vector<Real> table(4 * top.rows * (2 * top.reach + 1));
  for (int side = 0; side < 2; ++side) {
    for (int row = 0; row < top.rows; ++row) {
      for (int cells = -top.reach; cells <= top.reach; ++cells) {
        table[top.place(false, side, row) + cells] = Real(scale * weight(side, row, row + cells));
        table[top.place(true, side, row) + cells] = Real(scale * weight(1 - side, row + cells, row));
      }
    }
  }
  return table;
}

}  // namespace wave
