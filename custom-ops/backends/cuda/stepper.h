// Queues one span on a GPU, a block of steps at a time. Each sweep is one launch, and what lies between two
// sweeps is usually one more. A block whose shape recurs becomes a graph.
#pragma once

#include "backends/cuda/storage.h"
#include "backends/cuda/workspace.h"

namespace wave::cuda {

class Stepper {
 public:
  explicit Stepper(const Span& span);

  bool done() const { return wave_.time == span_.to; }
  void queueBlock();
  // Once it is done. At the end of a pass it waits, and throws what went wrong.
  void finish();

 private:
  bool rising() const { return plan_.motion == Motion::kForward; }
  int findBlockEnd() const;
  void queueLaunches(const Branches& branches, const BlockShape& shape) const;
  void queueSteps(cudaStream_t stream, const BlockShape& shape, ShotRange shots) const;
  void queueSweep(cudaStream_t stream, const Sweep& sweep, ShotRange shots, int stage, int parity, int ahead,
                  bool falling) const;

  const Span span_;
  Wavefield& wave_;
  const Domain& domain_;
  const StepPlan plan_;
  GpuWorkspace& workspace_;
  GpuTape* const tape_;
  GpuRing* const ring_;
  const int groups_;  // of shots, which take a block's steps apart from each other
};

}  // namespace wave::cuda
