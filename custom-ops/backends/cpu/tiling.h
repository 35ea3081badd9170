// How a run is cut into tiles that stay in cache for several steps.
#pragma once

#include "engine/domain.h"

namespace wave::cpu {

constexpr int kMaxBlockSteps = 32;

struct Tiling {
  Cell tile;
  int steps;  // that a tile takes before the next one starts
  int team;   // threads that the grid has room for
};

// For a span of `steps` on up to `team` threads.
Tiling chooseTiling(const Domain& domain, Pass pass, int parts, int steps, int team);

}  // namespace wave::cpu
