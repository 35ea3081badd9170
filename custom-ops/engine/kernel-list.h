// The portable kernels that every back end compiles, besides those of the equations' laws.
#pragma once

#include "engine/inspect-kernels.h"
#include "engine/lag-kernels.h"
#include "engine/pull-back.h"
#include "engine/state-kernels.h"
#include "misfit/kernels.h"
#include "signal/filter.h"
#include "signal/polyphase.h"
#include "signal/trace-kernels.h"

namespace wave {

using PortableKernels =
    TypeList<JoinSummaries, BoundEigenvalues, ChooseStencils, AddShares, RaiseTracePeaks, ChooseScales,
             WriteState, ReadState, AddIllumination, signal::RaisePeaks<float>, signal::RaisePeaks<double>,
             signal::Filter, signal::Polyphase, signal::HalfStep, signal::ScaleSamples, signal::AddTraces,
             signal::SumSquares, signal::Normalize>;

void addPortableKernels(auto& table) {
  table.add(PortableKernels{});
  table.add(TypeList<KeepColumns, CorrelateColumns>{});
  table.add(misfit::Kernels{});
}

}  // namespace wave
