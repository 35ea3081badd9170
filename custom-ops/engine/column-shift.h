// Under a ground, each column of the grid is shifted down so that its first node lies on the surface. This
// leads from the cells of that grid to those of the model, which it has as many of. Cells above the ground
// are never reached, and the model's last row repeats.
#pragma once

#include "core/real.h"

namespace wave {

struct ColumnShift {
  const double* depths = nullptr;  // of the ground in each column, in rows; null for none
  Index columns = 1;
  int rows = 1;

  // A shifted node lies between the model's cells at two offsets.
  struct Blend {
    Index upper, lower;
    double shareOfLower;
    bool repeats;  // whether it is below the model

    WAVE_INLINE double shareOf(Index cell) const { return cell == lower ? shareOfLower : 1 - shareOfLower; }
  };

  // The first on or under the ground. src/survey/ground.ts rounds alike.
  WAVE_INLINE int firstRow(Index column) const {
    const double depth = depths[column] - 1e-4;
    return int(depth) + (int(depth) < depth);  // std::ceil would be a call
  }

  WAVE_INLINE Blend blend(Index offset) const {
    return depths ? blend(int(offset / columns), offset % columns) : Blend{offset, offset, 1, false};
  }

  WAVE_INLINE Blend blend(int node, Index column) const {
    const int first = firstRow(column), row = node + first;
    const double above = first - depths[column];
    const bool between = above > 0 && row > first && row < rows;
    const Index lower = (row < rows ? row : rows - 1) * columns + column;
    return {between ? lower - columns : lower, lower, between ? 1 - above : 1, row >= rows};
  }

  // This meets every cell under the ground.
  WAVE_INLINE Index cellAt(Index offset) const { return blend(offset).lower; }
};

}  // namespace wave
