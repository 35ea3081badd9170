// Queues one span on a GPU, a block of steps at a time. Each level of the step plan becomes one launch, and a
// block whose shape recurs becomes a graph.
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
  void queueLaunches(cudaStream_t stream, const BlockShape& shape) const;
  Launch prepareLaunch(int parity) const;
  void addOperation(Launch& launch, CellOperations& list, Operation operation, int row) const;
  void queueLevel(cudaStream_t stream, Launch launch, const std::vector<Operation>& level, int row,
                  int ahead) const;

  const Span span_;
  Wavefield& wave_;
  const Domain& domain_;
  const StepPlan plan_;
  GpuWorkspace& workspace_;
  GpuTape* const tape_;
  GpuRing* const ring_;
};

}  // namespace wave::cuda
