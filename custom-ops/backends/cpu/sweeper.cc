#include "backends/cpu/sweeper.h"

namespace wave::cpu {

Sweeper::Sweeper(const Streams& streams, KernelQueue& queue)
    : Streams(streams),
      queue_(queue),
      stencils_(static_cast<const CpuStencils&>(*domain.stencils)),
      depths_{chooseDepth(domain, false), chooseDepth(domain, true)},
      starts_(layouts.locate({}, nullptr)) {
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

void Sweeper::apply(Work work, const Box& box, Real* frame, Real* notes) {
  for (int y = box.low[1], end; y < box.high[1]; y = end) {
    end = findRunEnd(1, y, box.high[1]);
    for (int z = box.low[0]; z < box.high[0];) {
      Row row{z, y, 1, frame, notes};
      const int planes = findRunEnd(0, z, box.high[0]) - z;
      if (work.pass != kGradient)
        row.depth = int(std::bit_floor(unsigned(std::min(planes, depths_[findLayers(row) != 0]))));
      const int downwards = domain.dims == 3 ? 1 : planes >> std::countr_zero(unsigned(row.depth));
      enqueue(work, row, downwards * (end - y), box);
      z += downwards * row.depth;
    }
  }
}

inline void Sweeper::enqueue(Work work, const Row& row, int count, const Box& box) {
  const RowKernel& kernel = findKernel(work, row);
  Rows& rows = queue_.add(*kernel.code);
  starts_[int(Stream::kTape)] = reinterpret_cast<Index>(row.frame);
  starts_[int(kNotes)] = row.notes ? reinterpret_cast<Index>(row.notes) : layouts[kNotes].start;
  for (const auto& [stream, layout, step] : kernel.pointers)
    rows.pointers[stream] = starts_[stream] + layout.at({row.z, row.y, 0}), rows.steps[stream] = step;
  rows.count = count;
  const int left = std::clamp(sweep.edges.lowEnd[2], box.low[2], box.high[2]);
  const int right = std::clamp(sweep.edges.highStart[2], left, box.high[2]);
  constexpr Index kBytes = sizeof(Real);
  rows.cuts[0] = kBytes * box.low[2], rows.cuts[1] = kBytes * left;
  rows.cuts[2] = kBytes * right, rows.cuts[3] = kBytes * box.high[2];
}

inline const RowKernel& Sweeper::findKernel(Work work, const Row& row) const {
  // The gradient is the same in every row.
  const unsigned layers = work.pass == kGradient ? 0 : findLayers(row);
  const int plane = row.z < sweep.topRows && work.pass != kGradient ? 2 + row.z : layers & 1;
  auto& kernel = kernels_->of[work.pass][work.stage][work.withNext][row.frame != nullptr]
                             [row.notes != nullptr][row.depth - 1][plane][layers >> 1];
  if (!kernel) {
    std::lock_guard lock(stencils_.mutex);
    if (!kernel) kernel = &kernels_->owned.emplace_back(compile(work, row));
  }
  return *kernel;
}

RowKernel Sweeper::compile(Work work, const Row& row) const {
  const InstructionSet& set = stencils_.set;
  RowLoops loops = traceRow(*this, stencils_.tracers, set.shape, work, row);
  const std::bitset<kStreams> used = findUsedStreams(loops);
  RowKernel kernel{set.compile(std::move(loops)), {}};
  const StreamLayouts own = layOut(row);
  const Formula::Pointers steps = findSteps(row);
  for (int stream = 0; stream < kStreams; ++stream) {
    StreamLayout layout = own[Stream(stream)];
    layout.start = 0;
    if (used[stream]) kernel.pointers.push_back({stream, layout, steps[stream]});
  }
  return kernel;
}

}  // namespace wave::cpu
