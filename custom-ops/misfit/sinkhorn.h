// The Sinkhorn divergence: transport with an entropy term, less the bias that the entropy brings.
#pragma once

#include "misfit/coarse-grid.h"

namespace wave::misfit {

// The weighted graph Laplacian of some nodes, factorised. Pivots are sums of weights, never differences, so
// they stay accurate however weakly two parts are linked.
class Laplacian {
 public:
  // links[j * count + k], for j < k, is the weight between nodes j and k.
  Laplacian(int count, std::vector<double> links) : count_(count), links_(std::move(links)), pivots_(count) {
    for (int j = 0; j < count; ++j) {
      for (int k = j + 1; k < count; ++k) pivots_[j] += link(j, k);
      for (int k = j + 1; k < count; ++k) {
        if (link(j, k) == 0) continue;
        const double share = link(j, k) / pivots_[j];
        for (int l = k + 1; l < count; ++l) links_[k * count + l] += share * link(j, l);
      }
    }
  }

  // The solution that is zero on the last node.
  template <class T>
  Trace<T> solve(Trace<T> values) const {
    for (int j = 0; j < count_; ++j) {
      values[j] = pivots_[j] > 0 ? values[j] / pivots_[j] : T{};
      for (int k = j + 1; k < count_; ++k) values[k] += link(j, k) * values[j];
    }
    for (int j = count_ - 1; j >= 0; --j) {
      for (int k = j + 1; k < count_ && pivots_[j] > 0; ++k) values[j] += link(j, k) / pivots_[j] * values[k];
    }
    return values;
  }

 private:
  double link(int j, int k) const { return links_[j * count_ + k]; }

  int count_;
  std::vector<double> links_, pivots_;
};

// Entropic transport of masses a to masses b, in units of the entropy's weight. Its plan is
// a_i b_j exp(f_i + g_j - cost_ij), for the potentials that maximise <a, f> + <b, g> while the plan has
// mass 1.
//
// Sinkhorn's alternation alone takes thousands of rounds on traces with quiet gaps, and stopping early would
// leave the gradient wrong. So each round is followed by a damped Newton step.
class EntropicTransport {
 public:
  template <class T>
  struct Solution {
    double cost;
    Trace<T> f, g;  // the cost's gradients in a and in b
  };

  // The cost of moving by one node is half of `stiffness`.
  EntropicTransport(int count, double stiffness) : count_(count), stiffness_(stiffness) {}

  template <class T>
  Solution<T> solve(const Trace<T>& a, const Trace<T>& b) const {
    const Trace<double> supply = valuesOf(a), demand = valuesOf(b), found = converge(supply, demand);
    // At the solution, one more Newton step on duals gives the potential's exact tangent.
    Trace<T> g = constants<T>(found), plan;
    partner(g, b, &plan);
    const Trace<T> step = newtonStep(a, b, plan);
    for (int j = 0; j < count_; ++j) g[j] += step[j];
    const Trace<T> f = partner(g, b);
    return {valueOf(dot(a, f) + dot(b, g)), f, g};
  }

 private:
  double cost(int i, int j) const { return 0.5 * stiffness_ * square(double(i - j)); }

  // The best potential of the other side, given g. Row i of `plan` gets the shares in which node i is sent.
  template <class T>
  Trace<T> partner(const Trace<T>& g, const Trace<T>& b, Trace<T>* plan = nullptr) const {
    constexpr double kNegligible = -50;
    Trace<T> f(count_), logs(count_), row(count_);
    for (int j = 0; j < count_; ++j) logs[j] = g[j] + logarithm(b[j]);
    if (plan) plan->resize(size_t(count_) * count_);
    for (int i = 0; i < count_; ++i) {
      double top = -INFINITY;
      for (int j = 0; j < count_; ++j) top = std::max(top, valueOf(logs[j]) - cost(i, j));
      const T total = sum(count_, [&](int j) {
        const T exponent = logs[j] - (cost(i, j) + top);
        return row[j] = valueOf(exponent) > kNegligible ? exponential(exponent) : T{};
      });
      f[i] = -top - logarithm(total);
      for (int j = 0; plan && j < count_; ++j) (*plan)[i * count_ + j] = row[j] / total;
    }
    return f;
  }

