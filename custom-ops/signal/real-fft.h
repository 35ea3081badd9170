// The first bins of the DFT of real traces, and the transpose of that map.
//
// A trace is dealt into P phases, x_p[n] = x[nP + p]. Two phases of the same trace share one complex
// transform Z, of x_p + i x_(p+1), and add  direct_k Z_k + mirrored_k conj(Z_-k)  to bin k. P = 2 is the
// usual saving for real input. A larger P also saves the work of the bins that resampling does not want.
#pragma once

#include <array>
#include <list>
#include <memory>
#include <mutex>
#include <span>

#include "signal/complex-fft.h"

namespace wave::signal {

// One trace per lane, each of `length` samples, and the window that multiplies them (empty for none).
template <class Sample>
struct TraceGroup {
  std::array<Sample*, kLanes> traces;
  int length;
  std::span<const double> window;

  // Samples past the end are zeros.
  void load(int index, Reals& values) const {
    values = Reals{};
    if (index >= length) return;
    values = Reals{traces[0][index], traces[1][index], traces[2][index], traces[3][index]};
    if (!window.empty()) values *= window[index];
  }

  // Samples past the end are dropped. Adding zero turns -0 into 0.
  void store(int index, const Reals& values) const {
    if (index >= length) return;
    const Floats rounded =
        __builtin_convertvector((window.empty() ? values : values * window[index]) + 0.0, Floats);
#pragma GCC unroll 4
    for (int lane = 0; lane < kLanes; ++lane) traces[lane][index] = rounded[lane];
  }
};

class RealFft {
 public:
  RealFft(int period, int bins)
      : period_(period), bins_(bins), phases_(cheapestPhases(period, bins)), fft_(period / phases_) {
    for (int64_t phase = 0; phase < phases_; phase += 2) {
      for (int k = 0; k < bins; ++k) {
        const Complex first = unitRoot(phase * k, period);
        const Complex second = Complex(0, 1) * unitRoot((phase + 1) * k, period);
        weights_.push_back({(first - second) * 0.5, (first + second) * 0.5});
      }
    }
  }

  // A transform from the cache, which keeps the most recently used ones up to a size.
  static std::shared_ptr<const RealFft> planned(int period, int bins) {
    constexpr size_t kMostPlans = 32, kMostBytes = 64 << 20;
    static std::mutex mutex;
    static std::list<std::shared_ptr<const RealFft>> plans;
    std::lock_guard lock(mutex);
    const auto found = std::find_if(plans.begin(), plans.end(), [&](const auto& plan) {
      return plan->period_ == period && plan->bins_ == bins;
    });
    const auto plan = found == plans.end() ? std::make_shared<const RealFft>(period, bins) : *found;
    plans.remove(plan);
    if (plan->bytes() > kMostBytes) return plan;
    plans.push_front(plan);
    size_t count = 0, bytes = 0;
    plans.remove_if(
        [&](const auto& kept) { return ++count > kMostPlans || (bytes += kept->bytes()) > kMostBytes; });
    return plan;
  }

  size_t scratchLength() const { return 2 * size_t(fft_.bufferLength()); }

  // spectrum_k = sum_j x_j exp(-2 pi i j k / period)
  void analyse(const TraceGroup<const float>& group, Lanes* spectrum, Lanes* scratch) const {
    std::fill_n(spectrum, bins_, Lanes{});
    for (int phase = 0; phase < phases_; phase += 2) {
      Lanes *values = scratch, *spare = scratch + fft_.bufferLength();
      forSamples(phase, [=](int n, int first, int second) {
        group.load(first, values[n].re), group.load(second, values[n].im);
      });
      fft_.transform(values, spare);
      forBins(phase, [=](int k, int at, int opposite, const Weights& weights) {
        spectrum[k] = spectrum[k] + values[at] * weights.direct + conj(values[opposite]) * weights.mirrored;
      });
    }
  }

  // x_j = Re sum_k spectrum_k exp(2 pi i j k / period)
  void synthesise(const Lanes* spectrum, const TraceGroup<float>& group, Lanes* scratch) const {
    for (int phase = 0; phase < phases_; phase += 2) {
      Lanes *values = scratch, *spare = scratch + fft_.bufferLength();
      std::fill_n(values, fft_.length(), Lanes{});
      // This builds the conjugate of Z, so that the forward transform serves as the inverse.
      forBins(phase, [=](int k, int at, int opposite, const Weights& weights) {
        values[at] = values[at] + conj(spectrum[k]) * weights.direct;
        values[opposite] = values[opposite] + spectrum[k] * std::conj(weights.mirrored);
      });
      fft_.transform(values, spare);
      forSamples(phase, [=](int n, int first, int second) {
        group.store(first, values[n].re), group.store(second, -values[n].im);
      });
    }
  }

 private:
  struct Weights {
    Complex direct, mirrored;
  };

  static int cheapestPhases(int period, int bins) {
    // More phases would let the table of weights outgrow the trace.
    const int most = std::min(std::max(2 * period / bins, 2), 256);
    int best = 1;
    double least = INFINITY;
    for (int phases = 1; phases <= most; ++phases) {
      if (period % phases != 0) continue;
      const int length = period / phases;
      const double cost = (phases + 1) / 2 * (ComplexFft::cost(length) + 2.0 * length + 2.0 * bins + 20);
      if (cost < least) least = cost, best = phases;
    }
    return best;
  }

  size_t bytes() const { return fft_.bytes() + weights_.size() * sizeof(Weights); }

  // Visits each element of a pair of phases with its two samples. A last, lone phase pairs with padding.
  void forSamples(int phase, const auto& visit) const {
    vectorised([=, phases = phases_, length = fft_.length(), gap = phase + 1 < phases_ ? 1 : period_] {
      const auto local = visit;
      for (int n = 0; n < length; ++n) local(n, n * phases + phase, n * phases + phase + gap);
    });
  }

  // Visits each bin k with the places of Z_k and Z_-k.
  void forBins(int phase, const auto& visit) const {
    vectorised([=, bins = bins_, length = fft_.length(), weights = &weights_[size_t(phase / 2) * bins_]] {
      for (int k = 0, at = 0; k < bins; ++k, at = at + 1 < length ? at + 1 : 0) {
        visit(k, at, at == 0 ? 0 : length - at, weights[k]);
      }
    });
  }

  int period_, bins_, phases_;
  ComplexFft fft_;
  std::vector<Weights> weights_;
};

}  // namespace wave::signal
