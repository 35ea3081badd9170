// What a wavefield on a GPU keeps from one span to the next, and the small kernels that use it.
#pragma once

#include <map>
#include <optional>
#include <tuple>

#include "backends/cuda/snapshot-store.h"
#include "backends/cuda/sweep-kernel.h"

namespace wave::cuda {

// Blocks with the same shape queue the same launches, and differ only in their clocks.
struct BlockShape {
  Motion motion;
  std::uint64_t tape;  // its serial, or 0
  int ringParts;
  int steps, parity;
  unsigned taped;  // a bit for each step

  auto operator<=>(const BlockShape&) const = default;
};

class GpuWorkspace final : public Workspace {
 public:
  explicit GpuWorkspace(const Wavefield& wave);
  ~GpuWorkspace() override;
  static GpuWorkspace& of(Wavefield& wave);

  void check(const Wavefield& wave) override;

  const Gpu& gpu;
  const Table<Clock> clock;
  SiteBlock injected, recorded, forwardInjected;
  // Wavefield::nonzero as the sweeps keep it. The host's is the whole grid once they have run.
  const Table<Box> nonzero;

  struct KeptKernel {
    std::shared_ptr<const SweepKernel> kernel;
    Memory tiles;
  };
  // By motion, tape, stage and the step's parity.
  std::map<std::tuple<Motion, std::uint64_t, int, int>, KeptKernel> kernels;
  // A shape is captured the second time that it is met.
  std::map<BlockShape, std::optional<Graph>> graphs;

  // Queue on the compute stream.
  void setClock(const Clock& values);
  void prepareNonzero(const Wavefield& wave, Motion motion);
  void saveNonzero(const Wavefield& wave, Box* to);
  void restoreNonzero(const Box* from);
  void checkFields(const Wavefield& wave, int step) const;

  // Between the blocks of sites and `steps` samples of the traces, from the clock's first.
  void spread(cudaStream_t stream, const Wavefield& wave, const StepPlan& plan, int steps) const;
  void collect(cudaStream_t stream, const Wavefield& wave, int steps) const;

  // Only the last checkpoint that was used keeps room on the GPU. If it lives on the host, it may still be
  // travelling.
  void turnTo(const std::shared_ptr<SnapshotStore>& checkpoint);

 private:
  SiteBlock makeBlock(const Wavefield& wave, const PointSet& points, bool needed);

  std::vector<Memory> blocks_;
  // By shot: the steps that were left in the pass when a value was first not finite, plus one; or zero.
  const Table<int> failures_;
  bool unchecked_ = false, knowsNonzero_ = false;
  std::weak_ptr<SnapshotStore> lastCheckpoint_;
};

}  // namespace wave::cuda
