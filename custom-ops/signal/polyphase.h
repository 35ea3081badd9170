// The portable kernel that changes the sample interval by a whole ratio. src/signal/local-resample.ts designs
// its weights.
#pragma once

#include <algorithm>

#include "core/real.h"

namespace wave::signal {

// Output sample n has the phase n % phases. It is the product of that phase's `width` weights with the input
// from sample (n / phases) · advance − lead on, where the input is zero beyond its ends. Two dense blocks
// then add corrections for the ends. The transpose has the same form. A task is a trace.
struct Polyphase {
  struct Block {
    int firstRow, rows, firstColumn, columns;
  };
  struct Shape {
    int outputLength, phases, advance, width, lead;
    Block blocks[2];
  };

  const float* input;
  float* output;
  int length;
  Shape shape;
  const double* weights;  // those of each phase, and then the rows of each block

  bool fits(Index weightCount) const {
    const auto holds = [](int size, int first, int count) {
      return first >= 0 && count >= 0 && count <= size - first;
    };
    Index needed = Index{shape.phases} * shape.width;
    for (const Block& block : shape.blocks) {
      if (!holds(shape.outputLength, block.firstRow, block.rows) ||
          !holds(length, block.firstColumn, block.columns))
        return false;
      needed += Index{block.rows} * block.columns;
    }
    return std::min({shape.outputLength, shape.phases, shape.advance, shape.width}) > 0 &&
           needed == weightCount;
  }

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const float* const x = input + task * length;
    team.each(shape.outputLength, [&](int n) {
      const Index first = Index{n / shape.phases} * shape.advance - shape.lead;
      const Index from = first > 0 ? first : 0, to = std::min<Index>(first + shape.width, length);
      double total =
          dot(weights + Index{n % shape.phases} * shape.width + (from - first), x + from, to - from);
      const double* rows = weights + Index{shape.phases} * shape.width;
      for (const Block& block : shape.blocks) {
        const Index row = n - block.firstRow;
        if (row >= 0 && row < block.rows)
          total += dot(rows + row * block.columns, x + block.firstColumn, block.columns);
        rows += Index{block.rows} * block.columns;
      }
      output[task * shape.outputLength + n] = float(total);
    });
  }

 private:
  // As several sums side by side, which a processor can keep in its vectors.
  WAVE_INLINE static double dot(const double* factors, const float* samples, Index count) {
    constexpr int kWays = 8;
    double sums[kWays]{}, total = 0;
    Index index = 0;
    for (; index + kWays <= count; index += kWays) {
#pragma GCC unroll 8
      for (int way = 0; way < kWays; ++way) sums[way] += factors[index + way] * samples[index + way];
    }
    for (; index < count; ++index) total += factors[index] * samples[index];
    return total +
           (((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7])));
  }
};

}  // namespace wave::signal
