// The portable kernels that work on traces sample by sample. Traces lie back to back, and a task is one of
// them.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/real.h"

namespace wave::signal {

// y[n] = x(n + ½) by cubic Lagrange interpolation, or the transpose of that map. At the ends it uses the
// first or last four samples, so the last value is extrapolated. A trace of fewer samples gets a lower order.
struct HalfStep {
  static constexpr int kPoints = 4;

  const float* input;
  float* output;
  int length;
  bool transposed;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const float* const x = input + task * length;
    float* const y = output + task * length;
    const int middle = std::max(0, length - 2 * kPoints);
    const float* const around = x + kPoints - (transposed ? 2 : 1);
    team.each(middle, [=](int n) {
      y[kPoints + n] =
          float((9 * (double(around[n + 1]) + around[n + 2]) - (double(around[n]) + around[n + 3])) * 0.0625);
    });
    team.each(length - middle, [&](int index) {
      const int row = index < kPoints ? index : index + middle;
      double total = 0;
      for (int column = std::max(0, row - kPoints); column < std::min(length, row + kPoints); ++column) {
        const double factor = transposed ? weight(column, row) : weight(row, column);
        if (factor != 0) total += factor * x[column];
      }
      y[row] = float(total);
    });
  }

  // The share of an input sample in output sample n.
  WAVE_INLINE double weight(int n, int sample) const {
    const int first = std::max(0, std::min(n - 1, length - kPoints));
    const int end = std::min(first + kPoints, length);
    if (sample < first || sample >= end) return 0;
    double product = 1;
    for (int other = first; other < end; ++other) {
      if (other != sample) product *= (n + 0.5 - other) / (sample - other);
    }
    return product;
  }
};

// Multiplies each sample by a factor of its trace, a factor of its time, and a window of its trace. A product
// of zero removes even a sample that is not finite.
struct ScaleSamples {
  // A sample this near a cut, in samples, is on it. Times may have been rounded to float32.
  static constexpr double kOnCut = 1e-3;

  const float* input;
  float* output;
  int length;
  double factor;
  const double *byTrace, *byTime;  // null for 1
  // By trace and in seconds, or null for none: the window is zero up to its start and from its end on, and a
  // cosine rises from each over `taper`.
  const double *starts, *ends;
  double dt, taper;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const double own = byTrace ? factor * byTrace[task] : factor;
    team.each(length, [&](int n) {
      double product = byTime ? own * byTime[n] : own;
      if (starts) product *= rise(n * dt - starts[task]);
      if (ends) product *= rise(ends[task] - n * dt);
      output[task * length + n] = product == 0 ? 0 : float(product * input[task * length + n]);
    });
  }

  WAVE_INLINE double rise(double inside) const {
    if (inside <= kOnCut * dt) return 0;
    if (inside >= taper) return 1;
    const double sine = std::sin(std::numbers::pi * inside / (2 * taper));
    return sine * sine;
  }
};

// Adds [shot, trace, time] to sums in which either of the first two axes may be 1, in the order of the input.
// A task is a trace of the sums.
struct AddTraces {
  const float* input;
  float* sums;
  int length;
  int shots, traces;
  bool overShots, overTraces;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const int width = overTraces ? 1 : traces;
    const Index firstShot = task / width, firstTrace = task % width;
    for (Index shot = firstShot; shot < (overShots ? shots : firstShot + 1); ++shot) {
      for (Index trace = firstTrace; trace < (overTraces ? traces : firstTrace + 1); ++trace)
        team.each(length,
                  [&](int n) { sums[task * length + n] += input[(shot * traces + trace) * length + n]; });
    }
  }
};

template <class Team>
WAVE_INLINE double sumProducts(const Team& team, const float* first, const float* second, int length) {
  return team.sum(length, [=](Index n) { return double(first[n]) * second[n]; });
}

struct SumSquares {
  const float* input;
  double* energies;
  int length;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const double energy = sumProducts(team, input + task * length, input + task * length, length);
    team.once([&] { energies[task] = energy; });
  }
};

// x / ρ, with ρ the RMS of a trace x. With u it gives J u, where J is that map's Jacobian. With v too it
// gives the gradient of v · J u in x.
struct Normalize {
  const float *traces, *first, *second;  // x, and u and v or null
  const double* rms;                     // zero for a dead trace, which gives zeros
  float* output;
  int length;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const float* const x = traces + task * length;
    const float* const u = first ? first + task * length : x;
    const float* const v = second ? second + task * length : x;
    const double rho = rms[task], cube = rho * rho * rho;
    if (rho == 0) return team.each(length, [&](int n) { output[task * length + n] = 0; });
    const auto mean = [&](const float* a, const float* b) {
      return sumProducts(team, a, b, length) / length;
    };
    double ofX = 1 / rho, ofU = 0, ofV = 0;
    if (second) {
      const double xu = mean(x, u), xv = mean(x, v);
      ofX = (3 * xu * xv / (rho * rho) - mean(u, v)) / cube;
      ofU = -xv / cube;
      ofV = -xu / cube;
    } else if (first) {
      ofX = -mean(x, u) / cube;
      ofU = 1 / rho;
    }
    team.each(length,
              [&](int n) { output[task * length + n] = float(ofX * x[n] + ofU * u[n] + ofV * v[n]); });
  }
};

}  // namespace wave::signal
