#include "backends/cpu/tape.h"

#include "engine/shots.h"
#include "storage/codec.h"

namespace wave::cpu {

ShotTape::ShotTape(TapeFormat format, int capacity, std::shared_ptr<ScratchFile> file)
    : format_(std::move(format)),
      extents_(capacity),
      store_(makeSnapshotStore(capacity, format_.recordBytes(), std::move(file))) {}

Real* ShotTape::dense(int frame) {
  if (format_.direct()) return reinterpret_cast<Real*>(store_->place(frame));
  if (!staging_) staging_ = Buffer::zeros(format_.frameLength() * sizeof(Real));
  return staging_.as<Real>();
}

void ShotTape::clear() {
  // Stale cells outside the extent would change the scale of the blocks that they share with live ones.
  if (format_.compressed) std::fill_n(dense(0), format_.frameLength(), Real{0});
}

void ShotTape::pack(int frame) {
  if (format_.recordBytes() == 0) return;
  std::uint8_t* record = store_->place(frame);
  forSpared(frame, [](Real& cell, Real& spared) { spared = std::exchange(cell, 0); });
  Real* values = keptValues(frame, record);
  if (format_.kept) copyKept(Selection::kGather, values);
  if (format_.compressed) {
    codec::compress(values, format_.keptLength(), record);
  } else if (!format_.kept) {
    std::memcpy(record, values, format_.recordBytes());
  }
  store_->written(frame);
}

void ShotTape::unpack(int frame) {
  if (format_.recordBytes() == 0) return;
  std::uint8_t* record = store_->read(frame);
  Real* values = keptValues(frame, record);
  if (format_.compressed) {
    codec::expand(record, format_.keptLength(), values);
  } else if (!format_.kept) {
    std::memcpy(values, record, format_.recordBytes());
  }
  if (format_.kept) copyKept(Selection::kScatter, values);
  forSpared(frame, [](Real& cell, Real& spared) { cell = spared; });
}

void ShotTape::spare(std::vector<Index> cells) {
  sparedCells_ = std::move(cells);
  spared_.resize(sparedCells_.size() * format_.terms * extents_.size());
}

template <class Visit>
void ShotTape::forSpared(int frame, Visit visit) {
  Real* spared = spared_.data() + sparedCells_.size() * format_.terms * frame;
  for (int term = 0; term < format_.terms; ++term) {
    for (const Index cell : sparedCells_) visit(dense(frame)[term * format_.termLength() + cell], *spared++);
  }
}

void ShotTape::flush() {
  store_->flush();
  staging_ = Buffer(), gathered_ = Buffer();
}

// Where a frame's kept cells lie side by side and uncompressed.
Real* ShotTape::keptValues(int frame, std::uint8_t* record) {
  if (!format_.kept) return dense(frame);
  if (!format_.compressed) return reinterpret_cast<Real*>(record);
  if (!gathered_) gathered_ = Buffer::zeros(format_.keptLength() * sizeof(Real));
  return gathered_.as<Real>();
}

void ShotTape::copyKept(Selection::Way way, Real* packed) {
  const Box& grid = format_.grid;
  const Index stride[] = {Index{grid.size(1)} * grid.size(2), grid.size(2)};
  for (int term = 0; term < format_.terms; ++term) {
    format_.kept->copy(way, grid, dense(0) + term * format_.termLength(), stride,
                       packed + term * format_.kept->cells());
  }
}

BatchTape::BatchTape(const Shots& shots, const TapeFormat& format, int capacity,
                     const std::shared_ptr<ScratchFile>& file)
    : Tape(shots, format, capacity) {
  for (int shot = 0; shot < shots.count; ++shot) {
    ofShot.emplace_back(format, capacity, file).spare(shots.sparedCells(shot, format));
  }
}

void BatchTape::flush() {
  for (ShotTape& tape : ofShot) tape.flush();
}

BatchRing::BatchRing(const Shots& shots, int parts) : Ring(shots, parts) {
  const Domain& domain = shots.domain();
  for (int shot = 0; shot < shots.count; ++shot)
    ofShot.emplace_back(domain.setup.steps * domain.ringLength(parts) * sizeof(Real));
}

}  // namespace wave::cpu
