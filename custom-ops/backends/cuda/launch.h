// What a stencil kernel is given: one level of a step plan, for a batch of shots.
#pragma once

#include "backends/cuda/runtime.h"
#include "engine/step-plan.h"

namespace wave::cuda {

// Rows and the boundary's reach are whole sectors of 32 bytes, the least that a GPU reads from its memory.
constexpr int kSector = 32 / sizeof(Real);

// Steps are queued in blocks of at most this many. A block spreads and collects its traces once, and is one
// graph.
constexpr int kBlockSteps = 16;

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
  int parts = 1;

  WAVE_INLINE Index partLength() const { return Index{points.mostSites} * kBlockSteps; }
  WAVE_INLINE Real* of(int shot, int part) const {
    return values + (Index{shot} * parts + part) * partLength();
  }
  WAVE_INLINE SiteValues at(int shot, int row) const {
    return {values ? of(shot, 0) + row : nullptr, kBlockSteps, partLength()};
  }
};

// An operation that a thread performs at its own cell.
struct CellOperation {
  Action action;
  int stage;
  int row;    // of its step in the block
  Box cells;  // outside which it does nothing
};

struct CellOperations {
  static constexpr int kMost = 3;
  CellOperation all[kMost];
  int count;
};

// A box cut into tiles, one for each block. A block's threads lie along the rows, so that a warp's loads are
// contiguous, and each goes through `depth` planes.
struct Region {
  int low[3], high[3];
  int across, down;  // tiles in a plane
  int firstBlock, endBlock;
  std::int16_t width, height, depth;  // of a tile
  bool interior;
};

constexpr int kMaxRegions = 7;  // the strips on either side of each axis, and the interior

// It fills nearly all of the 4 kB that a kernel may be given.
struct Launch {
  Sweep sweep;  // the first shot's
  Index valuesPerShot, mediumPerShot, gradientPerShot;
  int shots;
  const Clock* clock;

  Region regions[kMaxRegions];
  int blocksPerShot;
  // A cell before `lowEnd` or from `highStart` on is in that slot's PML.
  int lowEnd[3], highStart[3];

  // The stage's terms, counted from the clock's frames, or −1 if they are not taped at this step.
  Index terms, termsPerShot;

  CellOperations before, after;  // the sweep
  SiteBlock injected, recorded;
  Real* forwardInjected;  // at the recorded sites
  int weighting;

  // For the halo and the ring; see WrittenField.
  struct Written {
    std::int16_t id : 7, ringPlace : 7;
    std::uint16_t half : 1, odd : 1;
  };
  Written written[kMaxFields];
  int writtenCount;
  int vertical;
  Box inside, ringCore;
  int ringParts;
  Index ringCells, ringPerShot;
};

// Queues one level. A table of them has one for each pass but the gradient, parts − 1 and stage.
using Kernel = void (*)(cudaStream_t, const Launch&);
struct Kernels {
  Kernel of[2][2][kMaxStages];
  Borrowed borrowed;
  int stages;
};

struct GpuStencils final : Stencils {
  explicit GpuStencils(const Kernels& kernels) : Stencils(kSector), kernels(kernels) {}

  const Kernels kernels;
};

}  // namespace wave::cuda
