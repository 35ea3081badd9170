#pragma once

#include "core/box.h"

namespace wave {

// Where the cells of an array lie in memory. A halo of zeros surrounds them, and rows start on a cache line
// and end on a whole pack, so kernels need neither bounds checks nor a scalar tail. What fills a row's last
// pack has coefficients of zero, and so serves as halo too.
//
// An array of the boundary's memory variables leaves out the middle of one axis: along `cutSlot`, cells from
// `cutEnd` on are moved back by `cut`.
struct Layout {
  Index stride[3] = {0, 0, 1};
  Index origin = 0;
  Index length = 0;
  int cutSlot = 0, cutEnd = 0, cut = 0;

  // Strides of an odd number of cache lines spread a stencil's rows over all the cache's sets. With one line
  // more or less than a multiple of 32, the rows of a narrow tile would still crowd into a few.
  static Index oddLines(Index values) {
    Index lines = roundUp<Index>(values, kLine) / kLine | 1;
    while (lines > 32 && (lines + 1) % 32 < 3) lines += 2;
    return lines * kLine;
  }

  Layout() = default;

  Layout(int dims, Cell size, int halo, int lanes) {
    const int planeHalo = dims > 1 ? halo : 0, rowHalo = dims > 2 ? halo : 0;
    stride[1] = oddLines(std::max(roundUp(size[2], lanes), size[2] + halo));
    stride[0] = oddLines(stride[1] * (size[1] + rowHalo));
    origin = roundUp(std::max(halo, 1), kLine) + planeHalo * stride[0] + rowHalo * stride[1];
    length = oddLines(origin + (size[0] + planeHalo) * stride[0] + kLine);
  }

  // Leaves out the cells from `from` up to `to` along a slot. What a stencil reads beyond the rest is
  // multiplied by a profile of zero, so the two ends may touch, and along the rows they need no halo.
  // The strips at the rows' ends have one above and below only if they are read from `otherPlanes`.
  static Layout without(int dims, Cell size, int halo, int lanes, int slot, int from, int to,
                        bool otherPlanes) {
    const int cut = std::max(0, to - from - (slot == 2 ? 0 : halo));
    size[slot] = std::max(1, size[slot] - cut);
    Layout layout(dims, size, halo, lanes);
    if (slot == 2) {
      layout.stride[1] = roundUp(size[2], lanes), layout.stride[0] = layout.stride[1] * size[1];
      layout.origin =
          roundUp<Index>(halo + otherPlanes * halo * layout.stride[0], kLine) + otherPlanes * kLine;
      layout.length = oddLines(2 * layout.origin + size[0] * layout.stride[0]);
    }
    layout.cutSlot = slot, layout.cutEnd = to, layout.cut = cut;
    return layout;
  }

  // Counted from the origin.
  WAVE_INLINE Index at(int z, int y, int x) const {
    const bool moved = (cutSlot == 0 ? z : cutSlot == 1 ? y : x) >= cutEnd;
    return z * stride[0] + y * stride[1] + x - (moved ? cut * stride[cutSlot] : 0);
  }
  WAVE_INLINE Index at(Cell cell) const { return at(cell[0], cell[1], cell[2]); }
};

}  // namespace wave
