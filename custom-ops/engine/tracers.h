// An equation's stages, as functions that add to a formula; see core/formula.h. Each back end compiles those.
#pragma once

#include "core/formula.h"
#include "core/sweep.h"

namespace wave {

// Traces one stage at one pack. `layers` has a bit for each slot whose boundary the pack feels. `terms` is
// the stage's part of a frame of the tape, or null.
using Tracer = void (*)(Formula&, const Sweep&, Cell, unsigned layers, Real* terms);

struct Tracers {
  Tracer of[3][2][kMaxStages];  // by pass, parts − 1 and stage
  Borrowed borrowed;
  int stages;
  int pointwiseStage;  // or −1
};

}  // namespace wave
