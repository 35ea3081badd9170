#include "backends/cpu/block.h"

#include "backends/cpu/halo.h"

namespace wave::cpu {
namespace {

// Of either sign. Words are joined without a comparison, which every instruction set vectorises.
bool allZero(const Real* values, int count) {
  using Bits = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
  Bits joined = 0;
  for (int i = 0; i < count; ++i) joined |= std::bit_cast<Bits>(values[i]);
  return Bits(joined << 1) == 0;
}

}  // namespace

ShotSpan::ShotSpan(const Span& span, const StepPlan& plan, int shot)
    : span(span),
      plan(plan),
      shot(shot),
      wave(*span.wavefield),
      domain(wave.domain),
      tape(span.tape ? &static_cast<BatchTape*>(span.tape)->ofShot[shot] : nullptr),
      ring(span.ring ? static_cast<BatchRing*>(span.ring)->ofShot[shot].as<Real>() : nullptr),
      ringLength(ring ? domain.ringLength(span.ring->parts) : 0) {
  constexpr std::size_t kBeyondCaches = std::size_t{16} << 20;
  for (int step = 0; step < 2; ++step) {
    sweeps[step] = plan.prepareSweep(span, shot, step);
    sweeps[step].streamTape =
        tape && tape->format().direct() && tape->capacity() * tape->format().recordBytes() > kBeyondCaches;
  }
}

Block::Block(const ShotSpan& shot, int capacity)
    : shot_(shot),
      plan_(shot.plan),
      wave_(shot.wave),
      domain_(shot.domain),
      stages_(domain_.equation.stages()) {
  const auto lengthFor = [&](const PointSet& points) {
    return std::size_t(capacity) * wave_.parts * points.view().listOf(shot.shot).count;
  };
  injected_.resize(lengthFor(wave_.injected));
  if (plan_.records) recorded_.resize(lengthFor(wave_.recorded));
  if (plan_.sourcesGradient) forwardInjected_.resize(lengthFor(wave_.recorded));
}

void Block::begin(int first, int count, const Box& before, int age) {
  first_ = first;
  count_ = count;
  nonzero = before;
  for (int order = 0; order < count; ++order) {
    const int reach = int(std::min<Index>(Index{age + order + 1} * stages_ * domain_.radius, 1 << 30));
    Box reached = before.grown(reach);
    // A wave that meets the top rows may cross them at once.
    if (const int top = domain_.sweep.topRows; top > 0 && !reached.empty() && reached.low[0] < top)
      reached = reached.with(0, 0, std::max(reached.high[0], top + reach));
    reached = reached.within(domain_.grid).aligned(domain_.stencils->lanes);
    active_[order] = plan_.motion == Motion::kReverse ? plan_.region(domain_) : reached;
    const int frame = shot_.span.frameOf(stepAt(order));
    if (frame >= 0 && plan_.motion != Motion::kAdjoint) shot_.tape->extent(frame) = active_[order];
  }
  spread(wave_.injected, *wave_.drive, plan_.direction, injected_);
  spread(wave_.recorded, *wave_.shots->drive, 1, forwardInjected_);
  std::fill(recorded_.begin(), recorded_.end(), Real{0});
}

void Block::spread(const PointSet& points, const ScaledDrive& drive, int sign,
                   std::vector<Real>& block) const {
  const int shot = shot_.shot, sites = points.view().listOf(shot).count;
  for (int part = 0; part < wave_.parts && !block.empty(); ++part) {
    const double scale = (part == 0 ? 1 : domain_.setup.tangentScale) * sign * drive.scales.data()[shot];
    Real* const values = block.data() + part * block.size() / 2;
    for (int site = 0; site < sites; ++site) {
      points.view().spread<kMaxBlockSteps>(drive.traces.view(), shot, part, site, lowest(), count_, scale,
                                           values + Index{site} * count_);
    }
  }
}

void Block::end() {
  const Points& points = wave_.recorded.view();
  for (int part = 0; part < wave_.parts && plan_.records; ++part) {
    const double scale =
        1 / (wave_.drive->scales.data()[shot_.shot] * (part == 0 ? 1 : domain_.setup.tangentScale));
    int finite = count_;
    for (int trace = 0; trace < points.traces; ++trace) {
      finite = std::min(finite, points.collect<kMaxBlockSteps>(
                                    wave_.out.view(), shot_.shot, part, trace, lowest(), count_, scale,
                                    recorded_.data() + part * recorded_.size() / 2, count_));
    }
    if (finite < count_) blownUp = lowest() + finite;
  }
}

void Block::sweep(const Box& tile) {
  const int reach = domain_.radius, packSkew = roundUp(reach, domain_.stencils->lanes);
  const auto boxAt = [&](int level) {
    Box box = tile;
    for (int slot = 0; slot < 3; ++slot) {
      // The last tile along an axis takes in what the skew leaves over.
      const int skew = level * (slot == 2 ? packSkew : reach), end = domain_.packs.high[slot];
      box = box.with(slot, std::max(0, box.low[slot] - skew),
                     box.high[slot] >= end && slot > 0 ? end : std::min(end, box.high[slot] - skew));
    }
    // The top rows read each other, and so are never cut apart.
    const auto cut = [&](int row) { return row < domain_.sweep.topRows ? 0 : row; };
    return box.with(0, cut(box.low[0]), cut(box.high[0]));
  };
  withParts<Real>(wave_.parts, [&]<class T>(T) {
    for (int order = 0; order < count_; ++order) {
      const int step = stepAt(order);
      for (int turn = 0; turn < stages_; ++turn) {
        const Box box = boxAt(order * stages_ + turn), active = box.within(active_[order]);
        for (const Operation operation : plan_.levels[turn]) perform<T>(operation, step, box, active);
      }
      for (const Operation operation : plan_.closing) {
        const Box box = boxAt((order + 1) * stages_);
        perform<T>(operation, step, box, box);
      }
    }
  });
  if (plan_.motion != Motion::kReverse) scan(boxAt(levels()).within(active_[count_ - 1]));
}

template <class T>
void Block::perform(Operation operation, int step, const Box& box, const Box& active) {
  const int stage = operation.stage;
  if ((operation.action == Action::kSaveRing ? box : active).empty()) return;
  switch (operation.action) {
    case Action::kSaveRing:
      return copyRing(Selection::kGather, step, stage, box);
    case Action::kRecord:
      return forSites<T>(wave_.recorded, stage, step, active,
                         [&](auto at) { at.record(valuesAt(recorded_, step)); });
    case Action::kTransposeInjection:
      return forSites<T>(wave_.recorded, stage, step, active, [&](auto at) {
        at.transposeInjection(valuesAt(recorded_, step), valuesAt(forwardInjected_, step), plan_.weighting);
      });
    case Action::kGradient:
      if (Real* terms = findTerms(step, stage)) {
        const Box taped = active.within(shot_.tape->extent(shot_.span.frameOf(step)));
        if (!taped.empty()) apply(kGradient, step, stage, taped, terms);
      }
      return;
    case Action::kSweep:
      if (plan_.motion != Motion::kAdjoint)
        return apply(kForward, step, stage, active, findTerms(step, stage));
      return apply(kAdjoint, step, stage, active,
                   step > shot_.span.to ? findTerms(step - 1, stage) : nullptr);
    case Action::kInject:
      return forSites<T>(wave_.injected, stage, step, active,
                         [&](auto at) { at.inject(valuesAt(injected_, step), plan_.weighting); });
    case Action::kRestoreRing:
      return copyRing(Selection::kScatter, step, stage, active);
    case Action::kFillHalo:
      for (const WrittenField& field : plan_.written[stage]) {
        for (int part = 0; part < wave_.parts; ++part) {
          Real* const array = shot_.sweeps[step & 1].field[field.id] + part * wave_.tangent();
          fillHalo(domain_, array, field.stagger, field.parity, active);
        }
      }
  }
}

template <class T, class Visit>
void Block::forSites(const PointSet& set, int stage, int step, const Box& box, Visit visit) const {
  const Points& points = set.view();
  const SiteList& list = points.listOf(shot_.shot);
  const Box cells = box.within(list.extent);
  cells.forRows([&](int z, int y) {
    points.forSites(list, stage, z, y, cells.low[2], cells.high[2], [&](const Site& site, int number) {
      visit(AtSite<T, Sweep>{shot_.sweeps[step & 1], site, number});
    });
  });
}

SiteValues Block::valuesAt(std::vector<Real>& block, int step) const {
  return {block.empty() ? nullptr : block.data() + step - lowest(), count_, Index(block.size() / 2)};
}

Real* Block::findTerms(int step, int stage) const {
  const int frame = shot_.span.frameOf(step), term = domain_.firstTerm[stage];
  return frame < 0 || term < 0 ? nullptr : shot_.tape->dense(frame) + term * domain_.sweep.tapeTerm;
}

void Block::apply(Pass pass, int step, int stage, const Box& box, Real* tape) const {
  const Kernels& kernels = static_cast<const CpuStencils&>(*domain_.stencils).kernels;
  kernels.of[pass][wave_.parts - 1][stage](shot_.sweeps[step & 1], box, tape);
}

void Block::copyRing(Selection::Way way, int step, int stage, const Box& box) const {
  const Selection& ring = *domain_.ringCells();
  const int parts = shot_.span.ring->parts;
  Real* const record = shot_.ring + step * shot_.ringLength;
  for (const WrittenField& field : plan_.written[stage]) {
    for (int part = 0; part < parts && field.ringPlace >= 0; ++part) {
      ring.copy(way, box, shot_.sweeps[step & 1].field[field.id] + part * wave_.tangent(),
                domain_.layout.stride, record + (field.ringPlace * parts + part) * ring.cells());
    }
  }
}

// Looks, while a finished tile is still in cache, for cells that the wave has reached, and for a blow-up.
void Block::scan(const Box& packs) {
  const Box box = packs.within(domain_.grid);
  const Description& equation = domain_.equation;
  const Layout& layout = domain_.layout;
  const int shot = shot_.shot, last = stepAt(count_ - 1), end = lowest() + count_;
  if (box.empty()) return;

  if (StepPlan::checksFields(domain_, lowest(), end)) {
    const Real* const field = wave_.field(shot, 0, shot_.rising() ? end : last);
    box.forRows([&](int z, int y) {
      if (!std::isfinite(largestMagnitude(field + layout.at(z, y, box.low[2]), box.size(2)))) blownUp = last;
    });
  }

  if (box.within(nonzero) == box) return;
  const auto look = [&](const Real* array, const Layout& of, const Box& where) {
    for (int part = 0; part < wave_.parts; ++part, array += wave_.tangent()) {
      where.forRows([&](int z, int y) {
        const Real* row = array + of.at(z, y, where.low[2]) - where.low[2];
        const bool known = nonzero.holdsRow(z, y);
        int from = where.low[2], to = where.high[2];
        const int left = known ? std::clamp(nonzero.low[2], from, to) : to;
        const int right = known ? std::clamp(nonzero.high[2], from, to) : to;
        if (allZero(row + from, left - from) && allZero(row + right, to - right)) return;
        while (row[from] == 0 && from < to - 1) ++from;
        while (row[to - 1] == 0 && from < to - 1) --to;
        nonzero = nonzero.joined({{z, y, from}, {z + 1, y + 1, to}});
      });
    }
  };
  for (int id = 0; id < int(equation.fields.size()); ++id) look(wave_.field(shot, id, 0), layout, box);
  const Edges& edges = shot_.sweeps[0].edges;
  for (int id = 0; id < int(equation.memories.size()); ++id) {
    const MemorySpec& spec = equation.memories[id];
    const int slot = slotOf(domain_.dims, spec.axis);
    for (int copy = 0; copy < domain_.copiesOf(spec, wave_.pass); ++copy) {
      for (const auto& [from, to] :
           {std::pair{0, edges.lowEnd[slot]}, {edges.highStart[slot], domain_.grid.high[slot]}}) {
        look(wave_.memory(shot, id, copy), domain_.layoutOf(spec),
             box.within(domain_.grid.with(slot, from, to)));
      }
    }
  }
}

}  // namespace wave::cpu
