// The CPU's stencil kernels. Each equation's are compiled for each instruction set.
#pragma once

#include "core/sweep.h"
#include "engine/backend.h"

namespace wave::cpu {

// Applies one stage to a box of whole packs. `tape` is the stage's part of a frame, or null. The adjoint only
// fetches it from memory, for the gradient of the next step back.
using Kernel = void (*)(const Sweep&, const Box&, Real* tape);

struct Kernels {
  Kernel of[3][2][kMaxStages];  // by pass, parts − 1 and stage
  Borrowed borrowed;
  int stages;
  int lanes;  // cells in a pack
};

struct CpuStencils final : Stencils {
  explicit CpuStencils(const Kernels& kernels) : Stencils(kernels.lanes), kernels(kernels) {}

  const Kernels kernels;
};

}  // namespace wave::cpu
