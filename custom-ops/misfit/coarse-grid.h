// Fewer nodes over the same time, for the measures whose cost grows faster than a trace's length.
#pragma once

#include "misfit/trace.h"

namespace wave::misfit {

struct CoarseGrid {
  int length, nodes;  // the first and last node lie on the first and last sample

  // Samples from one node to the next.
  double spacing() const { return nodes > 1 ? (length - 1.0) / (nodes - 1) : 1; }

  // Shares each sample between its two nodes, which keeps the sum and the centroid.
  template <class T>
  Trace<T> gather(const Trace<T>& fine) const {
    Trace<T> coarse(nodes);
    forShares([&](int t, int node, double share) { coarse[node] += share * fine[t]; });
    return coarse;
  }

  // The transpose of gather: linear interpolation.
  template <class T>
  void spread(const Trace<T>& coarse, Trace<T>& fine) const {
    std::fill(fine.begin(), fine.end(), T{});
    forShares([&](int t, int node, double share) { fine[t] += share * coarse[node]; });
  }

 private:
  void forShares(const auto& visit) const {
    for (int t = 0; t < length; ++t) {
      const double place = t / spacing();
      const int node = int(place);
      visit(t, node, 1 - (place - node));
      if (node + 1 < nodes) visit(t, node + 1, place - node);
    }
  }
};

// Applies a measure to the local averages on a coarse grid. Each node counts for the samples that it stands
// for.
template <class Measure>
struct Decimated {
  static constexpr Reads kReads = Measure::kReads;
  CoarseGrid grid;
  Measure measure;

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) const {
    const auto averaged = [&](auto trace) {
      for (auto& node : trace) node = node / grid.spacing();
      return trace;
    };
    Trace<T> byNode(grid.nodes);
    const double term = measure(averaged(grid.gather(x)), averaged(grid.gather(y)), byNode);
    grid.spread(byNode, gradient);
    return grid.spacing() * term;
  }
};

}  // namespace wave::misfit
