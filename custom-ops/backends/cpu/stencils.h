// An equation's stages, as functions that add to the current formula; see core/formula.h.
#pragma once

#include "core/sweep.h"

namespace wave::cpu {

// Traces one stage at one pack. `layers` has a bit for each slot whose boundary the pack feels. `tape` is the
// stage's part of a frame, at the start of the pack's row, or null.
using Tracer = void (*)(const Sweep&, Cell, unsigned layers, Real* tape);

struct Tracers {
  Tracer of[3][2][kMaxStages];  // by pass, parts − 1 and stage
  Borrowed borrowed;
  int stages;
  int pointwiseStage;  // or −1
};

}  // namespace wave::cpu
