// The ways to run a formula on this processor.
#pragma once

#include <string>

#include "backends/cpu/compiler/assembler.h"

namespace wave::cpu {

struct InstructionSet {
  std::string name;
  PackShape shape;
  std::unique_ptr<Assembler> (*makeAssembler)();  // or null, to interpret

  std::unique_ptr<const Kernel> compile(RowLoops loops) const;
};

// The best first.
const std::vector<InstructionSet>& listInstructionSets();

std::unique_ptr<const Kernel> makeMachineCode(const RowLoops& loops, int lanes, Assembler& assembler);
// Its packs are a cache line wide, and it carries nothing.
std::unique_ptr<const Kernel> makeInterpreter(RowLoops loops);

}  // namespace wave::cpu
