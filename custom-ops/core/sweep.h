// What a kernel is given: plain pointers and numbers, for one stage at one parity of the step.
#pragma once

#include "core/layout.h"
#include "core/relaxation.h"
#include "core/stencil.h"

namespace wave {

constexpr int kMargin = roundUp(kMaxRadius, kLine);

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
};

// A stage's vertical staggered differences in the first `rows` rows; see `TopRows` in description.h.
struct TopRowWeights {
  const Real* weights;
  int rows, reach;
  Real sign;  // −1 to run backwards

  // `side` is where the result lies. The weights are indexed by the distance down, from −reach to reach.
  WAVE_INLINE Index place(bool transposed, int side, int row) const {
    return ((2 * transposed + side) * rows + row) * (2 * reach + 1) + reach;
  }
  WAVE_INLINE const Real* of(bool transposed, int side, int row) const {
    return weights + place(transposed, side, row);
  }
};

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
  bool pml, sponge;

  Differences differences;
  const Real* weights;  // a table's: one full array for each staggered weight, which multiplies the stencil's
  TopRowWeights topRows[kMaxStages];

  // A frame of the tape holds one dense array for each term.
  Index tapeStride[2], tapeTerm;
  int termsOf[kMaxStages];
  Index tapeTangent;  // zero if the tape holds values only
  bool streamTape;    // whether to write it past the caches
  Real gradientWeight;
};

// The first stages of an equation are another's, on the same arrays, and so need not be compiled again.
struct Borrowed {
  const char* lender = nullptr;
  int stages = 0;
};

enum Pass { kForward, kAdjoint, kGradient };

}  // namespace wave
