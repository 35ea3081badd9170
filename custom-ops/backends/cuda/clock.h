// Steps are queued in blocks. A block spreads and collects its traces once, and is one graph.
#pragma once

#include <numeric>

#include "core/setup.h"
#include "engine/points.h"

namespace wave::cuda {

// Blocks end at multiples of this many steps. If it is even, and a multiple of the steps between the tape's
// frames, all whole blocks have one shape. A short run takes shorter blocks, so that it too replays a graph.
inline int chooseBlockSteps(const Setup& setup) {
  const int most = setup.steps < 512 ? 16 : 32, stride = setup.gradientStride;
  const int unit = std::lcm(stride, 2) <= most ? std::lcm(stride, 2) : stride <= most ? stride : 1;
  return most / unit * unit;
}

// All that differs between the replays of a block's graph. It lies on the GPU, where the kernels read it.
struct Clock {
  int firstStep;
  int firstFrame;         // of the tape
  Real* frames;           // dense; the first frame's, or the one frame that is open
  std::uint8_t* records;  // of the first frame, where the tape is not direct
  Real* ring;             // of the first step
};

// The values at a point set's sites, by shot, part, site and step of the block.
struct SiteBlock {
  Points points;
  Real* values = nullptr;  // null if there are none
  int parts = 1, steps = 0;

  WAVE_INLINE Index partLength() const { return Index{points.mostSites} * steps; }
  WAVE_INLINE Real* of(int shot, int part) const {
    return values + (Index{shot} * parts + part) * partLength();
  }
  WAVE_INLINE SiteValues at(int shot, int row) const {
    return {values ? of(shot, 0) + row : nullptr, steps, partLength()};
  }
};

}  // namespace wave::cuda
