// A tape holds, for each step that enters a model gradient, a frame of the terms that the coefficients
// multiplied. Kernels only ever see dense frames; masks, compression and files are the tape's business.
#pragma once

#include <memory>
#include <vector>

#include "storage/selection.h"

namespace wave {

struct TapeFormat {
  Box grid;                                 // the cells of one term
  int terms;                                // in a frame, tangents included
  std::shared_ptr<const Selection> kept{};  // null for every cell
  bool compressed = false;
  bool onDisk = false;

  // Whether kernels work on the stored frames themselves, and so may have many open at once.
  bool direct() const { return !kept && !compressed && !onDisk; }
  Index termLength() const { return roundUp<Index>(grid.cells(), 2 * kLine); }
  Index frameLength() const { return terms * termLength(); }
  Index keptLength() const { return kept ? roundUp<Index>(terms * kept->cells(), 2 * kLine) : frameLength(); }
  std::size_t recordBytes() const;
  std::size_t workingBytes() const;  // needed besides the records, while the tape is in use
  // The cells to keep out of the compression, in order, given those of the sources.
  std::vector<Index> worthSparing(std::vector<Index> cells) const;
};

}  // namespace wave
