// The tapes and rings of a batch on the CPU. Each shot has its own, so that threads never wait for each
// other.
#pragma once

#include "backends/cpu/memory.h"
#include "backends/cpu/snapshot-store.h"
#include "engine/backend.h"

namespace wave::cpu {

class ShotTape {
 public:
  ShotTape(TapeFormat format, int capacity, std::shared_ptr<ScratchFile> file);

  const TapeFormat& format() const { return format_; }
  int capacity() const { return int(extents_.size()); }

  // Only the cells in a frame's extent were written. The others count as zero.
  Box& extent(int frame) { return extents_[frame]; }

  Real* dense(int frame);
  // A tape that is not direct has one dense frame, which these fill and empty.
  void clear();
  void pack(int frame);
  void unpack(int frame);  // leaves the cells that are not kept as they were

  // See Shots::sparedCells.
  void spare(std::vector<Index> cells);

  void flush();

 private:
  Real* keptValues(int frame, std::uint8_t* record);
  template <class Visit>
  void forSpared(int frame, Visit visit);
  void copyKept(Selection::Way way, Real* packed);

  const TapeFormat format_;
  std::vector<Box> extents_;
  std::unique_ptr<SnapshotStore> store_;
  Buffer staging_, gathered_;
  std::vector<Index> sparedCells_;
  std::vector<Real> spared_;
};

struct BatchTape final : Tape {
  BatchTape(const Shots& shots, const TapeFormat& format, int capacity,
            const std::shared_ptr<ScratchFile>& file);
  void flush() override;

  std::vector<ShotTape> ofShot;
};

struct BatchRing final : Ring {
  BatchRing(const Shots& shots, int parts);

  std::vector<Buffer> ofShot;
};

}  // namespace wave::cpu
