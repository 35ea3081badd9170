#pragma once

#include "backends/cpu/compiler/rows.h"

namespace wave::cpu {

// The same program, which also joins the bits of all that it stores in a wavefield to its pack of the notes.
Program addNotes(const Program& program);

}  // namespace wave::cpu
