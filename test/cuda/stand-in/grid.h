// Runs a kernel's grid on the host, one thread at a time.
#pragma once

#include <string_view>

#include "cuda_runtime.h"

namespace stand_in {

// Whether STAND_IN_BUG names this bug; see ../plant-bugs.js.
bool planted(std::string_view bug);

// Successive launches, and the stretches between a block's barriers, run their threads in opposite orders. It
// aborts if the threads of a block disagree about a barrier.
void runGrid(const cudaLaunchConfig_t& config, const StandInKernel& kernel, const void* argument);

}  // namespace stand_in
