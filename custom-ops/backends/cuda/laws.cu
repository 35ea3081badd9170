// The portable kernels of every law.
#include "backends/cuda/team.cuh"
#include "engine/every-law.h"

namespace wave::cuda {

void addLawKernels(PortableTable& table) {
  const PortableTable::Filler<Launcher> filler{table};
  addEveryLaw(filler);
}

}  // namespace wave::cuda
