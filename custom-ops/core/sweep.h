// What a kernel is given: plain pointers and numbers, for one stage at one parity of the step.
#pragma once

#include "core/layout.h"
#include "core/relaxation.h"
#include "core/stencil.h"
#include "core/top-rows.h"

namespace wave {

constexpr int kMargin = roundUp(kMaxRadius, kLine);

// A forward wavefield is stored this many times smaller than 1. The ripples that run ahead of a wave then
// fall below the smallest float at about 1e-23 of its source, and the cells beyond them can be skipped. A
// tape holds it raised again, lest its products with the adjoint vanish.
constexpr double kTapeGain = 0x1p48;

// Profiles along one axis, indexed by cell and readable `kMargin` cells beyond the grid. [0] at nodes, [1] at
// half points.
struct ProfilePointers {
  const Real* decay[2];  // A of the PML's recursion m ← A m + C g
  const Real* gain[2];   // C
  const Real* gainSlope;
  const Real* taper[2];  // a sponge's factor for each step
};

// The stencil already holds the spacing along the rows; `ratio` is that spacing over the other slots'.
struct Differences {
  StencilOf<Real> stencil;
  Real ratio[2];
};

// Cells before `lowEnd` or from `highStart` on feel the boundary. Along the rows both are whole packs.
struct Edges {
  Cell lowEnd, highStart;

  bool feels(int slot, int cell) const { return cell < lowEnd[slot] || cell >= highStart[slot]; }
};

// The ground has an array of slopes for each horizontal axis and each horizontal stagger.
WAVE_INLINE constexpr int countSlopes(int dims) { return dims == 2 ? 2 : 8; }
WAVE_INLINE constexpr int numberOfSlope(int dims, int axis, Stagger stagger) {
  return isHalf(stagger, 2) + (dims == 2 ? 0 : 2 * isHalf(stagger, 1) + 4 * (axis - 1));
}

// An equation on the nodes has other arrays: first 1 + the slope squared, and then the weight of its mixed
// terms for each horizontal axis and each distance forward along it. Backward, it is minus that of the cell
// there.
WAVE_INLINE constexpr int numberOfMixedWeight(int radius, int axis, int cells) {
  return (axis - 1) * radius + cells;
}

struct Sweep {
  Real* field[kMaxFields];
  const Real* memory[kMaxMemories];
  Real* nextMemory[kMaxMemories];
  const Real* coefficient[kMaxCoefficients];
  Real* gradient[kMaxCoefficients];
  Index fieldTangent, coefficientTangent, gradientTangent;
  Real constant[kMaxConstants];
  RelaxationStep relaxation;
  std::uint32_t differentiated;  // a bit for each coefficient that has a gradient
  static_assert(kMaxCoefficients <= 32);

  Layout layout;
  Index jump[2][2 * kMaxRadius + 1];  // bytes to the cells up to a radius either way, across the rows
  Layout strips[3];                   // by slot, like everything below
  ProfilePointers profile[3];
  Edges edges;
  bool pml;
  Real memoryScale;  // a forward memory variable over the derivative that it filters; see Domain::exactUnit
  std::uint8_t sponges;  // a bit for each slot that has one

  Differences differences;
  const Real* weights;  // a table's: one full array for each staggered weight, which multiplies the stencil's
  const Real* topWeights;  // on the host, since formulae hold them as constants; see placeOfTopRow
  int topRows;             // that have such weights, or mixed terms that reach the surface
  Real direction;          // −1 to run a first-order system backwards; the stencil holds it already
  const Real* slopes;      // the first array's origin; see tabulateSlopes
  int slopeRow, slopeLength;

  // A frame of the tape holds one dense array for each term.
  Index tapeStride[2], tapeTerm;
  Index tapeTangent;  // zero if the tape holds values only
  bool streamTape;    // whether to write it past the caches
  Real gradientWeight;
};

// The first stages of an equation, and its last, may be another's on the same arrays. They are then not
// compiled again.
struct Borrowed {
  const char* lender = nullptr;
  int stages = 0;
  const char* lenderOfLast = nullptr;
};

enum Pass { kForward, kAdjoint, kGradient };

}  // namespace wave
