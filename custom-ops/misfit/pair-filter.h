// Filters a synthetic and an observed trace together, in float64. The lanes of one transform carry the
// synthetic trace, its tangent and the observed trace.
#pragma once

#include <memory>

#include "misfit/trace.h"
#include "signal/complex-fft.h"

namespace wave::misfit {

using signal::Complex;

// Copies share the plan, and each may be used by one thread.
class PairFilter {
 public:
  // The period holds every lag between two traces of `length` samples.
  explicit PairFilter(int length)
      : plan_(std::make_shared<const signal::ComplexFftPlan>(signal::fastLength(2 * length))),
        fft_(plan_->bind(plan_->tables().data())) {}

  int period() const { return fft_.length; }

  // Takes the spectra of x and y, padded with zeros.
  template <class T>
  void analyse(const Trace<T>& x, const Trace<double>& y = {}) {
    values_.assign(period(), signal::HostLanes{});
    for (size_t t = 0; t < x.size(); ++t) {
      values_[t].re[0] = valueOf(x[t]);
      if constexpr (kIsDual<T>) values_[t].re[1] = x[t].tangent;
    }
    for (size_t t = 0; t < y.size(); ++t) values_[t].re[2] = y[t];
    transform();
  }

  // After analyse: bin k of y.
  Complex observedBin(int k) const { return {values_[k].re[2], values_[k].im[2]}; }

  // After analyse: multiplies every bin k of the period by gain(k), and returns to time.
  template <class Gain>
  void filter(Gain gain) {
    const double share = 1.0 / period();
    // The forward transform of the conjugate has the inverse's real part.
    for (int k = 0; k < period(); ++k) values_[k] = (values_[k] * (gain(k) * share)).conjugate();
    transform();
  }

  // After filter: the results at time t, which may be negative.
  template <class T>
  T synthetic(int t) const {
    if constexpr (kIsDual<T>) {
      return {at(t).re[0], at(t).re[1]};
    } else {
      return at(t).re[0];
    }
  }
  double observed(int t) const { return at(t).re[2]; }

 private:
  const signal::HostLanes& at(int t) const { return values_[t < 0 ? t + period() : t]; }

  void transform() {
    spare_.resize(period());
    signal::HostLanes *values = values_.data(), *spare = spare_.data();
    vectorised([&] { fft_.transform(SerialTeam{}, values, spare); });
    if (values != values_.data()) values_.swap(spare_);
  }

  std::shared_ptr<const signal::ComplexFftPlan> plan_;
  signal::ComplexFft fft_;
  std::vector<signal::HostLanes> values_, spare_;
};

}  // namespace wave::misfit
