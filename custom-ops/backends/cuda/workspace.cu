#include "backends/cuda/each.cuh"
#include "backends/cuda/workspace.h"

namespace wave::cuda {
namespace {

struct FailureLog {
  int* failures;
  bool forward;
  int steps;

  __device__ void note(int shot, int step) const {
    const int left = 1 + (forward ? steps - step : step);
    if (failures[shot] < left) atomicMax(failures + shot, left);
  }
};

void spreadTraces(cudaStream_t stream, const Wavefield& wave, const Clock* clock, SiteBlock block,
                  const ScaledDrive& drive, double factor, int steps) {
  if (!block.values) return;
  const Traces traces = drive.traces.view();
  const double* scales = drive.scales.data();
  const double tangentScale = wave.domain.setup.tangentScale;
  forItems(stream, {0, wave.shots->count}, Index{block.points.mostSites} * steps,
           [=] __device__(int shot, Index item) {
             const int site = int(item / steps), row = int(item % steps);
             for (int part = 0; part < block.parts && site < block.points.listOf(shot).count; ++part) {
               const double scale = (part == 0 ? 1 : tangentScale) * factor * scales[shot];
               const auto sample = [&](const Link& link) {
                 const Real* samples = traces.find(shot, link.channel, link.to, part);
                 return samples ? double(samples[clock->firstStep + row]) : 0.0;
               };
               block.of(shot, part)[Index{site} * block.steps + row] =
                   Real(block.points.spread(shot, site, scale, sample));
             }
           });
}

void collectTraces(cudaStream_t stream, const Wavefield& wave, const Clock* clock, SiteBlock block,
                   FailureLog log, int steps) {
  const Traces traces = wave.out.view();
  const double* scales = wave.drive->scales.data();
  const double tangentScale = wave.domain.setup.tangentScale;
  forItems(stream, {0, wave.shots->count}, Index{block.points.traces} * steps,
           [=] __device__(int shot, Index item) {
             const int trace = int(item / steps), row = int(item % steps), step = clock->firstStep + row;
             for (int part = 0; part < block.parts; ++part) {
               const double scale = 1 / (scales[shot] * (part == 0 ? 1 : tangentScale));
               Real* const samples = block.points.findTrace(traces, shot, trace, part);
               if (!samples) continue;
               const Real* const values = block.of(shot, part) + row;
               const auto value = [&](const Link& link) {
                 return double(values[Index{link.to} * block.steps]);
               };
               samples[step] = Real(block.points.collect(shot, trace, scale, value));
               if (!(std::abs(samples[step]) < INFINITY)) log.note(shot, step);
             }
           });
}

void searchField(cudaStream_t stream, const Wavefield& wave, FailureLog log, int step) {
  const Layout& layout = wave.domain.layout;
  const Real* array = wave.field(0, 0, wave.time) - layout.origin;
  const Index perShot = wave.perShot();
  forItems(stream, {0, wave.shots->count}, layout.length, [=] __device__(int shot, Index at) {
    if (!(std::abs(array[shot * perShot + at]) < INFINITY)) log.note(shot, step);
  });
}

void writeClock(cudaStream_t stream, Clock* clock, Clock values) {
  forItems(stream, {0, 1}, 1, [=] __device__(int, Index) { *clock = values; });
}

}  // namespace

GpuWorkspace::GpuWorkspace(const Wavefield& wave)
    : gpu(Gpu::of(wave.domain)),
      clock(Table<Clock>::zeros(gpu, 1)),
      nonzero(Table<Box>::zeros(gpu, wave.shots->count)),
      failures_(Table<int>::zeros(gpu, wave.shots->count)) {
  injected = makeBlock(wave, wave.injected, true);
  recorded = makeBlock(wave, wave.recorded, !wave.out.empty());
  forwardInjected = makeBlock(wave, wave.recorded, wave.pass == kAdjoint && wave.domain.gradientArrays > 0);
}

GpuWorkspace::~GpuWorkspace() {
  try {
    turnTo(nullptr);
  } catch (const Failure&) {
    // A GPU that has failed says so again at its next use.
  }
}

GpuWorkspace& GpuWorkspace::of(Wavefield& wave) {
  if (!wave.workspace) wave.workspace = std::make_unique<GpuWorkspace>(wave);
  return static_cast<GpuWorkspace&>(*wave.workspace);
}

SiteBlock GpuWorkspace::makeBlock(const Wavefield& wave, const PointSet& points, bool needed) {
  SiteBlock block{points.view(), nullptr, wave.parts, chooseBlockSteps(wave.domain.setup)};
  const std::size_t bytes = wave.shots->count * wave.parts * block.partLength() * sizeof(Real);
  if (needed) block.values = blocks_.emplace_back(gpu.allocate(bytes)).as();
  return block;
}

void GpuWorkspace::check(const Wavefield& wave) {
  if (!unchecked_) return;
  const std::vector<int> failures = failures_.read();
  const auto failed = std::ranges::find_if(failures, std::identity{});
  unchecked_ = failed != failures.end();
  if (!unchecked_) return;
  const int left = *failed - 1;
  throw wave.blowUp(int(failed - failures.begin()),
                    wave.pass == kForward ? wave.domain.setup.steps - left : left);
}

void GpuWorkspace::setClock(const Clock& values) {
  unchecked_ = true;
  writeClock(gpu.compute, clock.data(), values);
}

// Running backwards sweeps every cell, and keeps no boxes.
void GpuWorkspace::prepareNonzero(const Wavefield& wave, Motion motion) {
  const bool starts = wave.time == (wave.pass == kForward ? 0 : wave.domain.setup.steps);
  if (motion != Motion::kReverse && (starts || !knowsNonzero_))
    gpu.upload(nonzero.data(), wave.nonzero.data(), nonzero.size() * sizeof(Box));
  knowsNonzero_ = motion != Motion::kReverse;
}

void GpuWorkspace::saveNonzero(const Wavefield& wave, Box* to) {
  prepareNonzero(wave, Motion::kForward);
  gpu.copy(to, gpu, nonzero.data(), nonzero.size() * sizeof(Box));
}

void GpuWorkspace::restoreNonzero(const Box* from) {
  gpu.copy(nonzero.data(), gpu, from, nonzero.size() * sizeof(Box));
  knowsNonzero_ = true;
}

void GpuWorkspace::checkFields(const Wavefield& wave, int step) const {
  searchField(gpu.compute, wave, {failures_.data(), wave.pass == kForward, wave.domain.setup.steps}, step);
}

void GpuWorkspace::spread(cudaStream_t stream, const Wavefield& wave, const StepPlan& plan, int steps) const {
  spreadTraces(stream, wave, clock.data(), injected, *wave.drive, plan.direction, steps);
  if (plan.sourcesGradient)
    spreadTraces(stream, wave, clock.data(), forwardInjected, *wave.shots->drive, kTapeGain, steps);
}

void GpuWorkspace::collect(cudaStream_t stream, const Wavefield& wave, int steps) const {
  collectTraces(stream, wave, clock.data(), recorded,
                {failures_.data(), wave.pass == kForward, wave.domain.setup.steps}, steps);
}

void GpuWorkspace::turnTo(const std::shared_ptr<SnapshotStore>& checkpoint) {
  if (const auto last = lastCheckpoint_.lock(); last && last != checkpoint) last->flush();
  lastCheckpoint_ = checkpoint;
}

}  // namespace wave::cuda
