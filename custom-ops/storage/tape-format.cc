#include "storage/tape-format.h"

#include "storage/codec.h"

namespace wave {

std::size_t TapeFormat::recordBytes() const {
  return compressed ? codec::bytesFor(keptLength()) : keptLength() * sizeof(Real);
}

std::size_t TapeFormat::workingBytes() const {
  if (direct()) return 0;
  return (frameLength() + (kept && compressed ? keptLength() : 0)) * sizeof(Real) +
         (onDisk ? 2 * recordBytes() : 0);
}

std::vector<Index> TapeFormat::worthSparing(std::vector<Index> cells) const {
  if (!compressed) return {};
  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  // So many are no spikes, and their bytes would show.
  if (Index(cells.size()) > std::max<Index>(1, keptLength() / terms / 200)) return {};
  return cells;
}

}  // namespace wave
