// The order of a step, made from the equation, for every back end. The CPU takes each operation of a level in
// turn over a tile. A GPU launches each sweep, and takes what lies between two sweeps together.
#pragma once

#include "engine/span.h"

namespace wave {

enum class Motion { kForward, kAdjoint, kReverse };

// Each touches only its own cell, apart from the sweeps' reading and the halo's writing.
enum class Action {
  kSaveRing,            // keeps what the stage is about to overwrite, which is what undoing it must leave
  kRecord,              // reads the receivers
  kTransposeInjection,  // reads the adjoint at the sources
  kGradient,            // adds to the coefficients' gradient, if the step is taped
  kSweep,               // applies the stage, or its transpose
  kInject,              // adds the sources, or for the adjoint the residuals
  kRestoreRing,
  kFillHalo,  // with the image in a mirror
};

struct Operation {
  Action action;
  int stage;  // the one that it applies, or whose fields it touches
};

// An array that a stage writes: `Sweep::field[id]`.
struct WrittenField {
  int id;
  Stagger stagger;
  Parity parity;
  int ringPlace;  // among Domain::ringFields, or −1
};

struct StepPlan {
  explicit StepPlan(const Span& span);

  const Motion motion;
  // Each level has one sweep, and must have finished within a stencil's reach before the next starts.
  std::vector<std::vector<Operation>> levels;
  // These too must wait for the last level, but may precede the next step's first at each cell.
  std::vector<Operation> closing;
  std::vector<std::vector<WrittenField>> written;  // by stage

  int weighting;         // see AtSites
  int direction;         // of the derivatives and the sources: −1 if running backwards reverses them
  bool records;          // whether traces are collected
  bool sourcesGradient;  // whether the adjoint needs what the sources injected going forward

  // What a shot's kernels are given at a step. Only its parity matters.
  Sweep prepareSweep(const Span& span, int shot, int step) const;
  // Whether the first field is searched for a blow-up after the steps from `low` up to `high`.
  static bool checksFields(const Domain& domain, int low, int high) {
    constexpr int kStepsBetweenChecks = 64;
    return low / kStepsBetweenChecks != high / kStepsBetweenChecks || high == domain.setup.steps;
  }
  // The cells that a level covers, at most.
  Box region(const Domain& domain) const;
};

}  // namespace wave
