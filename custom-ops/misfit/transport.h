// Measures that read each trace as a distribution of unit mass over time.
#pragma once

#include "misfit/pair-filter.h"

namespace wave::misfit {

// A trace as positive masses that sum to 1.
template <class T>
class Density {
 public:
  // `size` is the mean square that such a trace typically has.
  Density(const Trace<T>& trace, bool softplus, double size = 1) : mass(trace.size()), slope_(trace.size()) {
    // With no sample empty, the distribution's inverse is continuous and every derivative is finite.
    constexpr double kFloor = 1e-6;
    for (size_t t = 0; t < trace.size(); ++t) {
      const T x = trace[t];
      if (softplus) {
        const bool positive = valueOf(x) > 0;
        const T small = exponential(positive ? -x : x);
        mass[t] = (positive ? x : T{}) + logarithm(1.0 + small);
        slope_[t] = (positive ? T{1} : small) / (1.0 + small);
      } else {
        mass[t] = square(x), slope_[t] = 2.0 * x;
      }
      mass[t] = mass[t] + kFloor * size;
    }
    share_ = 1.0 / sum(int(mass.size()), [&](int t) { return mass[t]; });
    for (T& part : mass) part = part * share_;
  }

  // Turns a gradient in the masses into one in the trace. A constant added to it makes no difference.
  void pullBack(Trace<T>& gradient) const {
    const T mean = dot(gradient, mass);
    for (size_t t = 0; t < mass.size(); ++t) gradient[t] = (gradient[t] - mean) * slope_[t] * share_;
  }

  Trace<T> mass;

 private:
  Trace<T> slope_;
  T share_;
};

// Applies a distance between masses, which is called like a measure, to traces.
template <class Distance>
struct OfDensities {
  static constexpr Reads kReads = Reads::shapes;
  bool softplus;
  Distance distance;

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) const {
    const Density<T> density(x, softplus);
    const double term = distance(density.mass, Density<double>(y, softplus).mass, gradient);
    density.pullBack(gradient);
    return term;
  }
};

// Half the squared distance between the cumulative distributions.
struct Cumulative {
  template <class T>
  double operator()(const Trace<T>& a, const Trace<double>& b, Trace<T>& gradient) const {
    T running{};
    for (size_t t = 0; t < a.size(); ++t) gradient[t] = running = running + (a[t] - b[t]);
    const double term = 0.5 * valueOf(dot(gradient, gradient));
    for (size_t t = a.size() - 1; t > 0; --t) gradient[t - 1] += gradient[t];
    return term;
  }
};

// Half the squared quadratic Wasserstein distance, exactly, with each mass spread evenly over its sample.
//
// Mass moves in order. In each piece that goes from one sample to one other, the displacement is linear. Its
// integral over time is the Kantorovich potential, whose mean over a sample is the gradient.
struct Wasserstein {
  template <class T>
  double operator()(const Trace<T>& a, const Trace<double>& b, Trace<T>& gradient) const {
    const int length = int(a.size());
    std::fill(gradient.begin(), gradient.end(), T{});
    T supply = a[0], demand{b[0]}, start{}, potential{};
    double term = 0;
    for (int i = 0, j = 0; i < length && j < length;) {
      const bool empties = valueOf(supply) <= valueOf(demand);
      const T mass = empties ? supply : demand, width = mass / a[i];
      supply -= mass, demand -= mass;
      const T end = double(i - j) - supply / a[i] + demand / b[j];
      term += valueOf(mass * (square(start) + start * end + square(end))) / 6;
      gradient[i] += width * (potential + width * (2.0 * start + end) / 6.0);
      potential += 0.5 * width * (start + end);
      start = end;
      if (empties && ++i < length) supply = a[i];
      if (!empties && ++j < length) demand = T{b[j]};
    }
    return term;
  }
};

// How far the filter that turns y into x is from the one that turns y into itself: the Wasserstein measure of
// their energies over lag. With full bandwidth the second is a spike at zero lag, and this is half the mean
// squared lag of the first. With less, that mean square alone would have a gradient even at x = y.
struct Adaptive {
  static constexpr Reads kReads = Reads::shapes;
  PairFilter pair;
  double waterLevel;  // relative to the peak of the observed amplitude spectrum

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) {
    const int period = pair.period(), zero = period / 2;
    pair.analyse(x, y);
    double greatest = 0;
    for (int k = 0; k < period; ++k) greatest = std::max(greatest, std::norm(pair.observedBin(k)));
    std::vector<Complex> inverse(period);
    for (int k = 0; k < period; ++k) {
      const Complex bin = pair.observedBin(k);
      inverse[k] = std::conj(bin) / (std::norm(bin) + square(waterLevel) * greatest);
    }
    pair.filter([&](int k) { return inverse[k]; });

    Trace<T> matching(period), byMatching(period);
    Trace<double> ideal(period);
    for (int at = 0; at < period; ++at) {
      matching[at] = pair.synthetic<T>(at - zero), ideal[at] = pair.observed(at - zero);
    }
    const double size = dot(ideal, ideal) / period;
    const Density<T> density(matching, false, size);
    const double term = Wasserstein{}(density.mass, Density<double>(ideal, false, size).mass, byMatching);
    density.pullBack(byMatching);

    std::rotate(byMatching.begin(), byMatching.begin() + zero, byMatching.end());
    pair.analyse(byMatching);
    pair.filter([&](int k) { return std::conj(inverse[k]); });
    for (size_t t = 0; t < x.size(); ++t) gradient[t] = pair.synthetic<T>(int(t));
    return term;
  }
};

}  // namespace wave::misfit
