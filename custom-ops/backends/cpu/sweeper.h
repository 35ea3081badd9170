// Applies stages to boxes of cells. Each kind of row gets a kernel of its own, which is compiled when it is
// first needed, with the grid's strides, the stencil and the boundary's layers built in.
#pragma once

#include <atomic>
#include <deque>
#include <map>
#include <mutex>

#include "backends/cpu/compiler/instruction-sets.h"
#include "backends/cpu/kernel-queue.h"
#include "backends/cpu/row-loops.h"
#include "backends/cpu/tiling.h"

namespace wave::cpu {

// A kernel, with what is the same in all its calls.
struct RowKernel {
  struct Pointer {
    int stream;
    StreamLayout layout;  // but for its start
    Index step;
  };

  std::unique_ptr<const Kernel> code;
  std::vector<Pointer> pointers;  // those that it uses
};

// The kernels of sweeps whose arrays lie alike.
struct KernelSet {
  // By pass, stage, whether with the next, whether taped, whether with notes, depth − 1, the plane's kind,
  // and whether in a layer along y.
  std::atomic<const RowKernel*> of[3][kMaxStages][2][2][2][kMaxDepth][2 + kClosureRows][2]{};
  std::deque<RowKernel> owned;
};

// It serves one domain, and keeps its kernels.
struct CpuStencils final : Stencils {
  CpuStencils(const InstructionSet& set, const Tracers& tracers)
      : Stencils(tracers, set.shape.lanes), set(set) {}

  const InstructionSet& set;
  mutable std::mutex mutex;
  mutable std::map<std::vector<Index>, KernelSet> kernels;  // by Streams::identify
};

// It serves one thread, and leaves its work in that thread's queue.
class Sweeper : public Streams {
 public:
  Sweeper(const Streams& streams, KernelQueue& queue);

  // The box is of whole packs. `frame` is one of the tape, or null. The adjoint only fetches it from memory,
  // for the gradient of the next step back. Which formula a cell gets depends on the cell alone, never on
  // the box, so every tiling rounds alike.
  void apply(Work work, const Box& box, Real* frame, Real* notes = nullptr);

 private:
  int findRunEnd(int slot, int from, int to) const;
  const RowKernel& findKernel(Work work, const Row& row) const;
  RowKernel compile(Work work, const Row& row) const;
  void enqueue(Work work, const Row& row, int count, const Box& box);

  KernelQueue& queue_;
  const CpuStencils& stencils_;
  KernelSet* kernels_;
  const int depths_[2];       // outside the layers, and in them
  Formula::Pointers starts_;  // of the streams
};

}  // namespace wave::cpu
