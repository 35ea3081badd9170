#include "engine/span.h"

#include <thread>

namespace wave {
namespace {

void checkTape(const Span& span, int low, int high) {
  const Wavefield& wave = *span.wavefield;
  const Domain& domain = wave.domain;
  const TapeFormat& format = span.tape->format;
  const int stride = domain.setup.gradientStride;
  const auto framesBefore = [&](Index step) { return (step + stride - 1) / stride; };
  require(span.tape->suits(*wave.shots) && (format.terms == domain.terms * wave.parts ||
                                            (wave.pass == kForward && format.terms == domain.terms)),
          "a tape of this run");
  require(span.tapeStart <= low && framesBefore(high) - framesBefore(span.tapeStart) <= span.tape->capacity,
          "a span that fits its tape");
}

void checkSpan(const Span& span) {
  const Wavefield& wave = *span.wavefield;
  const int low = std::min(wave.time, span.to), high = std::max(wave.time, span.to);
  require(low >= 0 && high <= wave.domain.setup.steps && span.to == (wave.pass == kForward ? high : low),
          "a span within the run");
  if (span.tape) checkTape(span, low, high);
  if (span.ring) {
    require(wave.domain.equation.reversible, "an equation that can run backwards");
    require(span.ring->suits(*wave.shots) && span.ring->parts <= wave.parts, "a ring of this run");
    wave.domain.ringCells();  // made here, before any threads share it
  }
  require(!span.reversed || (span.ring && span.tape && span.tape->format.kept &&
                             span.reversed->time >= wave.time && span.ring->suits(*span.reversed->shots)),
          "a ring to run backwards from");
}

// One submission for each device.
class Together final : public Submission {
 public:
  std::vector<std::unique_ptr<Submission>> parts;

  State poll() override {
    State least = kDone;
    for (const auto& part : parts) least = std::min(least, part->poll());
    return least;
  }

  void cancel() override {
    for (const auto& part : parts) part->cancel();
  }

  void finish() override {
    // In turns, since a device's queue is short and filling one would keep the others idle.
    while (parts.size() > 1 && poll() == kQueueing) std::this_thread::yield();
    for (const auto& part : parts) part->finish();
  }
};

}  // namespace

std::unique_ptr<Submission> submit(const std::vector<Span>& spans) {
  std::vector<std::vector<Span>> groups;
  const auto backendOf = [](const Span& span) { return &span.wavefield->domain.backend; };
  for (const Span& span : spans) {
    checkSpan(span);
    if (span.to == span.wavefield->time) continue;
    const auto group =
        std::ranges::find(groups, backendOf(span), [&](const auto& others) { return backendOf(others[0]); });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(span);
  }
  auto all = std::make_unique<Together>();
  for (const auto& group : groups) all->parts.push_back(backendOf(group[0])->submit(group));
  return all;
}

}  // namespace wave
