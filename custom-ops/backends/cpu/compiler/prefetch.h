#pragma once

#include "backends/cpu/compiler/rows.h"

namespace wave::cpu {

// A prefetch a few lines beyond each load that the row before has not brought into the cache. `steps` are
// those of Rows.
std::vector<Node> listPrefetches(const Program& body, const Formula::Pointers& steps, int packBytes);

// Spreads nodes without inputs evenly through a program.
Program interleave(const Program& program, const std::vector<Node>& extra);

}  // namespace wave::cpu
