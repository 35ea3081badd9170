// What follows from the depths in Setup::ground.
#pragma once

#include "core/setup.h"
#include "engine/column-shift.h"

namespace wave {

// For ColumnShift::depths.
std::vector<double> findGroundRows(const Setup& setup);

inline ColumnShift makeShift(const Setup& setup, const double* depths) {
  if (setup.ground.empty()) return {};
  return {depths, Index(setup.ground.size()), setup.model.size(0)};
}

// The slopes for Sweep::slopes, as −∂depth/∂k in rows for each cell along the rows. `columns` is the padded
// grid's, with the margins. Beyond the window the ground goes straight on, so the layers there see no bend.
// Unless `staggered`, only those on the nodes are filled in.
std::vector<Real> tabulateSlopes(const Setup& setup, const Box& columns, bool staggered = true);

// The arrays of numberOfMixedWeight, from those slopes. `perCell` is the unit of length over the spacing
// along the rows.
std::vector<Real> tabulateMixedWeights(const Setup& setup, const Box& columns, double perCell);

// The steepest slope between two neighbouring columns along a slot, of those in a box of the model.
double findSteepest(const Setup& setup, int slot, const Box& box);

// The factor by which the slopes may raise the largest eigenvalue of a step.
double boundSlopeGrowth(const Setup& setup);

}  // namespace wave
