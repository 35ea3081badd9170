#pragma once

#include "backends/cpu/hull.h"
#include "engine/wavefield.h"

namespace wave::cpu {

// Grows `nonzero` to hold the cells of `box` at which any array of a shot is other than zero. They all
// lie in `reached`.
void addNonzero(const Wavefield& wave, int shot, const Box& box, const Hull& reached, Hull& nonzero);

}  // namespace wave::cpu
