#pragma once

#include "engine/domain.h"

namespace wave::cpu {

// Continues an array of the full layout above a free surface, from the cells of `box`.
inline void fillHalo(const Domain& domain, Real* array, Stagger stagger, Parity parity, const Box& box) {
  const int slot = domain.vertical;
  for (int row = box.low[slot]; row < std::min(box.high[slot], domain.radius + 1); ++row) {
    const Index distance = domain.toImage(stagger, row);
    if (distance == 0) continue;
    const Box level = box.with(slot, row, row + 1);
    level.forRows([&](int z, int y) {
      Real* const from = array + domain.layout.at(z, y, 0);
      for (int x = level.low[2]; x < level.high[2]; ++x) from[x - distance] = Real(parity) * from[x];
    });
  }
}

}  // namespace wave::cpu
