// Runs a kernel's grid on the host, one thread at a time.
#pragma once

#include "cuda_runtime.h"

namespace stand_in {

// Successive launches, and the stretches between a block's barriers, run their threads in opposite orders. It aborts
// if the threads of a block disagree about a barrier.
void runGrid(const cudaLaunchConfig_t& config, const StandInKernel& kernel, const void* argument);

}  // namespace stand_in
