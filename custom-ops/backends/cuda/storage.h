// What a batch stores between its passes on a GPU. A record holds every shot's share, one after another.
#pragma once

#include "backends/cuda/clock.h"
#include "backends/cuda/snapshot-store.h"
#include "engine/step-plan.h"

namespace wave::cuda {

// Masks and compression are kernels.
class GpuTape final : public Tape {
 public:
  GpuTape(const Shots& shots, const TapeFormat& format, int capacity,
          const std::shared_ptr<ScratchFile>& file);
  void flush() override;

  const std::uint64_t serial;  // unlike its address, never another tape's
  SnapshotStore store;

  // Whether kernels work on the stored frames themselves. Otherwise one dense frame is open, which is packed
  // after a forward step and unpacked before an adjoint one.
  bool direct() const { return !format.kept && !format.compressed; }

  // Sets a clock to the frames from `frame` on, as far as they share its chunk.
  void open(int frame, Motion motion, Clock& clock);
  // Copies between the open frame and the record that is `ahead` after the clock's. Unpacking leaves the
  // cells that are not kept as they were.
  void copy(cudaStream_t stream, ShotRange shots, Selection::Way way, const Clock* clock, int ahead) const;
  // Makes the frame that running backwards has filled into that of the forward run, and clears its padding.
  void rectify(cudaStream_t stream, ShotRange shots, const Clock* clock, const Domain& domain,
               int direction) const;

 private:
  void listKeptCells();
  void listSparedCells(const Shots& shots);

  const int shots_;
  Memory open_;
  Memory kept_;               // of std::uint32_t: the place in a term of each kept cell
  Table<Index> sparedCells_;  // for each shot the same number, made up with −1
  Memory spared_;
};

struct GpuRing final : Ring {
  GpuRing(const Shots& shots, int parts);

  SnapshotStore store;
};

// A copy of every array, since on a GPU one long copy beats many short ones.
class GpuCheckpoint final : public Checkpoint {
 public:
  GpuCheckpoint(const Shots& shots, int parts);

  void write(Wavefield& from) override;
  void read(Wavefield& to) override;

 private:
  const std::shared_ptr<SnapshotStore> store_;
  const Memory nonzero_;
};

}  // namespace wave::cuda
