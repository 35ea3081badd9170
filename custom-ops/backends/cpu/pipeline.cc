#include "backends/cpu/pipeline.h"

#include <climits>

#include "core/threads.h"

namespace wave::cpu {
namespace {

// Denormals ahead of every wavefront would slow the kernels many times over. The caller's mode comes back.
class FlushDenormals {
 public:
#if defined(__x86_64__)
  FlushDenormals() { __builtin_ia32_ldmxcsr(saved_ | 0x8040); }
  ~FlushDenormals() { __builtin_ia32_ldmxcsr(saved_); }

 private:
  const unsigned saved_ = __builtin_ia32_stmxcsr();
#elif defined(__aarch64__)
  FlushDenormals() {
    asm volatile("mrs %0, fpcr" : "=r"(saved_));
    asm volatile("msr fpcr, %0" : : "r"(saved_ | 1 << 24));
  }
  ~FlushDenormals() { asm volatile("msr fpcr, %0" : : "r"(saved_)); }

 private:
  std::uint64_t saved_;
#endif
};

}  // namespace

Pipeline::Pipeline(const Span& span, const StepPlan& plan, int shot, Front& front, int from, int team,
                   const std::atomic<bool>& cancelled)
    : shot_(span, plan, shot, front),
      start_(from),
      steps_(std::abs(span.to - from)),
      tiling_(
          chooseTiling(shot_.domain, shot_.wave.pass, shot_.wave.parts, shot_.levelsPerStep(), steps_, team)),
      blocks_((steps_ + tiling_.steps - 1) / tiling_.steps),
      cancelled_(cancelled) {}

void Pipeline::run() {
  parallelFor(tiling_.team, tiling_.team, [&](int) { join(); });
}

void Pipeline::join() {
  if (next_ >= int(blocks_.size())) return;
  Block block(shot_, std::min(steps_, tiling_.steps));
  [[maybe_unused]] const FlushDenormals flush;
  for (int number; !failed_ && !cancelled_ && (number = next_++) < int(blocks_.size());) {
    try {
      take(block, number);
    } catch (...) {
      failed_ = true, blocks_[number].finishedBefore = INT_MAX;  // lest the others wait for ever
      throw;
    }
  }
}

// A block's tiles cover the grid and its skew, and the next block stays a tile and a skew behind.
bool Pipeline::hasRoom() const {
  const Domain& domain = shot_.domain;
  const int skew = tiling_.steps * shot_.levelsPerStep() * domain.radius;
  return 2 * (tiling_.tile[tiling_.outer] + skew) <= domain.packs.size(tiling_.outer) + skew;
}

void Pipeline::finish() {
  if (cancelled_) throw cancelled();
  for (const Progress& block : blocks_) {
    if (block.blownUp >= 0) throw shot_.wave.blowUp(shot_.shot, block.blownUp);
  }
  shot_.wave.nonzero[shot_.shot] = shot_.front.bounds();
}

void Pipeline::await(int number, int depth) const {
  for (int attempts = 0; number >= 0 && blocks_[number].finishedBefore < depth; ++attempts) relax(attempts);
}

void Pipeline::take(Block& block, int number) {
  const Cell size = shot_.domain.packs.high, tile = tiling_.tile;
  const int done = number * tiling_.steps, reach = shot_.domain.radius;
  int known = number - 1;  // the last block that has ended
  while (known >= 0 && blocks_[known].finishedBefore != INT_MAX) --known;
  block.begin(shot_.rising() ? start_ + done : start_ - done, std::min(tiling_.steps, steps_ - done),
              done - (known + 1) * tiling_.steps);

  Progress& progress = blocks_[number];
  const auto skew = [&](int slot) { return block.levels() * shot_.skews[slot]; };
  // The tiles go on beyond the grid, as far as the skew holds their last level back.
  const auto forTiles = [&](int slot, const Box& box, auto visit) {
    const int end = size[slot] + skew(slot), length = tile[slot] < size[slot] ? tile[slot] : end;
    for (int from = 0; from < end && !cancelled_; from += length) visit(box.with(slot, from, from + length));
  };
  const int outer = tiling_.outer;
  forTiles(outer, {}, [&](const Box& slab) {
    await(number - 1, std::min(slab.high[outer] + reach, size[outer]));
    forTiles(1 - outer, slab,
             [&](const Box& rows) { forTiles(2, rows, [&](const Box& box) { block.sweep(box); }); });
    progress.finishedBefore = slab.high[outer] - skew(outer);
  });
  block.end();
  progress.blownUp = block.blownUp;
  if (block.blownUp >= 0) failed_ = true;
  await(number - 1, INT_MAX);
  progress.finishedBefore = INT_MAX;
}

}  // namespace wave::cpu
