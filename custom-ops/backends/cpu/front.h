// How far one shot's wave has come. The rows are taken in small bundles, and each bundle has a stretch
// outside which every array is zero. Kernels that work beyond it note where they store anything else, so it
// follows the wave stage by stage. A stretch never shrinks, and any number of threads may read and lengthen
// it.
#pragma once

#include <atomic>
#include <climits>

#include "engine/domain.h"

namespace wave::cpu {

class Front {
 public:
  // Every array is zero outside `nonzero`.
  Front(const Domain& domain, const Box& nonzero);

  Box bounds() const;
  bool hasPassed(const Box& box) const;

  // visit(part) for the parts of a box that lie in one bundle each.
  template <class Visit>
  void forParts(const Box& box, Visit visit) const {
    for (int y = box.low[1], yEnd; y < box.high[1]; y = yEnd) {
      yEnd = std::min(startOf(1, bundleOf(1, y) + 1), box.high[1]);
      for (int z = box.low[0], zEnd; z < box.high[0]; z = zEnd) {
        zEnd = std::min(startOf(0, bundleOf(0, z) + 1), box.high[0]);
        visit(box.with(0, z, zEnd).with(1, y, yEnd));
      }
    }
  }

  // The packs of a part in which one stage can leave anything but zero.
  Box clip(const Box& part) const;

  // Takes in a kernel's notes of a part. They are a row as long as the grid's, which was zero before the
  // kernel joined to it the bits that it stored in each column.
  void advance(const Box& part, const Real* notes);

 private:
  struct Stretch {
    std::atomic<int> low{INT_MAX}, high{0};
  };

  int bundleOf(int slot, int cell) const { return cell >> shifts_[slot]; }
  int startOf(int slot, int bundle) const { return bundle << shifts_[slot]; }
  int numberOf(int z, int y) const { return z * across_ + y; }
  int numberOf(const Box& part) const { return numberOf(bundleOf(0, part.low[0]), bundleOf(1, part.low[1])); }
  template <class Visit>
  void forBundles(const Box& box, Visit visit) const;

  const Domain& domain_;
  const std::array<int, 2> shifts_;  // a bundle has two to these powers of cells along z and y
  const int across_;                 // the bundles along y
  std::vector<Stretch> stretches_;
};

}  // namespace wave::cpu
