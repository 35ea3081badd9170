#pragma once

namespace wave {

// Compiles random formulae for each instruction set, and counts the kernels that do not give plain
// arithmetic's results.
int countWrongKernels();

}  // namespace wave
