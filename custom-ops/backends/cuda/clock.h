// Steps are queued in blocks. A block spreads and collects its traces once, and is one graph.
#pragma once

#include "engine/points.h"

namespace wave::cuda {

constexpr int kBlockSteps = 16;  // at most

// All that differs between the replays of a block's graph. It lies on the GPU, where the kernels read it.
struct Clock {
  int firstStep;
  int firstFrame;         // of the tape
  Real* frames;           // dense; the first frame's, or the one frame that is open
  std::uint8_t* records;  // of the first frame, where the tape is not direct
  Real* ring;             // of the first step
};

// Shots that are launched together.
struct ShotRange {
  int first, count;
};

// The values at a point set's sites, by shot, part, site and step of the block.
struct SiteBlock {
  Points points;
  Real* values = nullptr;  // null if there are none
  int parts = 1;

  WAVE_INLINE Index partLength() const { return Index{points.mostSites} * kBlockSteps; }
  WAVE_INLINE Real* of(int shot, int part) const {
    return values + (Index{shot} * parts + part) * partLength();
  }
  WAVE_INLINE SiteValues at(int shot, int row) const {
    return {values ? of(shot, 0) + row : nullptr, kBlockSteps, partLength()};
  }
};

}  // namespace wave::cuda
