// Calls of kernels that are prepared together and then made together. A kernel empties the first cache, so
// preparing each just before it runs would take several times as long.
#pragma once

#include <utility>

#include "backends/cpu/compiler/rows.h"

namespace wave::cpu {

class KernelQueue {
 public:
  // The caller fills in what the kernel is to do, before it adds another.
  Rows& add(const Kernel& kernel) {
    const std::size_t start = std::exchange(used_, used_ + kernel.frameLength);
    if (frames_.size() < used_) frames_.resize(2 * used_);
    calls_.push_back({&kernel, start});
    return frames_[start];
  }

  void run() {
    for (const auto& [kernel, start] : calls_) kernel->run(&frames_[start]);
    calls_.clear(), used_ = 0;
  }

 private:
  std::vector<std::pair<const Kernel*, std::size_t>> calls_;
  std::vector<Rows> frames_;
  std::size_t used_ = 0;
};

}  // namespace wave::cpu
