// The first bins of the DFT of real traces, and the transpose of that map.
//
// A trace is dealt into P phases, x_p[n] = x[nP + p]. Two phases of the same trace share one complex
// transform Z, of x_p + i x_(p+1), and add  direct_k Z_k + mirrored_k conj(Z_-k)  to bin k. P = 2 is the
// usual saving for real input. A larger P also saves the work of the bins that resampling does not want.
#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <span>

#include "signal/complex-fft.h"

namespace wave::signal {

// Traces back to back, and the window that multiplies them, or null.
struct WindowedTraces {
  float* samples;
  Index count;
  int length;
  const double* window;
};

// The traces from `first` on, one in each lane of a team. Lanes beyond the last trace repeat it.
template <class Team>
struct TraceGroup {
  using Doubles = typename Team::Doubles;

  float* traces[Team::kLanes];
  int length;
  const double* window;

  WAVE_INLINE TraceGroup(const WindowedTraces& all, Index first) : length(all.length), window(all.window) {
    for (int lane = 0; lane < Team::kLanes; ++lane)
      traces[lane] = all.samples + std::min(first + lane, all.count - 1) * length;
  }

  // Samples past the end are zeros.
  WAVE_INLINE void load(int index, Doubles& values) const {
    values = Doubles{};
    if (index >= length) return;
    if constexpr (Team::kLanes == 1) {
      values = traces[0][index];
    } else {
      values = Doubles{traces[0][index], traces[1][index], traces[2][index], traces[3][index]};
    }
    if (window) values *= window[index];
  }

  // Samples past the end are dropped. Adding zero turns -0 into 0.
  WAVE_INLINE void store(int index, const Doubles& values) const {
    if (index >= length) return;
    const Doubles result = (window ? values * window[index] : values) + 0.0;
    if constexpr (Team::kLanes == 1) {
      traces[0][index] = float(result);
    } else {
#pragma GCC unroll 4
      for (int lane = 0; lane < Team::kLanes; ++lane) traces[lane][index] = float(result[lane]);
    }
  }
};

struct RealFft {
  int period = 0, bins = 0, phases = 0;
  ComplexFft fft;
  const Phasor* weights = nullptr;  // by pair of phases and bin: the direct one, then the mirrored

  WAVE_INLINE Index scratchLength() const { return 2 * Index{fft.passes.length}; }

  // spectrum_k = sum_j x_j exp(-2 pi i j k / period). The team syncs at the end.
  template <class Team, class Value>
  WAVE_INLINE void analyse(const Team& team, const TraceGroup<Team> group, Value* spectrum,
                           Value* scratch) const {
    const int length = fft.length;
    team.each(bins, [=](int k) { spectrum[k] = Value{}; });
    for (int phase = 0; phase < phases; phase += 2) {
      Value *values = scratch, *spare = scratch + fft.passes.length;
      forSamples(team, phase, [=](int n, int first, int second) {
        group.load(first, values[n].re);
        group.load(second, values[n].im);
      });
      fft.transform(team, values, spare);
      const Phasor* const own = weightsOf(phase);
      for (int start = 0; start < bins; start += length) {
        team.each(std::min(length, bins - start), [=](int at) {
          const int k = start + at;
          spectrum[k] = spectrum[k] + values[at] * own[2 * k] +
                        values[at == 0 ? 0 : length - at].conjugate() * own[2 * k + 1];
        });
      }
      team.sync();
    }
  }

