// From an equation's stages to the loops of one kind of row.
#pragma once

#include "backends/cpu/compiler/rows.h"
#include "core/stream-layout.h"
#include "engine/domain.h"

namespace wave::cpu {

// What is swept in one go.
struct Work {
  Pass pass;
  int stage;
  bool withNext = false;  // whether the pointwise stage after it takes its scratch from the registers
};

// A row, or the same row of `depth` planes, which then share what they load.
struct Row {
  int z, y, depth;
  Real* frame;  // of the tape, or null
  Real* notes;  // see Front, or null
};

// A shot's arrays at one parity of the step, as the streams of core/address.h.
struct Streams {
  const Domain& domain;
  const Sweep sweep;
  const int parts;
  const StreamLayouts layouts{sweep};

  // A bit for each of z and y if the row feels its boundary.
  unsigned findLayers(const Row& row) const {
    return sweep.edges.feels(0, row.z) | sweep.edges.feels(1, row.y) << 1;
  }
  // With its notes, if it has any.
  StreamLayouts layOut(const Row& row) const;
  // A kernel goes from row to row along y, or in 2D along z.
  Formula::Pointers findSteps(const Row& row) const;

  // All that the loops take from the sweep, and that is not the same throughout a domain.
  std::vector<Index> identify() const;
};

// They serve every row with the same depth and layers, and among the top rows only those at the same z.
RowLoops traceRow(const Streams& streams, const Tracers& tracers, PackShape shape, Work work, const Row& row);

}  // namespace wave::cpu
