// Moves a wavefield over a span of steps. Which spans to run, and so what to store, is the caller's choice.
#pragma once

#include "cpu/wavefield.h"

namespace wave {

// Saves the model's outermost cells at every step, from which the rest can be run backwards.
struct RingStore {
  RingStore(const Domain& domain, int parts);
  static Index stepLength(const Domain& domain, int parts);

  const int parts;
  Buffer values;
};

struct Span {
  Wavefield* wavefield;
  // A forward wavefield with `to` before its time runs backwards, which needs `ring`.
  int to;
  // Written going forward and read by the adjoint. Frame 0 is of the first taped step from `tapeStart` on.
  Tape* tape = nullptr;
  int tapeStart = 0;
  RingStore* ring = nullptr;
  // Receives the data, or the gradient of the amplitudes, for these steps.
  Traces out{};
  // For the adjoint, with a tape of the ring alone: the forward wavefield, which is run backwards beside it.
  Wavefield* reversed = nullptr;
};

// Shares the threads between the spans. Results do not depend on how.
void run(std::span<const Span> spans, int threads);

}  // namespace wave
