// Compiled for each equation, with its header included first.
#include "backends/cuda/kernel.cuh"

namespace wave::cuda::kernels {

Kernels WAVE_EQUATION(int dims, int radius) {
  Kernels found{};
  withDimension<wave::WAVE_EQUATION>(
      dims, [&](auto known) { found = findKernels<wave::WAVE_EQUATION, decltype(known)::value>(radius); });
  return found;
}

}  // namespace wave::cuda::kernels
