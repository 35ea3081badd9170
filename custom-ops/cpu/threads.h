#pragma once

#include <functional>

namespace wave {

// Runs task(0) ... task(count - 1) on at most `width` threads, the caller among them. Tasks start in order,
// so one may wait for an earlier one. Calls may nest. The lowest task's exception is rethrown.
void parallelFor(int count, int width, const std::function<void(int)>& task);

// Tells the processor that this thread is waiting for another; gives way once the wait grows long.
void relax(int attempts);

}  // namespace wave
