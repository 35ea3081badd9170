// Writes the kernel of a sweep in PTX. Each thread finds its column, and runs the loop of its tile's kind.
//
// A thread writes only its own cells. What it reads from other cells is not written in the same launch, so
// the threads need no order.
#pragma once

#include "backends/cuda/column.h"
#include "backends/cuda/ptx-text.h"
#include "backends/cuda/runtime.h"
#include "backends/cuda/tiles.h"

namespace wave::cuda {

struct KernelSpec {
  std::string name;
  int dims, radius;
  Grain grain;
  Start start;
  bool skipsQuiet, writesTape;
  std::vector<Column> columns;
  std::vector<Real> constants;
};

PtxText writeKernel(const KernelSpec& spec, const StreamLayouts& layouts);

}  // namespace wave::cuda
