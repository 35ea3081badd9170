// Applies stages to boxes of cells. Each kind of row gets a kernel of its own, which is compiled when it is
// first needed, with the grid's strides, the stencil and the boundary's layers built in.
#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "backends/cpu/compiler/instruction-sets.h"
#include "backends/cpu/row-loops.h"
#include "backends/cpu/tiling.h"

namespace wave::cpu {

// The kernels of sweeps whose arrays lie alike.
struct KernelSet {
  // By pass, stage, whether with the next, whether taped, depth − 1, the plane's kind, and whether in a layer
  // along y.
  std::atomic<const Kernel*> of[3][kMaxStages][2][2][kMaxDepth][2 + kClosureRows][2]{};
  std::vector<std::unique_ptr<const Kernel>> owned;
};

// It serves one domain, and keeps its kernels.
struct CpuStencils final : Stencils {
  CpuStencils(const InstructionSet& set, const Tracers& tracers)
      : Stencils(tracers, set.shape.lanes), set(set) {}

  const InstructionSet& set;
  mutable std::mutex mutex;
  mutable std::map<std::vector<Index>, KernelSet> kernels;  // by Streams::identify
};

class Sweeper : public Streams {
 public:
  explicit Sweeper(const Streams& streams);

  // The box is of whole packs. `frame` is one of the tape, or null. The adjoint only fetches it from memory,
  // for the gradient of the next step back. Which formula a cell gets depends on the cell alone, never on
  // the box, so every tiling rounds alike.
  void apply(Work work, const Box& box, Real* frame) const;

 private:
  int findRunEnd(int slot, int from, int to) const;
  const Kernel& findKernel(Work work, const Row& row) const;

  const CpuStencils& stencils_;
  KernelSet* kernels_;
};

}  // namespace wave::cpu
