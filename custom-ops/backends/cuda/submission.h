#pragma once

#include "backends/cuda/gpu.h"
#include "engine/span.h"

namespace wave::cuda {

// The steps are queued, and only a span that ends its wavefield's pass waits for them.
std::unique_ptr<Submission> submitSpans(const Gpu& gpu, const std::vector<Span>& spans);

}  // namespace wave::cuda
