// The kernel that takes a batch of shots through one stage, with its tiles and what its argument holds
// besides the arrays. It is made when it is first needed, and kept for later calls on the same grid.
#pragma once

#include "backends/cuda/driver.h"
#include "backends/cuda/gpu.h"
#include "backends/cuda/sweep-launch.h"
#include "engine/step-plan.h"

namespace wave::cuda {

struct SweepKernel {
  Function function;
  std::shared_ptr<const std::vector<Tile>> tiles;
  SweepLaunch launch;
};

// `sweep` is the first shot's, and `shots` are those of a launch. With a tape, the adjoint's kernel also adds
// to the gradient.
std::shared_ptr<const SweepKernel> findSweepKernel(const Wavefield& wave, const StepPlan& plan,
                                                   const Sweep& sweep, int stage, bool taped, int shots);

}  // namespace wave::cuda
