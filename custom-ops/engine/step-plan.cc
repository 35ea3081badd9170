#include "engine/step-plan.h"

namespace wave {
namespace {

Motion findMotion(const Span& span) {
  if (span.wavefield->pass == kAdjoint) return Motion::kAdjoint;
  return span.to < span.wavefield->time ? Motion::kReverse : Motion::kForward;
}

std::vector<std::vector<WrittenField>> listWrittenFields(const Domain& domain) {
  const Description& equation = domain.equation;
  std::vector<std::vector<WrittenField>> byStage(equation.stages());
  int ringPlace = 0;
  for (int id = 0; id < int(equation.fields.size()); ++id) {
    const FieldSpec& field = equation.fields[id];
    if (equation.isPrevious(id)) continue;
    byStage[field.stage].push_back(
        {equation.partnerOf(id), field.stagger, field.parity, field.scratch ? -1 : ringPlace++});
  }
  return byStage;
}

}  // namespace

StepPlan::StepPlan(const Span& span) : motion(findMotion(span)) {
  using enum Action;
  const Wavefield& wave = *span.wavefield;
  const Domain& domain = wave.domain;
  const Description& equation = domain.equation;
  const int stages = equation.stages();
  written = listWrittenFields(domain);
  weighting = motion == Motion::kAdjoint ? equation.adjointCoefficient : -1;
  // Two time levels run backwards by themselves. A first-order system does when its derivatives change sign.
  direction = motion == Motion::kReverse && equation.staggered() ? -1 : 1;
  records = !wave.out.empty() && motion != Motion::kReverse;
  sourcesGradient = motion == Motion::kAdjoint && span.tape;

  const auto hasSites = [](const PointSet& points, int stage) { return !points.stageExtent(stage).empty(); };
  for (int turn = 0; turn < stages; ++turn) {
    auto& level = levels.emplace_back();
    const auto add = [&](Action action, int stage, bool needed = true) {
      if (needed) level.push_back({action, stage});
    };
    if (motion == Motion::kAdjoint) {
      const int stage = stages - 1 - turn;
      // A stage's adjoint writes the fields that the stage reads: those of the stage before.
      const int before = (stage + stages - 1) % stages;
      add(kTransposeInjection, stage, (records || sourcesGradient) && hasSites(wave.recorded, stage));
      add(kGradient, stage, span.tape && domain.firstTerm[stage] >= 0);
      add(kSweep, stage);
      add(kInject, before, stage == 0 && hasSites(wave.injected, before));
      add(kFillHalo, before, domain.mirrored);
    } else {
      const bool reversing = motion == Motion::kReverse;
      // Backwards, the stresses are undone before the velocities that they were made from.
      const int stage = reversing ? (turn + 1) % stages : turn;
      add(kSaveRing, stage, span.ring && !reversing);
      add(kRecord, stage, records && hasSites(wave.recorded, stage));
      add(kSweep, stage);
      add(kInject, stage, hasSites(wave.injected, stage));
      add(kRestoreRing, stage, reversing);
      add(kFillHalo, stage, domain.mirrored);
    }
  }
  // The velocities' adjoint takes the residual only once the step has finished reading it.
  if (motion == Motion::kAdjoint && stages > 1 && hasSites(wave.injected, 0)) closing.push_back({kInject, 0});
}

Sweep StepPlan::prepareSweep(const Span& span, int shot, int step) const {
  const Wavefield& wave = *span.wavefield;
  const Domain& domain = wave.domain;
  Sweep sweep = wave.sweepAt(shot, motion == Motion::kAdjoint ? step + 1 : step);
  sweep.edges = motion == Motion::kReverse ? Edges{{}, domain.packs.high} : domain.edges(wave.pass);
  if (span.tape && span.tape->format.terms > domain.terms) sweep.tapeTangent = domain.terms * sweep.tapeTerm;
  for (Real& weight : sweep.differences.stencil.staggered) weight *= Real(direction);
  for (Real& weight : sweep.differences.stencil.first) weight *= Real(direction);
  sweep.direction = Real(direction);
  return sweep;
}

Box StepPlan::region(const Domain& domain) const {
  return motion == Motion::kReverse ? domain.inside.aligned(domain.stencils->lanes) : domain.packs;
}

}  // namespace wave
