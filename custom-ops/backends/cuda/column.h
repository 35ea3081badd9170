// A thread takes a pack of cells down a column of the grid. This is the loop that it runs.
#pragma once

#include "core/stream-layout.h"
#include "engine/tracers.h"

namespace wave::cuda {

// What one launch does at each cell.
struct Work {
  Tracer gradient;  // or null. It goes first.
  Tracer stage;
  bool writesTape;
  int firstTerm;  // of the stage in a frame
};

struct Column {
  int lanes;  // cells in the pack. Each has nodes of its own, so a node is one number.
  Program program;
  // By node: the one whose value it has at the next cell down, if it is kept in a register for that, or −1.
  std::vector<int> successors;
  std::vector<bool> computed;   // by node: whether each turn of the loop loads, calculates or stores it
  std::vector<int> prefetched;  // the loads that a turn has fetched for the next

  bool operator==(const Column&) const = default;
};

// For the packs that feel the same boundary layers as `cell`. It takes fewer than `mostLanes` where those
// would not fit in the registers, and keeps nothing from cell to cell unless the thread `marches`.
Column traceColumn(const Sweep& sweep, const Work& work, Cell cell, unsigned layers, int mostLanes,
                   bool marches, std::vector<Real>& constants);

}  // namespace wave::cuda
