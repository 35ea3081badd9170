// The portable kernel behind resampling and every filter:
//
//     y_j = Re sum_k G_k X_k exp(2 pi i j k / output period)
//
// X is the DFT of an input trace. The transpose swaps the two sides and conjugates G.
#pragma once

#include "signal/real-fft.h"

namespace wave::signal {

// A task is a group of traces. Its scratch holds their spectrum and the transforms' buffers.
struct Filter {
  WindowedTraces input, output;
  RealFft forward, inverse;
  const Phasor* gains;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    auto* const spectrum = team.template scratch<Lanes<typename Team::Doubles>>();
    const Index first = task * Team::kLanes;
    forward.analyse(team, TraceGroup<Team>(input, first), spectrum, spectrum + forward.bins);
    team.each(forward.bins, [&](int k) { spectrum[k] = spectrum[k] * gains[k]; });
    inverse.synthesise(team, spectrum, TraceGroup<Team>(output, first), spectrum + forward.bins);
  }
};

}  // namespace wave::signal
