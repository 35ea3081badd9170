#pragma once

#include <algorithm>
#include <functional>

namespace wave {

// Runs task(0) ... task(count - 1) on at most `width` threads, the caller among them. Tasks start in order,
// so one may wait for an earlier one. Calls may nest. The lowest task's exception is rethrown.
void parallelFor(int count, int width, const std::function<void(int)>& task);

// As many of these threads as can each have `bytes` of scratch memory, within a gigabyte for them all.
inline int threadsWithin(int threads, std::size_t bytes) {
  return int(std::clamp<std::size_t>((std::size_t{1} << 30) / (bytes + 1), 1, threads));
}

// Tells the processor that this thread is waiting for another; gives way once the wait grows long.
void relax(int attempts);

}  // namespace wave
