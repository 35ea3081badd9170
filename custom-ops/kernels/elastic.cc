#include "equations/elastic.h"

#include "cpu/kernel.h"

namespace wave::WAVE_ISA {

Kernels elastic(int dims, int radius) { return kernelsOf<Elastic>(dims, radius); }

}  // namespace wave::WAVE_ISA
