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

Pipeline::Pipeline(const Span& span, const StepPlan& plan, int shot, int from, int team,
                   const std::atomic<bool>& cancelled)
    : shot_(span, plan, shot),
      start_(from),
      steps_(std::abs(span.to - from)),
      tiling_(chooseTiling(shot_.domain, shot_.wave.pass, shot_.wave.parts, steps_, team)),
      blocks_((steps_ + tiling_.steps - 1) / tiling_.steps),
      cancelled_(cancelled) {}

void Pipeline::run() {
  parallelFor(tiling_.team, tiling_.team, [&](int) { join(); });
}

void Pipeline::join() {
  if (next_ >= int(blocks_.size())) return;
  Block block(shot_, std::min(steps_, tiling_.steps));  // may throw, but no other thread waits for it yet
  [[maybe_unused]] const FlushDenormals flush;
  for (int number; !failed_ && !cancelled_ && (number = next_++) < int(blocks_.size());) take(block, number);
}

bool Pipeline::hasRoom() const {
  const Domain& domain = shot_.domain;
  return 2 * (tiling_.tile[0] + tiling_.steps * domain.equation.stages() * domain.radius) <=
         domain.packs.size(0);
}

void Pipeline::finish() {
  if (cancelled_) throw cancelled();
  for (const Progress& block : blocks_) {
    if (block.blownUp >= 0) throw shot_.wave.blowUp(shot_.shot, block.blownUp);
  }
  shot_.wave.nonzero[shot_.shot] =
      shot_.plan.motion == Motion::kReverse ? shot_.domain.grid : blocks_.back().nonzero;
}

void Pipeline::await(int number, int depth) const {
  for (int attempts = 0; number >= 0 && blocks_[number].finishedAbove < depth; ++attempts) relax(attempts);
}

void Pipeline::take(Block& block, int number) {
  const Cell size = shot_.domain.packs.high, tile = tiling_.tile;
  const int done = number * tiling_.steps, reach = shot_.domain.radius;
  int known = number - 1;  // the last block that has ended
  while (known >= 0 && blocks_[known].finishedAbove != INT_MAX) --known;
  block.begin(shot_.rising() ? start_ + done : start_ - done, std::min(tiling_.steps, steps_ - done),
              known < 0 ? shot_.wave.nonzero[shot_.shot] : blocks_[known].nonzero,
              done - (known + 1) * tiling_.steps);

  Progress& progress = blocks_[number];
  const int skew = block.levels() * reach;
  for (int z = 0, bottom; z < size[0] + skew; z = bottom) {
    bottom = tile[0] < size[0] ? z + tile[0] : size[0] + skew;
    await(number - 1, std::min(bottom + reach, size[0]));
    for (int y = 0; y < size[1]; y += tile[1]) {
      for (int x = 0; x < size[2]; x += tile[2]) block.sweep({{z, y, x}, {bottom, y + tile[1], x + tile[2]}});
    }
    progress.finishedAbove = bottom - skew;
  }
  block.end();
  progress.nonzero = block.nonzero;
  progress.blownUp = block.blownUp;
  if (block.blownUp >= 0) failed_ = true;
  await(number - 1, INT_MAX);
  progress.finishedAbove = INT_MAX;
}

}  // namespace wave::cpu
