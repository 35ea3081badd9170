// Operations on the spectra of many traces. Filtering runs on any device, and the others on the host.
#pragma once

#include "core/device.h"
#include "core/failure.h"
#include "core/threads.h"
#include "signal/filter.h"

namespace wave::signal {

// Bounds a transform's working memory, which is up to 400 bytes a sample for a prime length.
constexpr int kLongestPeriod = 1 << 23;

// Traces of `length` samples, times `window` (empty for none), as the start of a DFT of `period` samples. The
// window is on the host.
struct Framed {
  std::span<float> samples;
  int length, period;
  std::span<const double> window;

  void check(size_t bins) const {
    require(length >= 1 && length <= period && period <= kLongestPeriod, "traces that fit their period");
    require(samples.size() % length == 0, "whole traces");
    require(window.empty() || window.size() == size_t(length), "a window as long as a trace");
    require(bins >= 1 && bins <= size_t(period / 2 + 1), "bins from zero to at most the Nyquist frequency");
  }

  Index count() const { return Index(samples.size() / length); }

  TraceGroup<SerialTeam> group(Index first) const {
    return {{samples.data(), count(), length, window.empty() ? nullptr : window.data()}, first};
  }
};

// One side of a filter, with its tables on a device.
class FilterSide {
 public:
  FilterSide(const Device& device, const Framed& framed, int bins)
      : plan_(RealFftPlan::find(framed.period, bins)),
        tables_(device.keep({plan_, plan_->tables().data()}, plan_->tables().size_bytes())),
        weights_(device.keep({plan_, plan_->weights().data()}, plan_->weights().size_bytes())),
        window_(Table<double>::borrow(device, framed.window)),
        traces{framed.samples.data(), framed.count(), framed.length, window_.data()},
        fft(plan_->bind(tables_.as<Phasor>(), weights_.as<Phasor>())) {}

 private:
  const std::shared_ptr<const RealFftPlan> plan_;
  const Memory tables_, weights_;
  const Table<double> window_;

 public:
  const WindowedTraces traces;
  const RealFft fft;
};

// See Filter. `gains` holds the real and imaginary part of each G_k.
inline void filter(const Device& device, const Framed& input, std::span<const double> gains,
                   const Framed& output, int threads) {
  require(gains.size() % 2 == 0, "two parts to each gain");
  const int bins = int(gains.size() / 2), lanes = device.teamLanes();
  input.check(bins);
  output.check(bins);
  require(input.count() == output.count(), "as many output traces as input traces");
  if (input.count() == 0) return;
  std::vector<Phasor> factors;
  for (int k = 0; k < bins; ++k) factors.emplace_back(gains[2 * k], gains[2 * k + 1]);
  const Table<Phasor> table(device, std::move(factors));
  const FilterSide from(device, input, bins), to(device, output, bins);
  const Index buffers = std::max(from.fft.scratchLength(), to.fft.scratchLength());
  device.launch(Filter{from.traces, to.traces, from.fft, to.fft, table.data()},
                {(input.count() + lanes - 1) / lanes, buffers / 8, threads,
                 (bins + buffers) * lanes * sizeof(Phasor), 8 * std::max(from.fft.phases, to.fft.phases)});
}

// Calls use(part, first, spectrum, scratch) for each group of traces first, first + 1, ..., in order within
// each part. The work is cut into parts by its size alone, so that sums over traces do not depend on the
// threads.
class GroupRunner {
 public:
  static constexpr int kLanes = SerialTeam::kLanes;

  GroupRunner(const Framed& traces, int bins)
      : plan_((traces.check(bins), RealFftPlan::find(traces.period, bins))),
        groups_((traces.count() + kLanes - 1) / kLanes),
        fft(plan_->onHost()),
        parts(int(std::min({groups_, kMostParts, 1 + traces.count() * traces.period / kLeastSamples}))) {}

  void run(int threads, const auto& use) const {
    const size_t length = fft.bins + fft.scratchLength();
    parallelFor(parts, threadsWithin(threads, length * sizeof(HostLanes)), [&](int part) {
      const std::unique_ptr<HostLanes[]> buffer(new HostLanes[length]);
      for (Index group = groups_ * part / parts; group < groups_ * (part + 1) / parts; ++group)
        vectorised([&] { use(part, group * kLanes, buffer.get(), buffer.get() + fft.bins); });
    });
  }

 private:
  static constexpr Index kMostParts = 64, kLeastSamples = 1 << 18;
  const std::shared_ptr<const RealFftPlan> plan_;
  const Index groups_;

 public:
  const RealFft fft;
  const int parts;
};

// Calls use(part, trace, spectrum, lane) with each trace's spectrum.
inline void forSpectra(const GroupRunner& runner, const Framed& input, int threads,
                       const std::function<void(int, Index, const HostLanes*, int)>& use) {
  runner.run(threads, [&](int part, Index first, HostLanes* spectrum, HostLanes* scratch) {
    runner.fft.analyse(SerialTeam{}, input.group(first), spectrum, scratch);
    for (int lane = 0; lane < runner.kLanes && first + lane < input.count(); ++lane)
      use(part, first + lane, spectrum, lane);
  });
}

// Writes X_k of each trace, from 0 Hz to the Nyquist frequency, as real and imaginary parts.
inline void analyse(const Framed& input, std::span<double> spectra, int threads) {
  const int bins = input.period / 2 + 1;
  const GroupRunner runner(input, bins);
  require(Index(spectra.size()) == input.count() * 2 * bins, "a spectrum for each trace");
  forSpectra(runner, input, threads, [&](int, Index trace, const HostLanes* spectrum, int lane) {
    double* const row = &spectra[trace * 2 * bins];
    for (int k = 0; k < bins; ++k) {
      row[2 * k] = spectrum[k].re[lane];
      row[2 * k + 1] = spectrum[k].im[lane];
    }
  });
}

// x_j = Re sum_k S_k exp(2 pi i j k / period), the transpose of `analyse`.
inline void synthesise(std::span<const double> spectra, const Framed& output, int threads) {
  const int bins = output.period / 2 + 1;
  const GroupRunner runner(output, bins);
  require(Index(spectra.size()) == output.count() * 2 * bins, "a spectrum for each trace");
  runner.run(threads, [&](int, Index first, HostLanes* spectrum, HostLanes* scratch) {
    for (int lane = 0; lane < runner.kLanes; ++lane) {
      const double* const row = &spectra[std::min(first + lane, output.count() - 1) * 2 * bins];
      for (int k = 0; k < bins; ++k) {
        spectrum[k].re[lane] = row[2 * k];
        spectrum[k].im[lane] = row[2 * k + 1];
      }
    }
    runner.fft.synthesise(SerialTeam{}, spectrum, output.group(first), scratch);
  });
}

// power_k = the sum over traces of |X_k|^2
inline void sumPower(const Framed& input, std::span<double> power, int threads) {
  const int bins = int(power.size());
  const GroupRunner runner(input, bins);
  std::vector<double> sums(size_t(runner.parts) * bins);
  forSpectra(runner, input, threads, [&](int part, Index, const HostLanes* spectrum, int lane) {
    double* const sum = &sums[size_t(part) * bins];
    for (int k = 0; k < bins; ++k)
      sum[k] += spectrum[k].re[lane] * spectrum[k].re[lane] + spectrum[k].im[lane] * spectrum[k].im[lane];
  });
  std::fill(power.begin(), power.end(), 0.0);
  for (size_t index = 0; index < sums.size(); ++index) power[index % bins] += sums[index];
}

}  // namespace wave::signal
