// How a run is cut into tiles that stay in cache for several steps.
#pragma once

#include "engine/domain.h"

namespace wave::cpu {

constexpr int kMaxBlockSteps = 32;
constexpr int kMaxDepth = 4;

struct Tiling {
  Cell tile;
  int steps;      // that a tile takes before the next one starts
  int team;       // threads that the grid has room for
  int outer = 0;  // the slot, of z or y, along which the tiles move on last and the threads follow each other
};

// The planes that a kernel takes at once, where it can.
int chooseDepth(const Domain& domain, bool inLayer);

// Whether they are more than the hardware's prefetcher can follow.
bool hasManyArrays(const Domain& domain);

// For a span of `steps`, with so many levels in each, on up to `team` threads.
Tiling chooseTiling(const Domain& domain, Pass pass, int parts, int levels, int steps, int team);

}  // namespace wave::cpu