  // x_j = Re sum_k spectrum_k exp(2 pi i j k / period)
  template <class Team, class Value>
  WAVE_INLINE void synthesise(const Team& team, const Value* spectrum, const TraceGroup<Team> group,
                              Value* scratch) const {
    const int length = fft.length, count = bins;
    for (int phase = 0; phase < phases; phase += 2) {
      Value *values = scratch, *spare = scratch + fft.passes.length;
      const Phasor* const own = weightsOf(phase);
      team.sync();
      // This builds the conjugate of Z, so that the forward transform serves as the inverse.
      team.each(length, [=](int at) {
        Value total{};
        for (int k = at; k < count; k += length) total = total + spectrum[k].conjugate() * own[2 * k];
        for (int k = at == 0 ? 0 : length - at; k < count; k += length)
          total = total + spectrum[k] * Phasor(own[2 * k + 1].re, -own[2 * k + 1].im);
        values[at] = total;
      });
      fft.transform(team, values, spare);
      forSamples(team, phase, [=](int n, int first, int second) {
        group.store(first, values[n].re);
        group.store(second, -values[n].im);
      });
    }
  }

 private:
  WAVE_INLINE const Phasor* weightsOf(int phase) const { return weights + Index{phase} * bins; }

  // Visits each element of a pair of phases with its two samples. A last, lone phase pairs with padding.
  template <class Team, class Visit>
  WAVE_INLINE void forSamples(const Team& team, int phase, Visit visit) const {
    const int stride = phases, gap = phase + 1 < phases ? 1 : period;
    team.each(fft.length, [=](int n) { visit(n, n * stride + phase, n * stride + phase + gap); });
  }
};

// The tables of a RealFft, on the host.
class RealFftPlan {
 public:
  RealFftPlan(int period, int bins)
      : period_(period), bins_(bins), phases_(cheapestPhases(period, bins)), complex_(period / phases_) {
    for (int64_t phase = 0; phase < phases_; phase += 2) {
      for (int k = 0; k < bins; ++k) {
        const Complex first = unitRoot(phase * k, period);
        const Complex second = Complex(0, 1) * unitRoot((phase + 1) * k, period);
        weights_.insert(weights_.end(), {(first - second) * 0.5, (first + second) * 0.5});
      }
    }
  }

  // A plan from the cache, which keeps the most recently used ones up to a size.
  static std::shared_ptr<const RealFftPlan> find(int period, int bins) {
    constexpr size_t kMostPlans = 32, kMostBytes = 64 << 20;
    static std::mutex mutex;
    static std::list<std::shared_ptr<const RealFftPlan>> plans;
    std::lock_guard lock(mutex);
    const auto found = std::find_if(plans.begin(), plans.end(), [&](const auto& plan) {
      return plan->period_ == period && plan->bins_ == bins;
    });
    const auto plan = found == plans.end() ? std::make_shared<const RealFftPlan>(period, bins) : *found;
    plans.remove(plan);
    if (plan->bytes() > kMostBytes) return plan;
    plans.push_front(plan);
    size_t count = 0, bytes = 0;
    plans.remove_if(
        [&](const auto& kept) { return ++count > kMostPlans || (bytes += kept->bytes()) > kMostBytes; });
    return plan;
  }

  std::span<const Phasor> tables() const { return complex_.tables(); }
  std::span<const Phasor> weights() const { return weights_; }

  // The transform that reads these copies of the two.
  RealFft bind(const Phasor* tables, const Phasor* weights) const {
    return {period_, bins_, phases_, complex_.bind(tables), weights};
  }
  RealFft onHost() const { return bind(tables().data(), weights_.data()); }

 private:
  static int cheapestPhases(int period, int bins) {
    // More phases would let the table of weights outgrow the trace.
    const int most = std::min(std::max(2 * period / bins, 2), 256);
    int best = 1;
    double least = INFINITY;
    for (int phases = 1; phases <= most; ++phases) {
      if (period % phases != 0) continue;
      const int length = period / phases;
      const double cost = (phases + 1) / 2 * (ComplexFftPlan::cost(length) + 2.0 * length + 2.0 * bins + 20);
      if (cost >= least) continue;
      least = cost;
      best = phases;
    }
    return best;
  }

  size_t bytes() const { return tables().size_bytes() + weights().size_bytes(); }

  int period_, bins_, phases_;
  ComplexFftPlan complex_;
  std::vector<Phasor> weights_;
};

}  // namespace wave::signal
