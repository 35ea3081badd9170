// Compiled for each equation and each instruction set, with the equation's header included first.
#include "backends/cpu/kernel.h"

namespace wave::cpu::WAVE_ISA::kernels {

Kernels WAVE_EQUATION(int dims, int radius) {
  Kernels found{};
  withDimension<wave::WAVE_EQUATION>(
      dims, [&](auto known) { found = findKernels<wave::WAVE_EQUATION, decltype(known)::value>(radius); });
  return found;
}

}  // namespace wave::cpu::WAVE_ISA::kernels
