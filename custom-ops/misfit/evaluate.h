// Applies a measure to every pair of traces. No trace's result depends on another, or on the number of
// threads.
#pragma once

#include "core/device.h"
#include "core/threads.h"
#include "misfit/kernels.h"

namespace wave::misfit {

template <class Penalty>
void evaluate(const Device& device, const Comparison& data, const SampleWise<Penalty>& measure, int threads) {
  withParts<double>(data.direction ? 2 : 1, [&]<class T>(T) {
    const CompareSamples<Penalty, T> kernel{data, measure.penalty};
    device.launch(kernel, {data.count, data.length, threads, kernel.scratchBytes(), 4});
  });
}

// A measure of whole traces runs on the host. Its ranges of traces are many, since traces differ in cost.
template <class Measure>
void evaluate(const Device& device, const Comparison& data, const Measure& measure, int threads) {
  require(device.isHost(), "traces on the host for this misfit");
  const int parts = int(std::min<Index>(data.count, 8 * Index{threads}));
  withParts<double>(data.direction ? 2 : 1, [&]<class T>(T) {
    parallelFor(parts, threads, [&](int part) {
      Measure own = measure;
      Trace<T> x(data.length), gradient(data.length);
      Trace<double> y(data.length);
      const SerialTeam team;
      for (Index trace = data.count * part / parts; trace < data.count * (part + 1) / parts; ++trace) {
        const Comparer<T, SerialTeam> comparer{data, team, trace, x.data(), y.data(), gradient.data()};
        comparer.compare(Measure::kReads, [&] { return own(x, y, gradient); });
      }
    });
  });
}

}  // namespace wave::misfit
