#include "equations/acoustic.h"

#include "cpu/kernel.h"

namespace wave::WAVE_ISA {

Kernels acoustic(int dims, int radius) { return kernelsOf<Acoustic>(dims, radius); }

}  // namespace wave::WAVE_ISA
