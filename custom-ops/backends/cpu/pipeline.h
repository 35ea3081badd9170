// The threads of a team take the blocks of one shot in turn, and each follows the one before it across the
// grid.
#pragma once

#include <atomic>

#include "backends/cpu/block.h"

namespace wave::cpu {

class Pipeline {
 public:
  // From step `from` to the span's end. It stops between blocks once `cancelled` is set.
  Pipeline(const Span& span, const StepPlan& plan, int shot, Front& front, int from, int team,
           const std::atomic<bool>& cancelled);

  void run();
  // Takes blocks until none is left. Any thread may do so at any time.
  void join();
  // Whether the grid is large enough for a second block to get going behind the first.
  bool hasRoom() const;
  // Once every thread has left. It throws what went wrong.
  void finish();

 private:
  struct Progress {
    std::atomic<int> finishedBefore{0};  // the block is done with the cells before this; INT_MAX with all
    int blownUp = -1;
  };

  void await(int number, int depth) const;
  void take(Block& block, int number);

  const ShotSpan shot_;
  const int start_, steps_;
  const Tiling tiling_;
  std::vector<Progress> blocks_;
  std::atomic<int> next_{0};
  std::atomic<bool> failed_{false};
  const std::atomic<bool>& cancelled_;
};

}  // namespace wave::cpu
