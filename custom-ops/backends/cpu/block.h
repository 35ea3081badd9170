// A block is a few consecutive steps of one shot, taken tile by tile. Each level of each step has its tiles
// one stencil's reach behind those of the level before, so that a tile needs only what earlier tiles made.
#pragma once

#include "backends/cpu/front.h"
#include "backends/cpu/site-block.h"
#include "backends/cpu/site-pass.h"
#include "backends/cpu/sweeper.h"
#include "backends/cpu/tape.h"
#include "backends/cpu/tiling.h"
#include "engine/step-plan.h"

namespace wave::cpu {

// One shot's share of a span, which its blocks have in common.
struct ShotSpan {
  ShotSpan(const Span& span, const StepPlan& plan, int shot, Front& front);

  const Span span;
  const StepPlan& plan;
  const int shot;
  Front& front;
  Wavefield& wave;
  const Domain& domain;
  ShotTape* const tape;
  Real* const ring;
  const Index ringLength;
  const Cell skews;  // how far each level's tiles lie behind those of the level before

  // The stage that is swept together with the pointwise one after it, or −1. The two then make one level.
  const int fusedStage;

  int levelsPerStep() const { return domain.equation.stages() - (fusedStage >= 0); }
  bool rising() const { return plan.motion == Motion::kForward; }
};

class Block {
 public:
  Block(const ShotSpan& shot, int capacity);

  // `count` steps from `first` on, in the span's direction. The front holds all but the `age` steps before
  // them.
  void begin(int first, int count, int age);
  int levels() const { return count_ * shot_.levelsPerStep(); }
  void sweep(const Box& tile);
  // Hands over the traces.
  void end();

  int blownUp = -1;  // a step by which a value was no longer finite

 private:
  int stepAt(int order) const { return shot_.rising() ? first_ + order : first_ - 1 - order; }
  int lowest() const { return shot_.rising() ? first_ : first_ - count_; }
  Real* findFrame(int step, int stage) const;

  // `active` is the part of `box` that can be other than zero.
  void perform(Operation operation, int step, const Box& box, const Box& active);
  std::optional<SitePass> findSites(const PointSet& set, int stage, int step, const Box& box);
  void sweepTwoStages(int step, const Box& box, const Box& active);
  void apply(Work work, int step, const Box& box, Real* frame);
  void copyRing(Selection::Way way, int step, int stage, const Box& box);
  void fillHalos(int step, int stage, const Box& box);
  void checkFinite(const Box& box);

  const ShotSpan& shot_;
  const StepPlan& plan_;
  const Wavefield& wave_;
  const Domain& domain_;
  KernelQueue queue_;    // it is run before anything else touches the arrays
  Sweeper sweepers_[2];  // by the step's parity
  int first_ = 0, count_ = 0;
  Box active_[kMaxBlockSteps];  // the packs that each step can reach
  std::vector<Real> notes_;
  // The adjoint also needs what the sources injected going forward.
  SiteBlock injected_, recorded_, forwardInjected_;
};

}  // namespace wave::cpu
