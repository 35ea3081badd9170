#include "backends/cpu/submission.h"

#include <deque>
#include <future>

#include "backends/cpu/pipeline.h"
#include "core/threads.h"

namespace wave::cpu {
namespace {

// Running backwards, the ring brings waves in from all sides.
Front findFront(const Span& span, const StepPlan& plan, int shot) {
  const Wavefield& wave = *span.wavefield;
  return {wave.domain, plan.motion == Motion::kReverse ? wave.domain.grid : wave.nonzero[shot]};
}

// One shot of a span, for a thread that takes it to the end by itself, with a team.
struct Traveller {
  const Span& span;
  const StepPlan& plan;
  const int shot, team;
  const std::atomic<bool>& cancelled;
  int time = span.wavefield->time;
  Front front = findFront(span, plan, shot);

  void goTo(int to) {
    if (to == time) return;
    Span part = span;
    part.to = to;
    Pipeline pipeline(part, plan, shot, front, std::exchange(time, to), team, cancelled);
    pipeline.run();
    pipeline.finish();
  }
};

// Makes the frame that running backwards has filled into that of the forward run. Its padding is cleared
// where that shares a pack with the model's cells.
void rectify(const Domain& domain, const StepPlan& reversal, ShotTape& tape) {
  const TapeFormat& format = tape.format();
  const Box swept = reversal.region(domain), &inside = domain.inside;
  for (int term = 0; term < format.terms; ++term) {
    swept.forRows([&](int z, int y) {
      Real* const row = tape.dense(0) + term * format.termLength() + domain.packs.offset({z, y, 0});
      std::fill(row + swept.low[2], row + inside.low[2], Real{0});
      std::fill(row + inside.high[2], row + swept.high[2], Real{0});
      if (reversal.direction < 0)
        std::transform(row + inside.low[2], row + inside.high[2], row + inside.low[2], std::negate{});
    });
  }
}

// A tape that is not direct has one frame open at a time, so the shot stops at each taped step.
void travelByFrames(Traveller& traveller) {
  const Span& span = traveller.span;
  const Domain& domain = span.wavefield->domain;
  const int stride = domain.setup.gradientStride;
  ShotTape& tape = static_cast<BatchTape*>(span.tape)->ofShot[traveller.shot];
  tape.dense(0);
  if (span.wavefield->pass == kForward) {
    for (Index step = roundUp<Index>(traveller.time, stride); step < span.to; step += stride) {
      tape.clear();
      traveller.goTo(int(std::min<Index>(step + stride, span.to)));
      tape.pack(span.frameOf(int(step)));
    }
  } else {
    int reversedTime = span.reversed ? span.reversed->time : 0;
    for (int step = (traveller.time - 1) / stride * stride; step >= span.to; step -= stride) {
      // Only the ring's own terms, which depend on the padding, then come from the tape.
      if (span.reversed) {
        const Span reversal = span.reversalTo(step);
        const StepPlan plan(reversal);
        Traveller{reversal,
                  plan,
                  traveller.shot,
                  traveller.team,
                  traveller.cancelled,
                  std::exchange(reversedTime, step)}
            .goTo(step);
        rectify(domain, plan, tape);
      }
      tape.unpack(span.frameOf(step));
      traveller.goTo(step);
    }
  }
  traveller.goTo(span.to);
}

class CpuSubmission final : public Submission {
 public:
  explicit CpuSubmission(std::vector<Span> spans)
      : spans_(std::move(spans)), plans_(spans_.begin(), spans_.end()) {
    for (int span = 0; span < int(spans_.size()); ++span) {
      for (int shot = 0; shot < spans_[span].wavefield->shots->count; ++shot) shots_.push_back({span, shot});
    }
  }

  ~CpuSubmission() override { cancelled_ = true; }

  State poll() override {
    if (!work_.valid()) work_ = std::async(std::launch::async, [this] { run(); });
    return work_.wait_for(std::chrono::seconds(0)) == std::future_status::ready ? kDone : kRunning;
  }

  void cancel() override { cancelled_ = true; }

  void finish() override {
    if (work_.valid()) {
      work_.get();
    } else {
      run();
    }
    if (cancelled_) throw cancelled();
    for (const Span& span : spans_) {
      if (span.reversed && span.lowestTaped() < span.wavefield->time)
        span.reversed->time = span.lowestTaped();
      span.wavefield->time = span.to;
    }
  }

 private:
  struct Shot {
    int span, number;
  };

  static bool goesByFrames(const Span& span) { return span.tape && !span.tape->format.direct(); }
  int count() const { return int(shots_.size()); }
  int threads() const { return spans_[0].wavefield->domain.setup.threads; }
  int teamOf(int index) const { return std::max(1, (threads() + count() - 1 - index) / count()); }

  void run() const {
    if (std::ranges::none_of(spans_, goesByFrames)) return runSharing();
    parallelFor(count(), threads(), [&](int index) {
      const auto [span, shot] = shots_[index];
      Traveller traveller{spans_[span], plans_[span], shot, teamOf(index), cancelled_};
      goesByFrames(spans_[span]) ? travelByFrames(traveller) : traveller.goTo(spans_[span].to);
    });
  }

  void runSharing() const {
    std::deque<Front> fronts;
    std::deque<Pipeline> pipelines;
    for (int index = 0; index < count(); ++index) {
      const auto [span, shot] = shots_[index];
      Front& front = fronts.emplace_back(findFront(spans_[span], plans_[span], shot));
      pipelines.emplace_back(spans_[span], plans_[span], shot, front, spans_[span].wavefield->time,
                             teamOf(index), cancelled_);
    }
    std::atomic<int> unstarted = count();
    parallelFor(count(), threads(), [&](int index) {
      --unstarted;
      pipelines[index].run();
      // Shots and cores differ in speed, so a thread that has nothing left helps with the others' shots.
      for (Pipeline& other : pipelines) {
        if (unstarted == 0 && other.hasRoom()) other.join();
      }
    });
    for (Pipeline& pipeline : pipelines) pipeline.finish();
  }

  const std::vector<Span> spans_;
  const std::vector<StepPlan> plans_;
  std::vector<Shot> shots_;
  std::atomic<bool> cancelled_{false};
  std::future<void> work_;  // last, so that it is waited for before the rest is destroyed
};

}  // namespace

std::unique_ptr<Submission> submitSpans(std::vector<Span> spans) {
  return std::make_unique<CpuSubmission>(std::move(spans));
}

}  // namespace wave::cpu
