// Moves batches of shots over spans of steps. Which spans to run, and so what to store, is the caller's
// choice.
#pragma once

#include "engine/wavefield.h"

namespace wave {

struct Span {
  Wavefield* wavefield;
  int to;
  // Written going forward and read by the adjoint. Frame 0 is of the first taped step from `tapeStart` on.
  Tape* tape = nullptr;
  int tapeStart = 0;
  Ring* ring = nullptr;
  // For the adjoint, with a tape of the ring alone: the forward wavefield, which is run backwards beside it.
  Wavefield* reversed = nullptr;

  // The step's place on the tape, or −1.
  int frameOf(int step) const {
    const int stride = wavefield->domain.setup.gradientStride;
    return tape && step % stride == 0 ? step / stride - (tapeStart + stride - 1) / stride : -1;
  }

  // The last taped step that an adjoint span meets.
  int lowestTaped() const { return roundUp(to, wavefield->domain.setup.gradientStride); }

  // The span that takes `reversed` back through a step, and so fills the tape's dense frame for it.
  Span reversalTo(int step) const { return {reversed, step, tape, tapeStart, ring}; }
};

// Checks the spans, and hands each to its wavefield's back end. Several devices then work at once.
std::unique_ptr<Submission> submit(const std::vector<Span>& spans);

// What `finish` throws after `cancel`.
inline Failure cancelled() { return {"CANCELLED", "The run was cancelled."}; }

}  // namespace wave
