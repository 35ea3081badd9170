#include "backends/cuda/stepper.h"

#include "backends/cuda/regions.h"

namespace wave::cuda {

Stepper::Stepper(const Span& span)
    : span_(span),
      wave_(*span.wavefield),
      domain_(wave_.domain),
      plan_(span),
      workspace_(GpuWorkspace::of(wave_)),
      tape_(static_cast<GpuTape*>(span.tape)),
      ring_(plan_.motion == Motion::kAdjoint ? nullptr : static_cast<GpuRing*>(span.ring)) {}

// Blocks end at multiples of their longest length, so that few shapes arise. They also end where the records
// that they need would no longer be on the GPU together. Beside a wavefield that runs backwards, each taped
// step ends one.
int Stepper::findBlockEnd() const {
  const int first = rising() ? wave_.time : wave_.time - 1;
  int chunk = -1;
  for (int time = wave_.time;;) {
    const int step = rising() ? time : time - 1, frame = span_.frameOf(step);
    if (ring_ && ring_->store.chunkOf(step) != ring_->store.chunkOf(first)) return time;
    if (frame >= 0 && chunk >= 0 && tape_->store.chunkOf(frame) != chunk) return time;
    if (frame >= 0) chunk = tape_->store.chunkOf(frame);
    time += rising() ? 1 : -1;
    if (time == span_.to || time % kBlockSteps == 0 || (frame >= 0 && span_.reversed)) return time;
  }
}

void Stepper::queueBlock() {
  const int end = findBlockEnd(), low = std::min(wave_.time, end), high = std::max(wave_.time, end);
  BlockShape shape{plan_.motion, tape_ ? tape_->serial : 0, ring_ ? ring_->parts : 0, high - low, low & 1, 0};
  for (int step = low; step < high; ++step) shape.taped |= unsigned(span_.frameOf(step) >= 0) << (step - low);

  // Only the ring's own terms, which depend on the padding, come from the tape of such a run.
  if (span_.reversed && shape.taped) {
    for (Stepper reversal(span_.reversalTo(low)); !reversal.done();) reversal.queueBlock();
  }
  Clock clock{low, 0, nullptr, nullptr, nullptr};
  if (shape.taped) tape_->open(span_.frameOf(low + std::countr_zero(shape.taped)), plan_.motion, clock);
  if (ring_)
    clock.ring = reinterpret_cast<Real*>(rising() ? ring_->store.place(low) : ring_->store.read(low));

  const Gpu& gpu = workspace_.gpu;
  gpu.select();
  workspace_.setClock(clock);
  if (const auto [entry, isNew] = workspace_.graphs.try_emplace(shape); isNew) {
    queueLaunches(gpu.compute, shape);
  } else {
    if (!entry->second) entry->second.emplace([&](cudaStream_t stream) { queueLaunches(stream, shape); });
    entry->second->replay(gpu.compute);
  }
  wave_.time = end;
  wave_.nonzero.assign(wave_.nonzero.size(), domain_.grid);
  if (plan_.motion != Motion::kReverse && StepPlan::checksFields(domain_, low, high))
    workspace_.checkFields(wave_, rising() ? high - 1 : low);
}

void Stepper::finish() {
  if (!wave_.ended()) return;
  if (span_.ring) static_cast<GpuRing*>(span_.ring)->store.flush();
  if (tape_) tape_->store.verify();
  workspace_.check(wave_);
}

void Stepper::queueLaunches(cudaStream_t stream, const BlockShape& shape) const {
  const Launch byParity[] = {prepareLaunch(0), prepareLaunch(1)};
  const Clock* const clock = workspace_.clock.data();
  const auto rowAt = [&](int order) { return rising() ? order : shape.steps - 1 - order; };
  const auto closeStep = [&](Launch& launch, int order) {
    for (const Operation operation : plan_.closing)
      addOperation(launch, launch.before, operation, rowAt(order));
  };

  workspace_.spread(stream, wave_, plan_, shape.steps);
  for (int order = 0; order < shape.steps; ++order) {
    const int row = rowAt(order);
    const int ahead = shape.taped >> row & 1 ? std::popcount(shape.taped & ((1u << row) - 1)) : -1;
    if (ahead >= 0 && plan_.motion == Motion::kAdjoint)
      tape_->copy(stream, Selection::kScatter, clock, ahead);
    for (const auto& level : plan_.levels) {
      Launch launch = byParity[(shape.parity + row) & 1];
      if (order > 0 && &level == &plan_.levels[0]) closeStep(launch, order - 1);
      queueLevel(stream, launch, level, row, ahead);
    }
    if (ahead >= 0 && plan_.motion == Motion::kForward) tape_->copy(stream, Selection::kGather, clock, ahead);
    if (ahead >= 0 && plan_.motion == Motion::kReverse)
      tape_->rectify(stream, clock, domain_, plan_.direction);
  }
  Launch last = byParity[(shape.parity + rowAt(shape.steps - 1)) & 1];
  closeStep(last, shape.steps - 1);
  performAlone(stream, last, wave_.parts);
  if (plan_.records) workspace_.collect(stream, wave_, shape.steps);
}

Launch Stepper::prepareLaunch(int parity) const {
  Launch launch{};
  launch.sweep = plan_.prepareSweep(span_, 0, parity);
  launch.valuesPerShot = wave_.perShot();
  launch.mediumPerShot = wave_.shots->medium->view().perModel;
  launch.gradientPerShot = wave_.gradientPerShot();
  launch.shots = wave_.shots->count;
  launch.clock = workspace_.clock.data();
  launch.terms = -1;
  launch.termsPerShot = tape_ ? tape_->format.frameLength() : 0;
  launch.injected = workspace_.injected;
  launch.recorded = workspace_.recorded;
  launch.forwardInjected = plan_.sourcesGradient ? workspace_.forwardInjected.values : nullptr;
  launch.weighting = plan_.weighting;
  launch.vertical = domain_.vertical;
  if (!ring_) return launch;
  launch.inside = domain_.inside;
  launch.ringCore = domain_.ringCore();
  launch.ringParts = ring_->parts;
  launch.ringCells = domain_.ringCells()->cells();
  launch.ringPerShot = domain_.ringLength(ring_->parts);
  return launch;
}

void Stepper::addOperation(Launch& launch, CellOperations& list, Operation operation, int row) const {
  const auto [action, stage] = operation;
  require(list.count < list.kMost, "fewer operations on one side of a sweep");
  CellOperation& added = list.all[list.count++] = {action, stage, row, {}};
  if (action == Action::kRecord || action == Action::kTransposeInjection || action == Action::kInject) {
    added.cells = (action == Action::kInject ? wave_.injected : wave_.recorded).stageExtent(stage);
    return;
  }
  added.cells = action == Action::kFillHalo ? domain_.packs.with(domain_.vertical, 0, domain_.radius + 1)
                                            : domain_.inside;
  launch.writtenCount = 0;
  for (const WrittenField& field : plan_.written[stage]) {
    launch.written[launch.writtenCount++] = {std::int16_t(field.id), std::int16_t(field.ringPlace),
                                             std::uint16_t(isHalf(field.stagger, domain_.vertical)),
                                             field.parity == kOdd};
  }
}

// `ahead` is the place of the step's frame among the block's, or −1.
void Stepper::queueLevel(cudaStream_t stream, Launch launch, const std::vector<Operation>& level, int row,
                         int ahead) const {
  int stage = -1;
  for (const Operation operation : level) {
    // The adjoint's kernel adds the gradient just before its sweep, wherever it is given terms.
    if (operation.action == Action::kGradient) continue;
    if (operation.action == Action::kSweep) {
      stage = operation.stage;
    } else {
      addOperation(launch, stage < 0 ? launch.before : launch.after, operation, row);
    }
  }
  if (ahead >= 0 && domain_.firstTerm[stage] >= 0) {
    const Index frame = tape_->direct() ? Index{ahead} * launch.shots * launch.termsPerShot : 0;
    launch.terms = frame + domain_.firstTerm[stage] * launch.sweep.tapeTerm;
  }
  cutIntoRegions(launch, domain_, plan_.region(domain_));
  static_cast<const GpuStencils&>(*domain_.stencils)
      .kernels.of[wave_.pass][wave_.parts - 1][stage](stream, launch);
}

}  // namespace wave::cuda
