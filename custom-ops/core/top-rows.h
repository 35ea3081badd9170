// Under a free surface, the vertical differences of the top rows are one-sided and sum by parts. With H the
// rows' weights, strains are taken with D = Q / H and forces with −DᵀH / H. That leaves the surface free of
// traction, and conserves energy in any medium.
#pragma once

#include "core/real.h"

namespace wave {

constexpr int kClosureRows = 6;
constexpr int kNarrowestClosure = 2, kWidestClosure = 4;  // the radii that have one

// What differs from the usual stencil, for a spacing of 1.
struct Closure {
  double rowWeights[2][kClosureRows];  // of the nodes, and of the half points
  // Of Q: to the nodes, to the half points, and for a ground within the nodes and within the half points.
  double corner[4][kClosureRows][kClosureRows];
};

// The place, in the table that the accessor reads, of the weights that give one row of a difference. They are
// those of the operand's rows from the top down. `result` and `operand` are 1 on the half points.
WAVE_INLINE constexpr int placeOfTopRow(bool ofForce, int result, int operand, int row) {
  return (((2 * ofForce + result) * 2 + operand) * kClosureRows + row) * (kClosureRows + kWidestClosure);
}

}  // namespace wave
