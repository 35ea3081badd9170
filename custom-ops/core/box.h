// Grids of every dimension share three slots, the last contiguous in memory: (z, y, x), (z, -, x), (-, -, z).
#pragma once

#include <algorithm>
#include <array>

#include "core/real.h"

namespace wave {

using Cell = std::array<int, 3>;

WAVE_INLINE constexpr int slotOf(int dims, int axis) { return axis == dims - 1 ? 2 : axis; }

// Where a field lives: bit s is set if it lies half a cell forward along slot s.
using Stagger = unsigned;
WAVE_INLINE constexpr Stagger halfAlong(int dims, int axis) { return 1u << slotOf(dims, axis); }
WAVE_INLINE constexpr int isHalf(Stagger stagger, int slot) { return stagger >> slot & 1; }

// The cells from `low` up to but not including `high`.
struct Box {
  Cell low{}, high{};

  WAVE_INLINE static Box around(Cell cell) { return {cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}}; }

  // From the range that range(slot) gives for each slot. A box that is made whole stays in registers, while
  // one that is changed in parts and then copied stalls the processor.
  template <class Range>
  WAVE_INLINE static Box spanning(Range range) {
    const std::array<int, 2> z = range(0), y = range(1), x = range(2);
    return {{z[0], y[0], x[0]}, {z[1], y[1], x[1]}};
  }

  bool operator==(const Box&) const = default;
  WAVE_INLINE bool empty() const { return low[0] >= high[0] || low[1] >= high[1] || low[2] >= high[2]; }
  WAVE_INLINE int size(int slot) const { return high[slot] - low[slot]; }
  WAVE_INLINE Index cells() const { return empty() ? 0 : Index{size(0)} * size(1) * size(2); }
  WAVE_INLINE bool holdsRow(int z, int y) const {
    return low[0] <= z && z < high[0] && low[1] <= y && y < high[1];
  }
  WAVE_INLINE bool holds(Cell cell) const {
    return holdsRow(cell[0], cell[1]) && low[2] <= cell[2] && cell[2] < high[2];
  }

  // The place of a cell when the box is stored densely.
  WAVE_INLINE Index offset(Cell cell) const {
    return (Index{cell[0] - low[0]} * size(1) + cell[1] - low[1]) * size(2) + cell[2] - low[2];
  }

  WAVE_INLINE Index rows() const { return empty() ? 0 : Index{size(0)} * size(1); }
  // The first cell of a row, and the cell at an offset, when the box is stored densely.
  WAVE_INLINE Cell rowStart(Index row) const {
    return {low[0] + int(row / size(1)), low[1] + int(row % size(1)), low[2]};
  }
  WAVE_INLINE Cell cellAt(Index offset) const {
    Cell cell = rowStart(offset / size(2));
    cell[2] += int(offset % size(2));
    return cell;
  }

  WAVE_INLINE Cell nearest(Cell cell) const {
    for (int s = 0; s < 3; ++s) cell[s] = std::clamp(cell[s], low[s], high[s] - 1);
    return cell;
  }

  WAVE_INLINE Box within(const Box& other) const {
    return spanning([&](int s) {
      return std::array{std::max(other.low[s], low[s]), std::min(other.high[s], high[s])};
    });
  }

  Box joined(const Box& other) const {
    if (other.empty()) return *this;
    if (empty()) return other;
    return spanning([&](int s) {
      return std::array{std::min(other.low[s], low[s]), std::max(other.high[s], high[s])};
    });
  }

  Box grown(int cells) const {
    return empty() ? Box{} : spanning([&](int s) { return std::array{low[s] - cells, high[s] + cells}; });
  }

  // Widened along the rows to whole packs, whose lanes are a power of two.
  Box aligned(int lanes) const {
    if (empty()) return {};
    return {{low[0], low[1], low[2] & -lanes}, {high[0], high[1], (high[2] + lanes - 1) & -lanes}};
  }

  WAVE_INLINE Box with(int slot, int from, int to) const {
    return spanning([&](int s) { return std::array{s == slot ? from : low[s], s == slot ? to : high[s]}; });
  }

  template <class Visit>
  void forRows(Visit visit) const {
    if (empty()) return;
    for (int z = low[0]; z < high[0]; ++z) {
      for (int y = low[1]; y < high[1]; ++y) visit(z, y);
    }
  }

  template <class Visit>
  void forCells(Visit visit) const {
    forRows([&](int z, int y) {
      for (int x = low[2]; x < high[2]; ++x) visit(Cell{z, y, x});
    });
  }
};

}  // namespace wave
