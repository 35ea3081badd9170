#include "backends/cuda/submission.h"

#include <deque>

#include "backends/cuda/stepper.h"

namespace wave::cuda {
namespace {

class GpuSubmission final : public Submission {
 public:
  GpuSubmission(const Gpu& gpu, const std::vector<Span>& spans)
      : gpu_(gpu), steppers_(spans.begin(), spans.end()) {}

  // It stays at most two slices ahead of the GPU, since what is queued can no longer be cancelled.
  State poll() override {
    constexpr int kBlocksInSlice = 2;
    if (!hasWork()) return slices_.empty() || slices_.back().passed() ? kDone : kRunning;
    if (slices_.size() == 2) {
      if (!slices_.front().passed()) return kQueueing;
      slices_.pop_front();
    }
    for (int block = 0; block < kBlocksInSlice && hasWork(); ++block) steppers_[next_].queueBlock();
    gpu_.select();
    slices_.emplace_back().record(gpu_.compute);
    return hasWork() ? kQueueing : kRunning;
  }

  void cancel() override { cancelled_ = true; }

  void finish() override {
    while (hasWork()) steppers_[next_].queueBlock();
    if (cancelled_) throw cancelled();
    for (Stepper& stepper : steppers_) stepper.finish();
  }

 private:
  bool hasWork() {
    while (next_ < steppers_.size() && steppers_[next_].done()) ++next_;
    return next_ < steppers_.size() && !cancelled_;
  }

  const Gpu& gpu_;
  std::deque<Stepper> steppers_;
  std::size_t next_ = 0;
  std::deque<Event> slices_;
  std::atomic<bool> cancelled_{false};
};

}  // namespace

std::unique_ptr<Submission> submitSpans(const Gpu& gpu, const std::vector<Span>& spans) {
  return std::make_unique<GpuSubmission>(gpu, spans);
}

}  // namespace wave::cuda
