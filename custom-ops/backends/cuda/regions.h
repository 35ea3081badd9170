// Cuts the cells of a launch into the tiles of its blocks.
#pragma once

#include "backends/cuda/launch.h"

namespace wave::cuda {

inline void addRegion(Launch& launch, int& count, int dims, const Box& box, bool interior) {
  constexpr int kWarp = 32;
  // The longer a column, the fewer values are loaded twice; but the GPU needs enough threads to stay busy.
  constexpr Index kThreadsWanted = 1 << 18;
  if (box.empty()) return;
  const auto tiles = [](int cells, int tile) { return (cells + tile - 1) / tile; };
  Region& region = launch.regions[count++];
  std::ranges::copy(box.low, region.low);
  std::ranges::copy(box.high, region.high);
  region.interior = interior;
  // A narrow strip is one tile wide, so that no warp is left half empty.
  region.width = dims == 1 ? kThreads : box.size(2) < 2 * kWarp ? box.size(2) : kWarp;
  region.height = kThreads / region.width;
  region.depth = interior ? int(std::clamp<Index>(box.cells() * launch.shots / kThreadsWanted, 8, 32)) : 1;
  region.across = tiles(box.size(2), region.width);
  region.down = tiles(box.size(dims > 2 ? 1 : 0), region.height);
  region.firstBlock = launch.blocksPerShot;
  launch.blocksPerShot += region.across * region.down * (dims > 2 ? tiles(box.size(0), region.depth) : 1);
  region.endBlock = launch.blocksPerShot;
}

// The strips that feel the boundary or have top rows' weights, and then the interior.
inline void cutIntoRegions(Launch& launch, const Domain& domain, const Box& box) {
  const Edges& edges = launch.sweep.edges;
  Box rest = box;
  int count = 0;
  for (int slot = 0; slot < 3; ++slot) {
    const int lowEnd = std::max(edges.lowEnd[slot], slot == 0 ? launch.sweep.topRows : 0);
    const int from = std::clamp(lowEnd, rest.low[slot], rest.high[slot]);
    const int to = std::clamp(edges.highStart[slot], from, rest.high[slot]);
    addRegion(launch, count, domain.dims, rest.with(slot, rest.low[slot], from), false);
    addRegion(launch, count, domain.dims, rest.with(slot, to, rest.high[slot]), false);
    rest = rest.with(slot, from, to);
    launch.lowEnd[slot] = launch.sweep.pml ? edges.lowEnd[slot] : 0;
    launch.highStart[slot] = launch.sweep.pml ? edges.highStart[slot] : box.high[slot];
  }
  addRegion(launch, count, domain.dims, rest, true);
}

}  // namespace wave::cuda
