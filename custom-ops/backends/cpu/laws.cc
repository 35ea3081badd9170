// The portable kernels of every law.
#include "backends/cpu/portable.h"
#include "engine/every-law.h"

namespace wave::cpu {

void addLawKernels(PortableTable& table) {
  const PortableTable::Filler<Launcher<false>> filler{table};
  addEveryLaw(filler);
}

}  // namespace wave::cpu
