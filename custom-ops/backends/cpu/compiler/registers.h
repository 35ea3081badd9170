// Gives a program's values their registers.
#pragma once

#include <span>

#include "backends/cpu/compiler/assembler.h"

namespace wave::cpu {

// The most values that a program needs at once, apart from constants and what it carries.
int countLive(const Program& program);

// Writes a program. `pinned` are the addresses whose values stay in the first registers instead. Values for
// which there is no register go to the scratch, from the byte `scratch` on. Gives the bytes then in use.
Index assemble(const Program& program, std::span<const Address> pinned, Index scratch, int packBytes,
               Assembler& assembler);

}  // namespace wave::cpu
