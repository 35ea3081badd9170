// The portable kernels of the misfits.
#pragma once

#include "misfit/comparison.h"
#include "misfit/sample-wise.h"

namespace wave::misfit {

// A task is a pair of traces.
template <class Penalty, class T>
struct CompareSamples {
  Comparison data;
  Penalty penalty;

  std::size_t scratchBytes() const { return data.length * (2 * sizeof(T) + sizeof(double)); }

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index trace) const {
    T* const x = team.template scratch<T>();
    T* const gradient = x + data.length;
    double* const y = reinterpret_cast<double*>(gradient + data.length);
    Comparer<T, Team>{data, team, trace, x, y, gradient}.compare(Reads::samples, [&] {
      return team.sum(data.length, [&](Index t) { return penalty(x[t] - y[t], gradient[t]); });
    });
  }
};

// One task, which adds up the traces' terms.
struct AddTerms {
  struct Total {
    double sum;
    Index firstFailed;  // the first trace whose term is NaN, or their count
  };

  const double* terms;
  Index count;
  Total* total;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index) const {
    const double sum = team.sum(count, [&](Index trace) { return terms[trace]; });
    const Index failed = team.reduce(
        count, count, [&](Index trace) { return terms[trace] == terms[trace] ? count : trace; },
        [](Index a, Index b) { return a < b ? a : b; });
    team.once([&] { *total = {sum, failed}; });
  }
};

template <class... Penalty>
TypeList<AddTerms, CompareSamples<Penalty, double>..., CompareSamples<Penalty, Tangent>...> listKernels(
    TypeList<Penalty...>);
using Kernels = decltype(listKernels(Penalties{}));

}  // namespace wave::misfit
