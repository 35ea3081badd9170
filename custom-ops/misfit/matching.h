// Measures that match each sample with a nearby one of the other trace, at a price for the shift.
#pragma once

#include <array>
#include <utility>

#include "misfit/assignment.h"

namespace wave::misfit {

// The cheapest one-to-one matching of the two traces' graphs. It stays the cheapest under a small change of
// x, so the gradient is the residual that it leaves.
struct GraphSpace {
  static constexpr Reads kReads = Reads::amplitudes;
  double maxShift;

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) const {
    const MatchCost cost(y, maxShift);
    const std::vector<int> match = Assignment(valuesOf(x), y, cost).solve();
    return sum(int(x.size()), [&](int i) {
      gradient[i] = x[i] - y[match[i]];
      return cost(valueOf(gradient[i]), i - match[i]);
    });
  }
};

// The soft minimum D of the cost over all warping paths, as the divergence D(x, y) - D(x, x) / 2 - D(y, y)
// / 2. The soft minimum alone is not least at x = y.
struct SoftDtw {
  static constexpr Reads kReads = Reads::amplitudes;
  double maxShift;
  double smoothing;  // relative to the square of the observed trace's steepest step

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) const {
    const MatchCost cost(y, maxShift);
    // A sharper minimum would favour whole shifts, and ripple the gradient from each to the next.
    double steepest = std::abs(y[0]);
    for (size_t t = 1; t < y.size(); ++t) steepest = std::max(steepest, std::abs(y[t] - y[t - 1]));
    const double softness = smoothing * square(steepest);
    // Decimation can average a trace away.
    if (softness == 0) return std::fill(gradient.begin(), gradient.end(), T{}), 0;
    Trace<T> within(x.size());
    const double across = align(x, y, cost, softness, &gradient);
    const double own = align(x, x, cost, softness, &within);
    // D(x, x) depends alike on both its arguments, which cancels the half.
    for (size_t t = 0; t < x.size(); ++t) gradient[t] -= within[t];
    return across - 0.5 * (own + align<double>(y, y, cost, softness, nullptr));
  }

 private:
  // D(x, y), and its gradient in the first argument.
  template <class T, class Y>
  static double align(const Trace<T>& x, const Trace<Y>& y, const MatchCost& cost, double softness,
                      Trace<T>* gradient) {
    constexpr double kUnreached = 1e300, kNegligible = -40;
    const int length = int(x.size());
    // The probabilities that a path enters a cell diagonally, from the row above, and from the left.
    std::vector<std::array<T, 3>> ways(gradient ? size_t(length) * cost.width() : 0);
    const auto cell = [&](int i, int j) { return size_t(i) * cost.width() + (j - cost.first(i)); };

    // Rows are stored one place to the right, so that column -1 exists.
    Trace<T> above(length + 1, T{kUnreached}), row = above;
    above[0] = T{};
    for (int i = 0; i < length; ++i, row.swap(above)) {
      row[cost.first(i)] = T{kUnreached};
      for (int j = cost.first(i), last = cost.last(i); j <= last; ++j) {
        std::array<T, 3> way{above[j], above[j + 1], row[j]};
        const double least = std::min({valueOf(way[0]), valueOf(way[1]), valueOf(way[2])});
        for (T& part : way) part = least - valueOf(part) > kNegligible ? exponential(least - part) : T{};
        const T total = way[0] + way[1] + way[2];
        row[j + 1] = cost(x[i] - y[j], i - j) / softness + (least - logarithm(total));
        if (gradient) ways[cell(i, j)] = {way[0] / total, way[1] / total, way[2] / total};
      }
    }
    const double value = softness * valueOf(above[length]);
    if (!gradient) return value;

    // Going back, the rows hold the probability that the path visits each cell.
    std::fill(row.begin(), row.end(), T{}), above = row;
    row[length] = T{1};
    for (int i = length - 1; i >= 0; --i, row.swap(above)) {
      T pull{};
      for (int j = cost.last(i); j >= cost.first(i); --j) {
        const T visit = std::exchange(row[j + 1], T{});
        if (valueOf(visit) < 1e-30) continue;
        const auto& way = ways[cell(i, j)];
        above[j] += visit * way[0], above[j + 1] += visit * way[1], row[j] += visit * way[2];
        pull += visit * (x[i] - y[j]);
      }
      (*gradient)[i] = pull;
    }
    return value;
  }
};

}  // namespace wave::misfit
