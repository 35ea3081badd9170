// Kernels that are written while the program runs. The driver compiles them, and keeps the result on disk.
#pragma once

#include "backends/cuda/runtime.h"

namespace wave::cuda {

using Function = struct LoadedFunction*;

// For the selected GPU, until the process ends. `name` is the kernel's in the text.
Function loadFunction(const std::string& ptx, const std::string& name);

// The kernel takes as many bytes of `argument` as it declares.
void launchFunction(cudaStream_t stream, Function function, dim3 blocks, int threads, const void* argument,
                    Start start);

}  // namespace wave::cuda
