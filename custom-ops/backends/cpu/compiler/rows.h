// What a kernel does, and what it is given.
#pragma once

#include <bitset>
#include <optional>

#include "core/formula.h"

namespace wave::cpu {

inline int countInputs(const Node& node) {
  return isStore(node.op) ? 1 : (node.in[0] >= 0) + (node.in[1] >= 0) + (node.in[2] >= 0);
}

// Makes a program from the nodes of another, in their order, with new ones between them.
struct Rewrite {
  Program program;
  std::vector<int> renumbered;

  int add(const Node& node) {
    program.push_back(node);
    return int(program.size()) - 1;
  }
  Node keep(Node node) {
    for (int& input : node.in) input = input < 0 ? -1 : renumbered[input];
    renumbered.push_back(add(node));
    return node;
  }
};

// See Front. No kernel has both notes and gradients, and x86-64 has no register for another pointer.
constexpr Stream kNotes = Stream::kGradients;

// A row has three parts: the boundary at its start, the middle, and the boundary at its end.
constexpr int kRowParts = 3;

// What to do in each part of a row. A part with no loop must be empty.
struct RowLoops {
  std::optional<Loop> parts[kRowParts];
  std::vector<Real> constants;
};

inline std::bitset<kStreams> findUsedStreams(const RowLoops& loops) {
  std::bitset<kStreams> used;
  for (const auto& loop : loops.parts) {
    if (!loop) continue;
    for (const Program* program : {&loop->start, &loop->body}) {
      for (const Node& node : *program) {
        if (node.address.stream != Stream::kScratch) used[int(node.address.stream)] = true;
      }
    }
  }
  return used;
}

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
  // Any number of threads may call it at once, each with a frame of its own. That is `frameLength` Rows, of
  // which the first says what to do and the rest are scratch.
  virtual void run(Rows* frame) const = 0;

  std::size_t frameLength = 1;
};

}  // namespace wave::cpu
