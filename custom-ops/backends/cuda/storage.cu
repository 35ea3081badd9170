#include "backends/cuda/each.cuh"
#include "backends/cuda/storage.h"
#include "backends/cuda/workspace.h"
#include "storage/codec.h"

namespace wave::cuda {
namespace {

std::atomic<std::uint64_t> lastSerial{0};

// One frame of a tape that is not direct, as its kernels see it.
struct OpenFrame {
  const Clock* clock;
  ShotRange launched;
  int ahead, shots;
  Index frameLength, termLength, recordBytes;  // of one shot
  const std::uint32_t* kept;                   // null for every cell
  Index keptCells, keptValues;

  __device__ Real* dense(int shot) const { return clock->frames + shot * frameLength; }
  __device__ std::uint8_t* record(int shot) const {
    return clock->records + (Index{ahead} * shots + shot) * recordBytes;
  }
  // From a value's place in a record to its cell. Null in the padding at the record's end.
  __device__ Real* cell(int shot, Index at) const {
    if (!kept) return dense(shot) + at;
    return at < keptValues ? dense(shot) + at / keptCells * termLength + kept[at % keptCells] : nullptr;
  }
};

void copyKept(cudaStream_t stream, bool packing, OpenFrame frame, int terms) {
  forItems(stream, frame.launched, frame.keptCells, [=] __device__(int shot, Index at) {
    Real* cell = frame.dense(shot) + frame.kept[at];
    Real* stored = reinterpret_cast<Real*>(frame.record(shot)) + at;
    for (int term = 0; term < terms; ++term, cell += frame.termLength, stored += frame.keptCells)
      *(packing ? stored : cell) = *(packing ? cell : stored);
  });
}

void compress(cudaStream_t stream, OpenFrame frame, Index blocks) {
  forItems(stream, frame.launched, blocks, [=] __device__(int shot, Index block) {
    Real values[codec::kBlock];
    for (int i = 0; i < codec::kBlock; ++i) {
      const Real* cell = frame.cell(shot, block * codec::kBlock + i);
      values[i] = cell ? *cell : 0;
    }
    codec::compressBlock(values, frame.record(shot) + block * codec::kBlockBytes);
  });
}

void expand(cudaStream_t stream, OpenFrame frame, Index blocks) {
  forItems(stream, frame.launched, blocks, [=] __device__(int shot, Index block) {
    Real values[codec::kBlock];
    codec::expandBlock(frame.record(shot) + block * codec::kBlockBytes, values);
    for (int i = 0; i < codec::kBlock; ++i) {
      if (Real* cell = frame.cell(shot, block * codec::kBlock + i)) *cell = values[i];
    }
  });
}

// Takes the spared cells out of the dense frames, or puts them back.
void moveSpared(cudaStream_t stream, bool packing, OpenFrame frame, int terms, const Table<Index>& table,
                Real* spared) {
  const Index* cells = table.data();
  const Index count = Index(table.size()) / frame.shots;
  forItems(stream, frame.launched, count * terms, [=] __device__(int shot, Index at) {
    const Index place = cells[shot * count + at / terms];
    if (place < 0) return;
    Real& cell = frame.dense(shot)[at % terms * frame.termLength + place];
    Real& kept =
        spared[((Index{frame.clock->firstFrame} + frame.ahead) * frame.shots + shot) * count * terms + at];
    if (packing) kept = cell;
    cell = packing ? 0 : kept;
  });
}

void expandRuns(cudaStream_t stream, const Table<Selection::Run>& table, Box grid, std::uint32_t* places) {
  const Selection::Run* runs = table.data();
  forItems(stream, {0, 1}, Index(table.size()), [=] __device__(int, Index number) {
    const Selection::Run run = runs[number];
    for (int x = run.from; x < run.to; ++x)
      places[run.packed + x - run.from] = std::uint32_t(grid.offset({run.z, run.y, x}));
  });
}

void rectifyFrames(cudaStream_t stream, const Clock* clock, ShotRange shots, const TapeFormat& format,
                   Box inside, Real sign) {
  const Box packs = format.grid;
  const Index termLength = format.termLength(), frameLength = format.frameLength();
  const int terms = format.terms;
  forItems(stream, shots, packs.cells(), [=] __device__(int shot, Index at) {
    const bool within = inside.holds(packs.cellAt(at));
    for (int term = 0; term < terms; ++term) {
      Real& value = clock->frames[shot * frameLength + term * termLength + at];
      value = within ? sign * value : 0;
    }
  });
}

}  // namespace

GpuTape::GpuTape(const Shots& shots, const TapeFormat& given, int capacity,
                 const std::shared_ptr<ScratchFile>& file)
    : Tape(shots, given, capacity),
      serial(++lastSerial),
      store(Gpu::of(shots.domain()), capacity, shots.count * format.recordBytes(),
            file || shots.domain().setup.storeOnHost ? shots.domain().setup.transferInterval : 0, file),
      shots_(shots.count) {
  if (format.kept) listKeptCells();
  if (format.compressed) listSparedCells(shots);
}

void GpuTape::listKeptCells() {
  require(format.grid.cells() <= UINT32_MAX, "under 2³² cells for a mask or a ring on a GPU");
  kept_ = store.gpu.allocate(format.kept->cells() * sizeof(std::uint32_t));
  const auto runs = Table<Selection::Run>::borrow(store.gpu, format.kept->runs());
  expandRuns(store.gpu.compute, runs, format.grid, kept_.as<std::uint32_t>());
}

void GpuTape::listSparedCells(const Shots& shots) {
  std::vector<std::vector<Index>> lists;
  std::size_t most = 0;
  for (int shot = 0; shot < shots_; ++shot)
    most = std::max(most, lists.emplace_back(shots.sparedCells(shot, format)).size());
  std::vector<Index> cells(shots_ * most, -1);
  for (int shot = 0; shot < shots_; ++shot) std::ranges::copy(lists[shot], cells.begin() + shot * most);
  spared_ = store.gpu.allocate(cells.size() * format.terms * capacity * sizeof(Real));
  sparedCells_ = {store.gpu, std::move(cells)};
}

void GpuTape::open(int frame, Motion motion, Clock& clock) {
  clock.firstFrame = frame;
  if (motion != Motion::kReverse)
    clock.records = motion == Motion::kForward ? store.place(frame) : store.read(frame);
  if (!direct() && !open_) open_ = store.gpu.allocateZeros(shots_ * format.frameLength() * sizeof(Real));
  clock.frames = direct() ? reinterpret_cast<Real*>(clock.records) : open_.as();
}

void GpuTape::copy(cudaStream_t stream, ShotRange shots, Selection::Way way, const Clock* clock,
                   int ahead) const {
  if (direct() || format.recordBytes() == 0) return;
  const bool packing = way == Selection::kGather;
  const Index cells = format.kept ? format.kept->cells() : 0;
  const OpenFrame frame{clock,
                        shots,
                        ahead,
                        shots_,
                        format.frameLength(),
                        format.termLength(),
                        Index(format.recordBytes()),
                        kept_.as<std::uint32_t>(),
                        cells,
                        format.terms * cells};
  if (!format.compressed) return copyKept(stream, packing, frame, format.terms);
  if (packing) moveSpared(stream, true, frame, format.terms, sparedCells_, spared_.as());
  (packing ? compress : expand)(stream, frame, format.keptLength() / codec::kBlock);
  if (!packing) moveSpared(stream, false, frame, format.terms, sparedCells_, spared_.as());
}

void GpuTape::rectify(cudaStream_t stream, ShotRange shots, const Clock* clock, const Domain& domain,
                      int direction) const {
  rectifyFrames(stream, clock, shots, format, domain.inside, Real(direction));
}

void GpuTape::flush() {
  store.flush();
  open_ = {};
}

// A ring has a record for every step, and travels as often as the tape's frames do.
GpuRing::GpuRing(const Shots& shots, int parts)
    : Ring(shots, parts),
      store(Gpu::of(shots.domain()), shots.domain().setup.steps,
            shots.count * shots.domain().ringLength(parts) * sizeof(Real), [&setup = shots.domain().setup] {
              const Index steps = Index{setup.transferInterval} * setup.gradientStride;
              return setup.storeOnHost ? int(std::min<Index>(steps, setup.steps)) : 0;
            }()) {}

GpuCheckpoint::GpuCheckpoint(const Shots& shots, int parts)
    : Checkpoint(shots, parts),
      store_(std::make_shared<SnapshotStore>(
          Gpu::of(shots.domain()), 1,
          shots.count * parts * shots.domain().wavefieldLength(kForward) * sizeof(Real),
          shots.domain().setup.storeOnHost)),
      nonzero_(store_->gpu.allocate(shots.count * sizeof(Box))) {}

void GpuCheckpoint::write(Wavefield& from) {
  GpuWorkspace::of(from).turnTo(store_);
  GpuWorkspace::of(from).saveNonzero(from, nonzero_.as<Box>());
  const Gpu& gpu = store_->gpu;
  // Without the wavefield's tangents, each shot is a copy of its own.
  const int copies = parts == from.parts ? 1 : from.shots->count;
  const std::size_t bytes = from.shots->count / copies * parts * from.tangent() * sizeof(Real);
  std::uint8_t* const record = store_->place(0);
  for (int shot = 0; shot < copies; ++shot) gpu.copy(record + shot * bytes, gpu, from.values(shot), bytes);
  store_->send();
}

void GpuCheckpoint::read(Wavefield& to) {
  GpuWorkspace::of(to).turnTo(store_);
  GpuWorkspace::of(to).restoreNonzero(nonzero_.as<Box>());
  store_->gpu.copy(to.values(0), store_->gpu, store_->read(0), to.shots->count * to.perShot() * sizeof(Real));
}

}  // namespace wave::cuda
