#pragma once

#include <cstring>
#include <vector>

#include "core/box.h"

namespace wave {

// A set of cells as runs along the rows. Masks are applied when storing, by copying runs, so that the kernels
// never branch on them.
class Selection {
 public:
  struct Run {
    int z, y, from, to;
    Index packed;  // how many selected cells precede it
  };

  Selection() = default;

  template <class Chosen>
  Selection(const Box& box, Chosen chosen) {
    box.forCells([&](Cell cell) {
      if (!chosen(cell)) return;
      const auto [z, y, x] = cell;
      if (runs_.empty() || runs_.back().to != x || runs_.back().y != y || runs_.back().z != z) {
        runs_.push_back({z, y, x, x, cells_});
      }
      ++runs_.back().to, ++cells_;
    });
  }

  const std::vector<Run>& runs() const { return runs_; }
  Index cells() const { return cells_; }
  std::size_t bytes() const { return runs_.capacity() * sizeof(Run); }

  // visit(run) for the parts of the runs that lie in `box`.
  template <class Visit>
  void forRuns(const Box& box, Visit visit) const {
    auto run =
        std::partition_point(runs_.begin(), runs_.end(), [&](const Run& r) { return r.z < box.low[0]; });
    for (; run != runs_.end() && run->z < box.high[0]; ++run) {
      const int from = std::max(run->from, box.low[2]), to = std::min(run->to, box.high[2]);
      if (from < to && box.holdsRow(run->z, run->y)) {
        visit(Run{run->z, run->y, from, to, run->packed + from - run->from});
      }
    }
  }

  enum Way { kGather, kScatter };

  // Copies the selected cells of `box` between a packed array and one whose rows are `stride` apart.
  void copy(Way way, const Box& box, Real* array, const Index* stride, Real* packed) const {
    forRuns(box, [&](const Run& run) {
      Real *spread = array + run.z * stride[0] + run.y * stride[1] + run.from, *dense = packed + run.packed;
      std::memcpy(way == kGather ? dense : spread, way == kGather ? spread : dense,
                  (run.to - run.from) * sizeof(Real));
    });
  }

 private:
  std::vector<Run> runs_;
  Index cells_ = 0;
};

}  // namespace wave
