// Where the cells of a call lie. It is only numbers and pointers, so a kernel on any device takes it as it
// is.
#pragma once

#include "core/description.h"
#include "core/sweep.h"
#include "engine/column-shift.h"

namespace wave {

// What the geometry needs to know of a field.
struct FieldPlace {
  Stagger stagger = 0;
  Parity parity = kEven;
  // Between steps its stored adjoint is the true one times the sign, over the sponge's taper to this power.
  int adjointSign = 1;
  int adjointTaperPower = 0;
};

// A free surface lies on the first row of nodes, and the halo above it is a stencil's radius deep.
WAVE_INLINE Index distanceToImage(int row, int half, int radius, Index stride) {
  return row + half <= radius ? (2 * row + half) * stride : 0;
}

// Cells are counted from the corner of the padding.
struct Geometry {
  int dims = 0;
  int vertical = 0;  // the slot of z
  int radius = 0;
  Box model;   // in the model's own cells, from zero
  Box window;  // likewise: the part that is propagated in
  Box grid;    // the window and its padding
  Box packs;   // the same, with rows of whole packs
  Box inside;  // the window
  Layout layout;
  ProfilePointers profile[3]{};
  bool sponge = false;
  bool mirrored = false;  // whether the halo above the first row holds a free surface's image
  bool freed = false;  // whether the first row holds its tractions at zero, as it does unless it slopes and
                       // has a closure
  // How much of a cell each of the top rows has, at the nodes and at the half points.
  double rowWeights[2][kClosureRows]{};
  ColumnShift shift;

  WAVE_INLINE int depth(Cell cell) const { return dims > 1 ? cell[0] : cell[2]; }

  // The offset in the model of the cell whose value a cell repeats. Under a ground it goes through `shift`.
  WAVE_INLINE Index modelOffset(Cell cell) const {
    cell = inside.nearest(cell);
    for (int slot = 0; slot < 3; ++slot) cell[slot] += window.low[slot] - inside.low[slot];
    return model.offset(cell);
  }

  WAVE_INLINE bool onGrid(Stagger stagger, Cell cell) const {
    for (int slot = 0; slot < 3; ++slot) {
      if (cell[slot] < 0 || cell[slot] + isHalf(stagger, slot) >= grid.high[slot]) return false;
    }
    return true;
  }

  // Whether a field has a value here: not half a cell beyond the grid, nor where a free surface holds it at
  // zero.
  WAVE_INLINE bool holds(const FieldPlace& field, Cell cell) const {
    return onGrid(field.stagger, cell) && !(freed && field.parity == kOdd && onTop(field.stagger, cell));
  }

  WAVE_INLINE bool onTop(Stagger stagger, Cell cell) const {
    return depth(cell) == 0 && !isHalf(stagger, vertical);
  }

  // The stored adjoint is the true one over this. A mirror leaves half a cell to the nodes on it.
  WAVE_INLINE double rowWeight(Stagger stagger, Cell cell) const {
    return depth(cell) < kClosureRows ? rowWeights[isHalf(stagger, vertical)][depth(cell)] : 1;
  }

  // A mirror's weight over this row's. A source times that has the same strength with or without a closure.
  WAVE_INLINE double closureFactor(Stagger stagger, Cell cell) const {
    const bool surface = rowWeights[0][0] < 1 && onTop(stagger, cell);
    return (surface ? 0.5 : 1) / rowWeight(stagger, cell);
  }

  WAVE_INLINE double taper(Stagger stagger, Cell cell) const {
    double product = 1;
    for (int slot = 0; slot < 3 && sponge; ++slot)
      product *= profile[slot].taper[isHalf(stagger, slot)][cell[slot]];
    return product;
  }

  // The stored adjoint between steps over the true one, but for Description::adjointCoefficient.
  WAVE_INLINE double adjointWeight(const FieldPlace& field, Cell cell) const {
    double tapers = 1;
    for (int power = 0; power < field.adjointTaperPower; ++power) tapers *= taper(field.stagger, cell);
    return field.adjointSign / (rowWeight(field.stagger, cell) * tapers);
  }

  // How far before a cell at this depth its image lies in the halo, or 0 if it has none.
  WAVE_INLINE Index toImage(Stagger stagger, int row) const {
    return mirrored ? distanceToImage(row, isHalf(stagger, vertical), radius, layout.stride[vertical]) : 0;
  }

  // Copies a cell that has just been written to its image.
  WAVE_INLINE void mirror(Real* value, Stagger stagger, Parity parity, Cell cell) const {
    if (const Index distance = toImage(stagger, depth(cell))) value[-distance] = Real(parity) * *value;
  }
};

}  // namespace wave
