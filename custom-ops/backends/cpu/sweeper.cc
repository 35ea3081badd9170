#include "backends/cpu/sweeper.h"

namespace wave::cpu {

Sweeper::Sweeper(const Streams& streams)
    : Streams(streams), stencils_(static_cast<const CpuStencils&>(*domain.stencils)) {
  std::lock_guard lock(stencils_.mutex);
  kernels_ = &stencils_.kernels[identify()];
}

// The first cell along a slot that needs another kernel than `from`, or `to`.
int Sweeper::findRunEnd(int slot, int from, int to) const {
  if (slot == 0 && from < sweep.topRows) return from + 1;
  for (const int edge : {sweep.edges.lowEnd[slot], sweep.edges.highStart[slot]}) {
    if (from < edge) to = std::min(to, edge);
  }
  return to;
}

void Sweeper::apply(Work work, const Box& box, Real* frame) const {
  Rows rows;
  const int left = std::clamp(sweep.edges.lowEnd[2], box.low[2], box.high[2]);
  const int cuts[] = {box.low[2], left, std::clamp(sweep.edges.highStart[2], left, box.high[2]), box.high[2]};
  for (int i = 0; i <= kRowParts; ++i) rows.cuts[i] = cuts[i] * Index{sizeof(Real)};
  for (int y = box.low[1], end; y < box.high[1]; y = end) {
    end = findRunEnd(1, y, box.high[1]);
    for (int z = box.low[0]; z < box.high[0];) {
      Row row{z, y, 1, frame};
      const int planes = findRunEnd(0, z, box.high[0]) - z;
      if (work.pass != kGradient)
        row.depth =
            int(std::bit_floor(unsigned(std::min(planes, chooseDepth(domain, findLayers(row) != 0)))));
      const int downwards = domain.dims == 3 ? 1 : planes / row.depth;
      rows.pointers = locate(row), rows.steps = findSteps(row.depth), rows.count = downwards * (end - y);
      findKernel(work, row).run(rows);
      z += downwards * row.depth;
    }
  }
}

const Kernel& Sweeper::findKernel(Work work, const Row& row) const {
  // The gradient is the same in every row.
  const unsigned layers = work.pass == kGradient ? 0 : findLayers(row);
  const int plane = row.z < sweep.topRows && work.pass != kGradient ? 2 + row.z : layers & 1;
  auto& kernel =
      kernels_
          ->of[work.pass][work.stage][work.withNext][row.frame != nullptr][row.depth - 1][plane][layers >> 1];
  if (!kernel) {
    std::lock_guard lock(stencils_.mutex);
    const InstructionSet& set = stencils_.set;
    if (!kernel)
      kernel =
          kernels_->owned.emplace_back(set.compile(traceRow(*this, stencils_.tracers, set.shape, work, row)))
              .get();
  }
  return *kernel;
}

}  // namespace wave::cpu
