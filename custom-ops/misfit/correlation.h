// Measures of how two traces correlate.
#pragma once

#include "misfit/analytic.h"

namespace wave::misfit {

// One minus the correlation coefficient. For traces of unit RMS that is half their mean squared difference,
// which does not cancel as they come to agree.
struct GlobalCorrelation {
  static constexpr Reads kReads = Reads::shapes;

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) const {
    const int length = int(x.size());
    const double share = 1.0 / length;
    for (int t = 0; t < length; ++t) gradient[t] = (x[t] - y[t]) * share;
    const bool silent = std::all_of(x.begin(), x.end(), [](T sample) { return valueOf(sample) == 0; });
    return silent ? 1 : 0.5 * length * valueOf(dot(gradient, gradient));
  }
};

// A blend of the envelope measure with the global correlation. An envelope has twice its trace's energy, so
// dividing by twice the length puts the two on one scale.
struct EnvelopeCorrelation {
  static constexpr Reads kReads = Reads::shapes;
  Analytic<kReads, EnvelopeDifference> envelope;
  double mix;

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) {
    Trace<T> ofEnvelope(x.size());
    const double share = (1 - mix) / (2.0 * x.size());
    const double term = share * envelope(x, y, ofEnvelope) + mix * GlobalCorrelation{}(x, y, gradient);
    for (size_t t = 0; t < x.size(); ++t) gradient[t] = share * ofEnvelope[t] + mix * gradient[t];
    return term;
  }
};

// Half the squared lag at which the cross-correlation peaks, placed between samples by a parabola. The
// gradient is that of this very estimate, so it holds even where x is no shifted copy of y.
struct Traveltime {
  static constexpr Reads kReads = Reads::shapes;
  PairFilter pair;
  int reach;  // the greatest lag

  template <class T>
  double operator()(const Trace<T>& x, const Trace<double>& y, Trace<T>& gradient) {
    const int length = int(x.size());
    pair.analyse(x, y);
    pair.filter([&](int k) { return std::conj(pair.observedBin(k)); });
    int peak = -reach;
    for (int lag = -reach; lag <= reach; ++lag) {
      if (pair.synthetic<double>(lag) > pair.synthetic<double>(peak)) peak = lag;
    }
    const T before = pair.synthetic<T>(peak - 1), after = pair.synthetic<T>(peak + 1);
    const T rise = pair.synthetic<T>(peak) - before, fall = pair.synthetic<T>(peak) - after;
    // A correlation that still grows at the end of the range has no peak to move.
    if (!(valueOf(rise) > 0 && valueOf(fall) >= 0)) {
      std::fill(gradient.begin(), gradient.end(), T{});
      return 0.5 * square(double(peak));
    }
    const T lag = double(peak) + 0.5 * (rise - fall) / (rise + fall);
    const T factor = lag / square(rise + fall), byRise = factor * fall, byFall = -factor * rise;
    const auto shifted = [&](int t) { return t >= 0 && t < length ? y[t] : 0.0; };
    for (int t = 0; t < length; ++t) {
      const double middle = shifted(t - peak);
      gradient[t] = byRise * (middle - shifted(t - peak + 1)) + byFall * (middle - shifted(t - peak - 1));
    }
    return 0.5 * square(valueOf(lag));
  }
};

}  // namespace wave::misfit
