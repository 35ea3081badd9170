// What a kernel does, and what it is given.
#pragma once

#include <optional>

#include "core/formula.h"

namespace wave::cpu {

inline int countInputs(const Node& node) {
  return isStore(node.op) ? 1 : (node.in[0] >= 0) + (node.in[1] >= 0) + (node.in[2] >= 0);
}

// A row has three parts: the boundary at its start, the middle, and the boundary at its end.
constexpr int kRowParts = 3;

// What to do in each part of a row. A part with no loop must be empty.
struct RowLoops {
  std::optional<Loop> parts[kRowParts];
  std::vector<Real> constants;
};

// Consecutive rows that take the same loops. All but the count are in bytes.
struct alignas(64) Rows {
  Formula::Pointers pointers;  // at the first row's first cell
  Formula::Pointers steps;     // from one row to the next
  Index cuts[kRowParts + 1];   // along a row, where each part starts and the last ends
  Index count;
};

class Kernel {
 public:
  virtual ~Kernel() = default;
  // Any number of threads may call it at once.
  virtual void run(const Rows& rows) const = 0;
};

}  // namespace wave::cpu
