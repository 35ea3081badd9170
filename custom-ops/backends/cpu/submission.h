#pragma once

#include "engine/span.h"

namespace wave::cpu {

// Shares the threads between the spans' shots. `finish` works on the caller's thread, unless a poll has
// already started another.
std::unique_ptr<Submission> submitSpans(std::vector<Span> spans);

}  // namespace wave::cpu
