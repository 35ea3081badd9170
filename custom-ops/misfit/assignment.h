// The cheapest one-to-one matching of two traces' samples.
#pragma once

#include <utility>

#include "misfit/trace.h"

namespace wave::misfit {

// The cost of matching x_i with y_j. The greatest shift costs as much as the observed trace's whole range.
class MatchCost {
 public:
  MatchCost(const Trace<double>& y, double maxShift) : length_(int(y.size())), reach_(int(maxShift)) {
    const auto [least, most] = std::minmax_element(y.begin(), y.end());
    perSample_ = (std::max(*most, 0.0) - std::min(*least, 0.0)) / maxShift;
  }

  template <class T>
  T operator()(T difference, int shift) const {
    return 0.5 * (square(difference) + square(perSample_ * shift));
  }

  // The samples that sample i may be matched with.
  int first(int i) const { return std::max(i - reach_, 0); }
  int last(int i) const { return std::min(i + reach_, length_ - 1); }
  int width() const { return std::min(2 * reach_ + 1, length_); }

 private:
  int length_, reach_;
  double perSample_;
};

// Each sample of y has a price. Once every sample of x is matched with its cheapest choice, price included,
// no other matching costs less. An auction finds nearly those prices, and shortest augmenting paths then make
// them exact.
class Assignment {
 public:
  Assignment(Trace<double> x, const Trace<double>& y, const MatchCost& cost)
      : length_(int(x.size())),
        x_(std::move(x)),
        y_(y),
        cost_(cost),
        price_(length_),
        offers_(cost.width()) {}

  // The sample of y for each sample of x.
  std::vector<int> solve() {
    const double worst = 0.5 * square(std::abs(x_[locatePeak(x_)]) + std::abs(y_[locatePeak(y_)]));
    // The margin ends near the cost of the least shift, and always well above the prices' rounding.
    const double finest = std::max(cost_(0.0, 1), 1e-9 * worst);
    for (double margin = worst / 100; margin > finest; margin /= 5) auction(margin);
    augment();
    return match_;
  }

 private:
  double priced(int i, int j) const { return cost_(x_[i] - y_[j], i - j) + price_[j]; }

  struct Choice {
    int best;
    double lead;  // over the second best
  };

  Choice choose(int i) {
    const int first = cost_.first(i), count = cost_.last(i) - first + 1;
    for (int at = 0; at < count; ++at) offers_[at] = priced(i, first + at);
    double least = INFINITY, second = INFINITY;
    int best = 0;
    for (int at = 0; at < count; ++at) {
      if (offers_[at] >= second) continue;
      second = std::max(least, offers_[at]);
      if (offers_[at] < least) least = offers_[at], best = at;
    }
    return {first + best, count > 1 ? second - least : 0};
  }

  // Raises prices, as each sample outbids another for its best choice, until all are matched within `margin`
  // of their cheapest choice.
  void auction(double margin) {
    owner_.assign(length_, -1);
    for (int start = 0; start < length_; ++start) {
      for (int i = start; i >= 0;) {
        const auto [j, lead] = choose(i);
        price_[j] += lead + margin;
        std::swap(i, owner_[j]);
      }
    }
  }

  // Adds one sample of x at a time, by Dijkstra's search for a free sample of y.
  void augment() {
    match_.assign(length_, -1), owner_.assign(length_, -1);
    std::vector<int> from(length_), settled;
    std::vector<double> distance(length_, INFINITY), barred(length_);
    for (int start = 0; start < length_; ++start) {
      int low = start, high = start, nearest = -1;
      for (int i = start; i >= 0; i = owner_[nearest]) {
        const double offset = i == start ? 0 : distance[nearest] - priced(i, nearest);
        for (int j = cost_.first(i), last = cost_.last(i); j <= last; ++j) {
          const double through = offset + priced(i, j) + barred[j];
          if (through < distance[j]) distance[j] = through, from[j] = i;
        }
        low = std::min(low, cost_.first(i)), high = std::max(high, cost_.last(i));
        double least = INFINITY;
        for (int j = high; j >= low; --j) {
          if (distance[j] + barred[j] < least) least = distance[j], nearest = j;
        }
        barred[nearest] = INFINITY, settled.push_back(nearest);
      }
      for (const int j : settled) price_[j] += distance[nearest] - distance[j], barred[j] = 0;
      for (int j = nearest; j >= 0;) owner_[j] = from[j], std::swap(j, match_[owner_[j]]);
      std::fill(distance.begin() + low, distance.begin() + high + 1, INFINITY);
      settled.clear();
    }
  }

  int length_;
  Trace<double> x_;
  const Trace<double>& y_;
  const MatchCost& cost_;
  std::vector<double> price_, offers_;
  std::vector<int> match_, owner_;
};

}  // namespace wave::misfit
