#pragma once

#include "backends/cpu/hull.h"
#include "engine/wavefield.h"

namespace wave::cpu {

// Grows `nonzero` to hold the cells of `box` at which any array of a shot is other than zero.
void addNonzero(const Wavefield& wave, int shot, const Box& box, Hull& nonzero);

}  // namespace wave::cpu