  template <class T>
  Trace<T> newtonStep(const Trace<T>& a, Trace<T> unmet, const Trace<T>& plan) const {
    std::vector<double> links(plan.size());
    for (int i = 0; i < count_; ++i) {
      const T* const row = &plan[i * count_];
      for (int j = 0; j < count_; ++j) {
        if (valueOf(row[j]) == 0) continue;
        const T sent = a[i] * row[j];
        unmet[j] -= sent;
        for (int k = j + 1; k < count_; ++k) links[j * count_ + k] += valueOf(sent) * valueOf(row[k]);
      }
    }
    return Laplacian(count_, std::move(links)).solve(std::move(unmet));
  }

  // The potential g of transport without entropy, which moves mass in order.
  Trace<double> withoutEntropy(const Trace<double>& a, const Trace<double>& b) const {
    Trace<double> g(count_);
    double surplus = a[0] - b[0];
    for (int i = 0, j = 1; j < count_; surplus -= b[j++]) {
      while (surplus < 0 && i + 1 < count_) surplus += a[++i];
      g[j] = g[j - 1] + cost(i, j) - cost(i, j - 1);
    }
    return g;
  }

  Trace<double> converge(const Trace<double>& a, const Trace<double>& b) const {
    // Changes of the potential between neighbours. Below kSafe the objective is quadratic enough to need no
    // test.
    constexpr double kConverged = 1e-5, kSafe = 0.05, kBoldest = 8;
    constexpr int kMostRounds = 1000;
    Trace<double> g = a == b ? Trace<double>(count_) : withoutEntropy(a, b), trial(count_), plan;
    for (int round = 0; round < kMostRounds; ++round) {
      g = partner(partner(g, b), a);
      const double reached = dot(a, partner(g, b, &plan)) + dot(b, g);
      const Trace<double> step = newtonStep(a, b, plan);
      double size = 0;
      for (int j = 1; j < count_; ++j) size = std::max(size, std::abs(step[j] - step[j - 1]));
      for (double share = size > kBoldest ? kBoldest / size : 1;; share /= 2) {
        for (int j = 0; j < count_; ++j) trial[j] = g[j] + share * step[j];
        if (!(share * size > kSafe) || dot(a, partner(trial, b)) + dot(b, trial) > reached) break;
      }
      g = trial;
      if (size < kConverged) return g;
    }
    throw Failure("INVALID_ARGUMENT", "misfit.sinkhorn did not converge on a trace. Give it a larger blur.");
  }

  int count_;
  double stiffness_;
};

// OT(a, b) - OT(a, a) / 2 - OT(b, b) / 2, with the cost shift^2 / 2 and the entropy weighted by blur^2.
struct Sinkhorn {
  CoarseGrid grid;
  double blur;

  template <class T>
  double operator()(const Trace<T>& fine, const Trace<double>& target, Trace<T>& gradient) const {
    const EntropicTransport transport(grid.nodes, square(grid.spacing() / blur));
    const Trace<T> a = grid.gather(fine);
    const Trace<double> b = grid.gather(target);
    const auto across = transport.solve(a, constants<T>(b)), within = transport.solve(a, a);
    Trace<T> byNode(grid.nodes);
    for (int i = 0; i < grid.nodes; ++i) {
      byNode[i] = square(blur) * (across.f[i] - 0.5 * (within.f[i] + within.g[i]));
    }
    grid.spread(byNode, gradient);
    return square(blur) * (across.cost - 0.5 * (within.cost + transport.solve(b, b).cost));
  }
};

}  // namespace wave::misfit
