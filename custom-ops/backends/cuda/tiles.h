// Cuts the cells of a launch into the tiles of its blocks.
#pragma once

#include "backends/cuda/sweep-launch.h"

namespace wave::cuda {

// How the work is shared among a GPU's threads. No result depends on it.
struct Grain {
  int mostLanes, depth;
};

// `residents` is how many threads the GPU holds at once.
Grain chooseGrain(int dims, int radius, Index cells, int residents);

// A box whose cells all have one formula.
struct Region {
  Box cells;
  unsigned layers;  // a bit for each slot whose boundary they feel
};

std::vector<Region> cutIntoRegions(const Sweep& sweep, const Box& box);

// `column` is the number of the Column that sweeps the cells.
void addTiles(std::vector<Tile>& tiles, int dims, const Box& cells, const Grain& grain, int column,
              int lanes);

}  // namespace wave::cuda
