// What the kernel of a sweep is given. The grid's strides and weights are here and not in its text, so that
// one compilation serves many models.
#pragma once

#include "backends/cuda/clock.h"
#include "core/address.h"

namespace wave::cuda {

// The least that a GPU reads from its memory, in values.
constexpr int kSector = 32 / sizeof(Real);

// The cells of one block. Its threads lie in rows along x, so that a warp's loads are contiguous. The rows
// follow each other along y, or in 2D along z.
struct alignas(16) Tile {
  static constexpr int kThreads = 128, kReciprocalBits = 16, kLaneBits = 3;

  int x, y, z;
  int bottom;      // of the last column
  int width;       // in threads
  int reciprocal;  // of the width, in fixed point
  int rows;
  int kind;  // the number of its Column, and in the low bits that one's lanes
};

struct SweepLaunch {
  // A StreamLayout, for the first shot. The tape's start is counted from the clock's frames.
  struct Place {
    Index start, perShot, cut;
    int stride[2], cutEnd;
  };
  Place places[kStreams];
  const Tile* tiles;
  const Clock* clock;
  Box* nonzero;  // by shot: all its arrays are zero outside this box, which the kernel widens
  // A block's tile is `firstTile` plus `direction` times its first index. Its shot follows from the second.
  int firstTile, firstShot, direction;
  int depth;     // of a column
  int reach[3];  // of the stage, by slot

  // Constants, and the distances to other rows and arrays in units of kDistanceUnit bytes. The rest of them,
  // if any, are in the kernel's text.
  static constexpr int kMostWords = 880, kDistanceUnit = 16;
  std::int32_t words[kMostWords];
};

static_assert(sizeof(SweepLaunch) <= 4096, "Not every driver passes a kernel more.");

}  // namespace wave::cuda
