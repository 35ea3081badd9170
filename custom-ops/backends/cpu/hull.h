// A box with its edges and corners cut off at 45°. Around a spreading wave in 3D, it holds
// about a third fewer cells than the box.
#pragma once

#include "core/box.h"

namespace wave::cpu {

class Hull {
 public:
  explicit Hull(const Box& box = {});

  bool empty() const { return low_[0] > high_[0]; }
  Box bounds() const;
  bool holds(const Box& box) const;
  // A box around its cells in another.
  Box clip(Box box) const;

  // The same for a box of one row, but exact and quicker.
  Box clipRow(Box row) const {
    Index from = row.low[2], last = row.high[2] - 1;
#pragma GCC unroll 13
    for (int i = 0; i < kDirections; ++i) {
      const auto [z, y, x] = kNormals[i];
      const Index across = z * row.low[0] + y * row.low[1], low = low_[i] - across, high = high_[i] - across;
      if (x == 0 && (low > 0 || high < 0)) return {};
      if (x != 0) from = std::max(from, x > 0 ? low : -high), last = std::min(last, x > 0 ? high : -low);
    }
    return from <= last ? row.with(2, int(from), int(last) + 1) : Box{};
  }

  void add(const Box& box);
  // With all that lies within so many cells of it, by slot.
  Hull grown(Cell cells) const;

 private:
  // The axes come first.
  static constexpr int kDirections = 13;
  static constexpr Cell kNormals[kDirections] = {{1, 0, 0},  {0, 1, 0},  {0, 0, 1},  {1, 0, 1},  {1, 0, -1},
                                                 {0, 1, 1},  {0, 1, -1}, {1, 1, 0},  {1, -1, 0}, {1, 1, 1},
                                                 {1, 1, -1}, {1, -1, 1}, {1, -1, -1}};

  // The least and the greatest product of a normal with a box's cells.
  static std::pair<Index, Index> project(const Box& box, const Cell& normal);

  Index low_[kDirections], high_[kDirections];  // of that product, both included
};

}  // namespace wave::cpu
