#include "backends/cuda/stepper.h"

#include "backends/cuda/interlude.h"
#include "core/stream-layout.h"

namespace wave::cuda {

namespace {

constexpr int kBranches = 2;

// A group of shots takes all of a block's steps while its arrays are in the GPU's second cache. Two groups
// run side by side, and so fill each other's gaps between launches.
int countGroups(const Wavefield& wave) {
  const Index room = Gpu::of(wave.domain).cacheBytes / 4, shots = wave.shots->count;
  const Index bytes = wave.perShot() * Index{sizeof(Real)};
  if (2 * bytes > room || 2 * shots * bytes < room) return 1;
  return int(std::min(shots, kBranches * std::max<Index>(1, (shots * bytes + room) / (kBranches * room))));
}

}  // namespace

Stepper::Stepper(const Span& span)
    : span_(span),
      wave_(*span.wavefield),
      domain_(wave_.domain),
      plan_(span),
      workspace_(GpuWorkspace::of(wave_)),
      tape_(static_cast<GpuTape*>(span.tape)),
      ring_(plan_.motion == Motion::kAdjoint ? nullptr : static_cast<GpuRing*>(span.ring)),
      groups_(countGroups(wave_)) {}

// A block ends early where the records that it needs would no longer be on the GPU together. Beside a
// wavefield that runs backwards, each taped step ends one.
int Stepper::findBlockEnd() const {
  const int first = rising() ? wave_.time : wave_.time - 1;
  int chunk = -1;
  for (int time = wave_.time;;) {
    const int step = rising() ? time : time - 1, frame = span_.frameOf(step);
    if (ring_ && ring_->store.chunkOf(step) != ring_->store.chunkOf(first)) return time;
    if (frame >= 0 && chunk >= 0 && tape_->store.chunkOf(frame) != chunk) return time;
    if (frame >= 0) chunk = tape_->store.chunkOf(frame);
    time += rising() ? 1 : -1;
    if (time == span_.to || time % workspace_.injected.steps == 0 || (frame >= 0 && span_.reversed))
      return time;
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
  workspace_.prepareNonzero(wave_, plan_.motion);
  workspace_.setClock(clock);
  if (const auto [entry, isNew] = workspace_.graphs.try_emplace(shape); isNew) {
    queueLaunches({{gpu.compute}}, shape);
  } else {
    if (!entry->second)
      entry->second.emplace(std::min(groups_, kBranches),
                            [&](const Branches& branches) { queueLaunches(branches, shape); });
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

void Stepper::queueLaunches(const Branches& branches, const BlockShape& shape) const {
  const auto firstOf = [&](int group) { return int(Index{wave_.shots->count} * group / groups_); };
  workspace_.spread(branches[0], wave_, plan_, shape.steps);
  branches.fork();
  for (int group = 0; group < groups_; ++group)
    queueSteps(branches[group], shape, {firstOf(group), firstOf(group + 1) - firstOf(group)});
  branches.join();
  if (plan_.records) workspace_.collect(branches[0], wave_, shape.steps);
}

void Stepper::queueSteps(cudaStream_t stream, const BlockShape& shape, ShotRange shots) const {
  Sweep byParity[] = {plan_.prepareSweep(span_, 0, 0), plan_.prepareSweep(span_, 0, 1)};
  for (Sweep& sweep : byParity) sweep.streamTape = tape_ && tape_->direct();
  const Clock* const clock = workspace_.clock.data();
  Interlude interlude(span_, plan_, shots);
  int sweeps = 0;

  for (int order = 0; order < shape.steps; ++order) {
    const int row = rising() ? order : shape.steps - 1 - order, parity = (shape.parity + row) & 1;
    const int ahead = shape.taped >> row & 1 ? std::popcount(shape.taped & ((1u << row) - 1)) : -1;
    if (ahead >= 0 && plan_.motion == Motion::kAdjoint)
      tape_->copy(stream, shots, Selection::kScatter, clock, ahead);
    for (const auto& level : plan_.levels) {
      for (const Operation operation : level) {
        if (operation.action == Action::kSweep) {
          interlude.queue(stream);
          queueSweep(stream, byParity[parity], shots, operation.stage, parity, ahead, sweeps++ & 1);
        } else if (operation.action != Action::kGradient) {
          interlude.add(operation, byParity[parity], row);
        }
      }
    }
    for (const Operation operation : plan_.closing) interlude.add(operation, byParity[parity], row);
    if (ahead >= 0 && plan_.motion == Motion::kForward)
      tape_->copy(stream, shots, Selection::kGather, clock, ahead);
    if (ahead >= 0 && plan_.motion == Motion::kReverse)
      tape_->rectify(stream, shots, clock, domain_, plan_.direction);
  }
  interlude.queue(stream);
}

// `ahead` is the place of the step's frame among the block's, or −1. Sweeps go through the memory up and down
// in turn, so that each starts with what the one before has left in the cache.
void Stepper::queueSweep(cudaStream_t stream, const Sweep& sweep, ShotRange shots, int stage, int parity,
                         int ahead, bool falling) const {
  constexpr Index kBytes = sizeof(Real);
  constexpr int kMostShots = 65535;  // in a launch
  const Gpu& gpu = workspace_.gpu;
  const bool taped = ahead >= 0 && domain_.firstTerm[stage] >= 0;
  auto& [kernel, tiles] = workspace_.kernels[{plan_.motion, taped ? tape_->serial : 0, stage, parity}];
  if (!tiles) {
    kernel = findSweepKernel(wave_, plan_, sweep, stage, taped, wave_.shots->count / groups_);
    tiles = gpu.keep({kernel->tiles, kernel->tiles->data()}, kernel->tiles->size() * sizeof(Tile));
  }

  const int tileCount = int(kernel->tiles->size());
  const StreamLayouts layouts(sweep);
  SweepLaunch launch = kernel->launch;
  const auto placeOf = [&](Stream of) -> SweepLaunch::Place& { return launch.places[int(of)]; };
  for (int number = 0; number < kStreams; ++number) {
    launch.places[number].start = layouts[Stream(number)].start;
    if (isOfWavefield(Stream(number))) launch.places[number].perShot = kBytes * wave_.perShot();
  }
  placeOf(Stream::kCoefficients).perShot = kBytes * wave_.shots->medium->view().perModel;
  placeOf(Stream::kGradients).perShot = kBytes * wave_.gradientPerShot();
  if (taped) {
    SweepLaunch::Place& tape = placeOf(Stream::kTape);
    tape.perShot = kBytes * tape_->format.frameLength();
    tape.start = tape_->direct() ? tape.perShot * wave_.shots->count * ahead : 0;
  }
  launch.tiles = tiles.as<Tile>();
  launch.clock = workspace_.clock.data();
  launch.nonzero = workspace_.nonzero.data();
  launch.direction = falling ? -1 : 1;
  launch.firstTile = falling ? tileCount - 1 : 0;
  for (int done = 0; done < shots.count; done += kMostShots) {
    launch.firstShot = shots.first + (falling ? shots.count - 1 - done : done);
    launchFunction(stream, kernel->function, dim3(tileCount, std::min(shots.count - done, kMostShots)),
                   Tile::kThreads, &launch, gpu.start);
  }
}

}  // namespace wave::cuda
