#include "backends/cuda/interlude.h"

#include "backends/cuda/workspace.h"

namespace wave::cuda {
namespace {

// Arrays that are null get any place.
template <class Value, int Count>
ArrayList<Count> listArrays(Value* const (&arrays)[Count], Index perShot, Index length) {
  const auto first = std::ranges::find_if(arrays, std::identity{});
  ArrayList<Count> list{first == std::end(arrays) ? nullptr : const_cast<Real*>(*first), perShot, length, {}};
  for (int id = 0; id < Count; ++id) {
    if (arrays[id]) list.places[id] = std::int8_t((arrays[id] - list.first) / length);
  }
  return list;
}

InterludeLaunch::Phase findPhase(Action action) {
  using enum InterludeLaunch::Phase;
  return action == Action::kInject        ? kInject
         : action == Action::kRestoreRing ? kRestoreRing
         : action == Action::kFillHalo    ? kFillHalo
         : action == Action::kSaveRing    ? kSaveRing
                                          : kRead;
}

}  // namespace

Interlude::Interlude(const Span& span, const StepPlan& plan, ShotRange shots)
    : wave_(*span.wavefield), plan_(plan), shots_(shots.count) {
  const Domain& domain = wave_.domain;
  const GpuWorkspace& workspace = GpuWorkspace::of(*span.wavefield);
  const Sweep sweep = wave_.sweepAt(0, 0);
  const Index length = domain.layout.length;
  launch_.firstShot = shots.first;
  launch_.clock = workspace.clock.data();
  launch_.coefficients = listArrays(sweep.coefficient, wave_.shots->medium->view().perModel, length);
  launch_.gradients = listArrays(sweep.gradient, wave_.gradientPerShot(), length);
  launch_.fieldTangent = sweep.fieldTangent;
  launch_.coefficientTangent = sweep.coefficientTangent;
  launch_.gradientTangent = sweep.gradientTangent;
  launch_.differentiated = sweep.differentiated;
  launch_.layout = domain.layout;
  launch_.transposes = plan.motion == Motion::kAdjoint;
  launch_.weighting = plan.weighting;
  launch_.injected = workspace.injected;
  launch_.recorded = workspace.recorded;
  launch_.forwardInjected = plan.sourcesGradient ? workspace.forwardInjected.values : nullptr;
  launch_.vertical = domain.vertical;
  launch_.radius = domain.radius;
  launch_.haloCells = domain.packs.with(domain.vertical, 0, domain.radius + 1);
  if (span.ring && plan.motion != Motion::kAdjoint) describeRing(span.ring->parts);
}

void Interlude::describeRing(int parts) {
  const Domain& domain = wave_.domain;
  const Box core = domain.ringCore();
  Box rest = launch_.ring[0] = domain.inside;
  for (int slot = 0; slot < 3 && !core.empty(); ++slot) {
    launch_.ring[2 * slot] = rest.with(slot, rest.low[slot], core.low[slot]);
    launch_.ring[2 * slot + 1] = rest.with(slot, core.high[slot], rest.high[slot]);
    rest = rest.with(slot, core.low[slot], core.high[slot]);
  }
  launch_.ringParts = parts;
  launch_.ringCells = domain.inside.cells() - core.cells();
  launch_.ringPerShot = domain.ringLength(parts);
  launch_.ringPerStep = launch_.ringPerShot * wave_.shots->count;
}

void Interlude::add(Operation operation, const Sweep& sweep, int row) {
  using enum InterludeLaunch::Phase;
  const auto phase = findPhase(operation.action);
  InterludeLaunch::Task& task = launch_.tasks[phase];
  task.fields = listArrays(sweep.field, wave_.perShot(), sweep.layout.length);
  task.row = row;
  // A step's closing injection joins that of its last level, whose fields are others.
  task.stages |= 1u << operation.stage;
  if (phase == kInject || phase == kRead) {
    task.items = (phase == kInject ? launch_.injected : launch_.recorded).points.mostSites;
    return;
  }
  task.writtenCount = 0;
  for (const WrittenField& field : plan_.written[operation.stage]) {
    if (phase != kFillHalo && field.ringPlace < 0) continue;
    task.written[task.writtenCount++] = {std::int16_t(field.id), std::int16_t(field.ringPlace),
                                         std::uint16_t(isHalf(field.stagger, launch_.vertical)),
                                         field.parity == kOdd};
  }
  task.items = phase == kFillHalo ? launch_.haloCells.cells() : launch_.ringCells;
}

// A task needs a new launch if it has fields in common with one before it, unless both are small.
void Interlude::queue(cudaStream_t stream) {
  using Task = InterludeLaunch::Task;
  for (int phase = 0; phase < InterludeLaunch::kPhases;) {
    InterludeLaunch part = launch_;
    for (unsigned ofAll = 0, ofLarge = 0; phase < InterludeLaunch::kPhases; ++phase) {
      Task& task = launch_.tasks[phase];
      if (task.stages & (task.isSmall() ? ofLarge : ofAll)) break;
      ofAll |= task.stages;
      if (!task.isSmall()) ofLarge |= task.stages;
      task.items = task.stages = 0;
    }
    for (int later = phase; later < InterludeLaunch::kPhases; ++later) part.tasks[later].items = 0;
    const Task& largest = *std::ranges::max_element(part.tasks, {}, &Task::items);
    if (largest.items == 0) continue;
    const Index threads = std::min<Index>(roundUp<Index>(largest.items, kWarp), kThreads);
    part.blocksPerShot = largest.isSmall() ? 1 : int(roundUp(largest.items, threads) / threads);
    launchInterlude(stream, part, shots_, wave_.parts, int(threads), Gpu::of(wave_.domain).start);
  }
}

}  // namespace wave::cuda
