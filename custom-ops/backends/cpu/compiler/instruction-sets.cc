#include "backends/cpu/compiler/instruction-sets.h"

namespace wave::cpu {

std::unique_ptr<const Kernel> InstructionSet::compile(RowLoops loops) const {
  return makeAssembler ? makeMachineCode(loops, shape.lanes, *makeAssembler())
                       : makeInterpreter(std::move(loops));
}

const std::vector<InstructionSet>& listInstructionSets() {
  static const auto supported = [] {
    std::vector<InstructionSet> sets;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f")) sets.push_back({"avx512", {kLine, kLine}, makeAvx512Assembler});
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
      sets.push_back({"avx2", {kLine / 2, kLine / 4}, makeAvx2Assembler});
    sets.push_back({"sse2", {kLine, kLine, false}, nullptr});
#else
#if defined(__aarch64__)
    sets.push_back({"neon", {kLine / 4, kLine / 4}, makeNeonAssembler});
#endif
    sets.push_back({"portable", {kLine, kLine, false}, nullptr});
#endif
    return sets;
  }();
  return supported;
}

}  // namespace wave::cpu
