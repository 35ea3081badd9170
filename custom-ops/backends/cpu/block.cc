#include "backends/cpu/block.h"

#include "backends/cpu/halo.h"
#include "core/serial-team.h"

namespace wave::cpu {
namespace {

// Going forward, a stage that only leaves scratch for a pointwise one can keep it in registers.
int findFusedStage(const ShotSpan& shot) {
  const int stage = shot.domain.stencils->tracers.pointwiseStage - 1;
  const auto isKept = [&](const FieldSpec& field) { return field.stage == stage && !field.scratch; };
  const bool fuses = stage > 0 && shot.rising() &&
                     std::ranges::none_of(shot.domain.equation.fields, isKept) &&
                     shot.wave.recorded.stageExtent(stage).empty();
  return fuses ? stage : -1;
}

Streams findStreams(const ShotSpan& shot, int step) {
  constexpr std::size_t kBeyondCaches = std::size_t{16} << 20;
  const ShotTape* tape = shot.tape;
  Sweep sweep = shot.plan.prepareSweep(shot.span, shot.shot, step);
  sweep.streamTape =
      tape && tape->format().direct() && tape->capacity() * tape->format().recordBytes() > kBeyondCaches;
  return {shot.domain, sweep, shot.wave.parts};
}

}  // namespace

ShotSpan::ShotSpan(const Span& span, const StepPlan& plan, int shot, Front& front)
    : span(span),
      plan(plan),
      shot(shot),
      front(front),
      wave(*span.wavefield),
      domain(wave.domain),
      tape(span.tape ? &static_cast<BatchTape*>(span.tape)->ofShot[shot] : nullptr),
      ring(span.ring ? static_cast<BatchRing*>(span.ring)->ofShot[shot].as<Real>() : nullptr),
      ringLength(ring ? domain.ringLength(span.ring->parts) : 0),
      skews{domain.radius, domain.radius, roundUp(domain.radius, domain.stencils->lanes)},
      fusedStage(findFusedStage(*this)) {}

Block::Block(const ShotSpan& shot, int capacity)
    : shot_(shot),
      plan_(shot.plan),
      wave_(shot.wave),
      domain_(shot.domain),
      sweepers_{{findStreams(shot, 0), queue_}, {findStreams(shot, 1), queue_}},
      notes_(domain_.packs.high[2]),
      injected_(wave_, wave_.injected, shot.shot, capacity),
      recorded_(wave_, wave_.recorded, shot.shot, plan_.records ? capacity : 0),
      forwardInjected_(wave_, wave_.recorded, shot.shot, plan_.sourcesGradient ? capacity : 0) {}

void Block::begin(int first, int count, int age) {
  first_ = first;
  count_ = count;
  const Box before = shot_.front.bounds();
  for (int order = 0; order < count; ++order) {
    Box reached = before.grown(
        int(std::min<Index>(Index{age + order + 1} * shot_.levelsPerStep() * domain_.radius, 1 << 29)));
    // A wave that meets the top rows may cross them at once.
    if (const int top = domain_.sweep.topRows; !reached.empty() && reached.low[0] < top)
      reached = reached.with(0, 0, reached.high[0] + top);
    active_[order] = reached.within(plan_.region(domain_)).aligned(domain_.stencils->lanes);
    const int frame = shot_.span.frameOf(stepAt(order));
    if (frame >= 0 && plan_.motion != Motion::kAdjoint) shot_.tape->extent(frame) = active_[order];
  }
  injected_.spread(lowest(), count, *wave_.drive, plan_.direction);
  forwardInjected_.spread(lowest(), count, *wave_.shots->drive, kTapeGain);
  recorded_.clear(lowest(), count);
}

void Block::end() {
  if (const int step = plan_.records ? recorded_.collect() : -1; step >= 0) blownUp = step;
}

void Block::sweep(const Box& tile) {
  const auto boxAt = [&](int level) {
    const Box box = Box::spanning([&](int slot) {
                      const int skew = level * shot_.skews[slot];
                      return std::array{tile.low[slot] - skew, tile.high[slot] - skew};
                    }).within(domain_.packs);
    // The top rows read each other, and so are never cut apart.
    const auto cut = [&](int row) { return row < domain_.sweep.topRows ? 0 : row; };
    return box.with(0, cut(box.low[0]), cut(box.high[0]));
  };
  // Many of a tile's levels may lie beyond the grid.
  int first = 0, end = count_;
  for (int slot = 0; slot < 3; ++slot) {
    const int perStep = shot_.levelsPerStep() * shot_.skews[slot];
    first = std::max(first, (tile.low[slot] - domain_.packs.high[slot]) / perStep);
    end = std::min(end, tile.high[slot] / perStep + 1);
  }
  for (int order = first; order < end; ++order) {
    const int step = stepAt(order);
    int level = order * shot_.levelsPerStep();
    for (int turn = 0; turn < int(plan_.levels.size()); ++turn) {
      const Box box = boxAt(level++), active = box.within(active_[order]);
      if (turn == shot_.fusedStage) {
        sweepTwoStages(step, box, active), ++turn;
      } else if (!(shot_.ring ? box : active).empty()) {
        for (const Operation operation : plan_.levels[turn]) perform(operation, step, box, active);
      }
    }
    for (const Operation operation : plan_.closing) perform(operation, step, boxAt(level), boxAt(level));
  }
  queue_.run();
  if (plan_.motion != Motion::kReverse) checkFinite(boxAt(levels()).within(active_[count_ - 1]));
}

void Block::perform(Operation operation, int step, const Box& box, const Box& active) {
  const int stage = operation.stage;
  if ((operation.action == Action::kSaveRing ? box : active).empty()) return;
  switch (operation.action) {
    case Action::kSaveRing:
      return copyRing(Selection::kGather, step, stage, box);
    case Action::kRecord:
      if (const auto sites = findSites(wave_.recorded, stage, step, active))
        sites->record(recorded_.at(step));
      return;
    case Action::kTransposeInjection:
      if (const auto sites = findSites(wave_.recorded, stage, step, active))
        sites->transposeInjection(recorded_.at(step), forwardInjected_.at(step), plan_.weighting);
      return;
    case Action::kGradient:
      if (Real* frame = findFrame(step, stage))
        apply({kGradient, stage}, step, active.within(shot_.tape->extent(shot_.span.frameOf(step))), frame);
      return;
    case Action::kSweep:
      if (plan_.motion != Motion::kAdjoint)
        return apply({kForward, stage}, step, active, findFrame(step, stage));
      return apply({kAdjoint, stage}, step, active,
                   step > shot_.span.to ? findFrame(step - 1, stage) : nullptr);
    case Action::kInject:
      if (const auto sites = findSites(wave_.injected, stage, step, active))
        sites->inject(injected_.at(step), plan_.weighting);
      return;
    case Action::kRestoreRing:
      return copyRing(Selection::kScatter, step, stage, active);
    case Action::kFillHalo:
      return fillHalos(step, stage, active);
  }
}

std::optional<SitePass> Block::findSites(const PointSet& set, int stage, int step, const Box& box) {
  const SiteList& list = set.view().listOf(shot_.shot);
  const Box cells = box.within(list.extent);
  if (cells.empty()) return std::nullopt;
  queue_.run();
  return SitePass{set.view(), list, sweepers_[step & 1].sweep, wave_.parts, stage, cells};
}

Real* Block::findFrame(int step, int stage) const {
  const int frame = shot_.span.frameOf(step);
  return frame < 0 || domain_.firstTerm[stage] < 0 ? nullptr : shot_.tape->dense(frame);
}

// Only the planes in which a source enters the scratch take the stages one by one.
void Block::sweepTwoStages(int step, const Box& box, const Box& active) {
  const int stage = shot_.fusedStage;
  const Box entered =
      wave_.injected.stageExtent(stage).within(wave_.injected.extent(shot_.shot)).within(active);
  const Box apart = entered.empty() ? active.with(0, active.high[0], active.high[0])
                                    : active.with(0, entered.low[0], entered.high[0]);
  Real* const frame = findFrame(step, stage) ? findFrame(step, stage) : findFrame(step, stage + 1);
  for (const Operation operation : plan_.levels[stage + 1]) {
    if (operation.action != Action::kSweep) {
      perform(operation, step, box, active);
      continue;
    }
    apply({kForward, stage, true}, step, active.with(0, active.low[0], apart.low[0]), frame);
    for (const Operation first : plan_.levels[stage]) perform(first, step, apart, apart);
    perform(operation, step, apart, apart);
    apply({kForward, stage, true}, step, active.with(0, apart.high[0], active.high[0]), frame);
  }
}

// Leaves out what the wave cannot have reached, unless a frame is to be written.
void Block::apply(Work work, int step, const Box& box, Real* frame) {
  Sweeper& sweeper = sweepers_[step & 1];
  Front& front = shot_.front;
  if (box.empty()) return;
  if (front.hasPassed(box)) return sweeper.apply(work, box, frame);
  front.forParts(box, [&](const Box& whole) {
    const Box part = work.pass == kForward && frame ? whole : front.clip(whole);
    if (part.empty()) return;
    if (work.pass == kGradient || front.hasPassed(part)) return sweeper.apply(work, part, frame);
    std::fill_n(&notes_[part.low[2]], part.size(2), Real{0});
    sweeper.apply(work, part, frame, notes_.data());
    queue_.run();
    front.advance(part, notes_.data());
  });
}

void Block::copyRing(Selection::Way way, int step, int stage, const Box& box) {
  queue_.run();
  const Selection& ring = *domain_.ringCells();
  const int parts = shot_.span.ring->parts;
  Real* const record = shot_.ring + step * shot_.ringLength;
  for (const WrittenField& field : plan_.written[stage]) {
    for (int part = 0; part < parts && field.ringPlace >= 0; ++part) {
      ring.copy(way, box, sweepers_[step & 1].sweep.field[field.id] + part * wave_.tangent(),
                domain_.layout.stride, record + (field.ringPlace * parts + part) * ring.cells());
    }
  }
}

void Block::fillHalos(int step, int stage, const Box& box) {
  if (box.low[domain_.vertical] > domain_.radius) return;
  queue_.run();
  for (const WrittenField& field : plan_.written[stage]) {
    for (int part = 0; part < wave_.parts; ++part) {
      Real* const array = sweepers_[step & 1].sweep.field[field.id] + part * wave_.tangent();
      fillHalo(domain_, array, field.stagger, field.parity, box);
    }
  }
}

// Looks for a blow-up while a finished tile is still in cache.
void Block::checkFinite(const Box& box) {
  const int last = stepAt(count_ - 1), end = lowest() + count_;
  if (!StepPlan::checksFields(domain_, lowest(), end)) return;
  const Real* const field = wave_.field(shot_.shot, 0, shot_.rising() ? end : last);
  vectorised([&] {
    box.forRows([&](int z, int y) {
      if (!std::isfinite(largestMagnitude(field + domain_.layout.at(z, y, box.low[2]), box.size(2))))
        blownUp = last;
    });
  });
}

}  // namespace wave::cpu
