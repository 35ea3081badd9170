#pragma once

#include "backends/cpu/compiler/rows.h"

namespace wave::cpu {

// A prefetch for each load that the row before has not brought into the cache. It is of the same pack in the
// `nextRow`, or else a few lines further along this one. `steps` are those of Rows.
std::vector<Node> listPrefetches(const Program& body, const Formula::Pointers& steps, int packBytes,
                                 bool nextRow);

// Spreads nodes without inputs evenly through a program.
Program interleave(const Program& program, const std::vector<Node>& extra);

}  // namespace wave::cpu
