// Applies a measure to a pair of traces: the weights, scale and normalisation that all misfits share.
#pragma once

#include "misfit/trace.h"

namespace wave::misfit {

enum class Normalization { none, rms, peak };

// Traces lie back to back, and all the arrays on one device.
struct Comparison {
  const float *synthetic, *observed;
  Index count;
  int length;
  // Each trace's weight, which is 0 for a dead one. Sample t of a trace is also multiplied by
  // windows[windowAt[trace] + t] / weight, if there are windows.
  const double* weights;
  const float* windows;
  const double* windowAt;
  double scale;
  Normalization normalization;
  // With a direction, `derivative` gets the Hessian times it. Without, it gets the gradient, unless it is
  // null. It starts as zeros.
  const float* direction;
  float* derivative;
  // Each trace's share of the misfit; NaN if it or its derivative is not finite.
  double* terms;
};

// One team's work on one pair of traces. T is double, or its dual for the Hessian.
template <class T, class Team>
struct Comparer {
  const Comparison& data;
  const Team& team;
  const Index trace;
  // Room for the prepared traces, and for the measure's gradient.
  T* const x;
  double* const y;
  T* const gradient;

  // measure() gives the term of x and y, and fills `gradient`.
  template <class Measure>
  WAVE_INLINE void compare(Reads reads, Measure measure) const {
    const double term = findTerm(reads, measure);
    team.once([&] { data.terms[trace] = term; });
  }

  template <class Measure>
  WAVE_INLINE double findTerm(Reads reads, Measure measure) const {
    // The gradient of a normalised trace grows as it fades, and below this it would overflow float32.
    constexpr double kSilent = 1e-34;
    const bool sampleWise = reads == Reads::samples;
    const Normalization normalization = reads == Reads::shapes ? Normalization::rms : data.normalization;
    const double weight = data.weights[trace];
    if (weight == 0) return 0;
    load();
    const T energy = dot(x, x);
    if (!(valueOf(energy) < INFINITY)) return NAN;

    // A weight scales residuals. Where that would change more than the term's size, or nothing, it scales the
    // term.
    const double inside = sampleWise ? weight : 1, outside = sampleWise ? 1 : square(weight);
    const bool normalised = normalization != Normalization::none;
    T gain{inside / data.scale};
    double observedGain = valueOf(gain);
    if (normalised || !sampleWise) {
      const double observedEnergy = dot(y, y);
      if (observedEnergy == 0) return 0;
      if (normalised) {
        const T size = measureSize(normalization, x, energy);
        gain = valueOf(size) < kSilent ? T{} : inside / size;
        observedGain = inside / measureSize(normalization, y, observedEnergy);
      }
    }
    team.sync();
    team.each(data.length, [&](int t) {
      x[t] = x[t] * gain;
      y[t] *= observedGain;
    });

    const double term = outside * measure();
    if (!data.derivative || valueOf(gain) == 0) return term;
    if (normalised) undoResizing(normalization, energy * square(gain));
    return store(gain * outside) ? term : NAN;
  }

  template <class A, class B>
  WAVE_INLINE auto dot(const A* a, const B* b) const {
    return team.sum(data.length, [=](Index t) { return a[t] * b[t]; });
  }

  WAVE_INLINE void load() const {
    const Index start = trace * data.length;
    team.each(data.length, [&](int t) {
      x[t] = T{data.synthetic[start + t]};
      if constexpr (kIsDual<T>) x[t].tangent = data.direction[start + t];
      y[t] = data.observed[start + t];
    });
    applyWindow(x);
    applyWindow(y);
  }

  template <class Sample>
  WAVE_INLINE void applyWindow(Sample* samples) const {
    if (!data.windows) return;
    const float* const window = data.windows + Index(data.windowAt[trace]);
    const double share = 1 / data.weights[trace];
    team.each(data.length, [=](int t) { samples[t] = samples[t] * (window[t] * share); });
  }

  template <class Sample>
  WAVE_INLINE Sample measureSize(Normalization normalization, const Sample* samples, Sample energy) const {
    if (normalization == Normalization::rms) return root(energy / double(data.length));
    const Sample peak = samples[locatePeak(team, samples, data.length)];
    return valueOf(peak) < 0 ? -peak : peak;
  }

  // Takes from the gradient what a change of the trace's size would undo.
  WAVE_INLINE void undoResizing(Normalization normalization, T energy) const {
    const T along = dot(gradient, x);
    if (normalization == Normalization::peak) {
      const int peak = locatePeak(team, x, data.length);
      team.once([&] { gradient[peak] -= along / x[peak]; });
      team.sync();
    } else {
      const T share = along / energy;
      team.each(data.length, [&](int t) { gradient[t] -= share * x[t]; });
    }
  }

  // False if a value does not fit float32.
  WAVE_INLINE bool store(T factor) const {
    applyWindow(gradient);
    float* const target = data.derivative + trace * data.length;
    team.each(data.length, [&](int t) {
      if constexpr (kIsDual<T>) {
        target[t] = float((gradient[t] * factor).tangent);
      } else {
        target[t] = float(gradient[t] * factor);
      }
    });
    return team.sum(data.length, [=](Index t) { return target[t] * 0.0f; }) == 0;
  }
};

}  // namespace wave::misfit
