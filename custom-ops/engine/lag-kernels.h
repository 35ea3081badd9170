// The portable kernels of LagSums, which lag-sums.h describes. A task is a row of the window in one shot.
#pragma once

#include "engine/geometry.h"

namespace wave {

// Neighbouring columns that a frame keeps. A column of −1 stands for cells beside the window.
struct ColumnRun {
  int column, count, place;
};

// Lags are summed this many at a time.
constexpr int kLagPack = 16;
// Frames lie in groups, [row][frame][column], which are correlated at once. That spares passes over the sums.
constexpr int kFrameGroup = 16;

// Copies the kept columns of a batch's pressure into a frame.
struct KeepColumns {
  enum Use {
    kBeforeStep,  // these two together leave the step's change, from right to left
    kAfterStep,
    kAdjointOfStep,
  };

  Use use;
  int rows, width;
  Index rowStride;
  // These start at the window's first cell in the first shot. Where `older` is null, a step changes the
  // pressure itself, and otherwise its difference from that.
  const Real *pressure, *older, *factors;
  Index perShot, factorsPerShot;
  const ColumnRun* runs;
  int runCount;
  Real* frame;
  Index framePerShot;

  // The product of two such values is never denormal, which is slow. The largest are near 1.
  WAVE_INLINE static Real flushed(Real value) { return std::abs(value) < Real(0x1p-62) ? 0 : value; }

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const Index shot = task / rows, row = task % rows;
    for (int number = 0; number < runCount; ++number) {
      const ColumnRun run = runs[number];
      const Index cell = row * rowStride + run.column, count = run.count;
      Real* const out = frame + shot * framePerShot + row * kFrameGroup * width +
                        (use == kAdjointOfStep ? run.place : width - run.place - count);
      if (run.column < 0) {
        team.each(count, [=](Index x) { out[x] = 0; });
        continue;
      }
      const Real* const now = pressure + shot * perShot + cell;
      if (use == kAdjointOfStep) {
        const Real* const factor = factors ? factors + shot * factorsPerShot + cell : nullptr;
        if (factor) team.each(count, [=](Index x) { out[x] = flushed(factor[x] * now[x]); });
        if (!factor) team.each(count, [=](Index x) { out[x] = flushed(now[x]); });
        continue;
      }
      const Real* const before = older ? older + shot * perShot + cell : now;
      const Real share = older ? 1 : 0;
      const auto mirrored = [=](Index x) {
        return Real(kTapeGain) * (now[count - 1 - x] - share * before[count - 1 - x]);
      };
      if (use == kBeforeStep) team.each(count, [=](Index x) { out[x] = mirrored(x); });
      if (use == kAfterStep) team.each(count, [=](Index x) { out[x] = flushed(mirrored(x) - out[x]); });
    }
  }
};

// Adds the products of a group's first frames to the sums.
struct CorrelateColumns {
  int rows, width, frames;
  const Real *forward, *adjoint;  // the groups
  Index forwardPerShot, adjointPerShot;
  const int *columns, *places;  // of each midpoint: in the window, and in a frame
  int midpoints;
  const int* reaches;  // by row
  int reach, lags;
  const Real* stiffness;  // from the window's first cell
  Index rowStride, stiffnessPerShot;
  const double *forwardScales, *adjointScales;
  double factor;
  Real* sums;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    // A GPU's thread takes one lag, and a processor as many as fill its vectors.
    constexpr int kTogether = Team::kLanes > 1 ? kLagPack : 1;
    const Index shot = task / rows, row = task % rows, start = row * kFrameGroup * width;
    const int first = reach - reaches[row], groups = (2 * reaches[row] + kTogether) / kTogether;
    const double scale = factor / (kTapeGain * forwardScales[shot] * adjointScales[shot]);
    team.each(midpoints, groups, [&](int midpoint, int group) {
      const Real own = stiffness[shot * stiffnessPerShot + row * rowStride + columns[midpoint]];
      if (own == 0) return;
      const int lag = first + group * kTogether;
      const Real* left = forward + shot * forwardPerShot + start + width - 1 - places[midpoint] - reach;
      const Real* right = adjoint + shot * adjointPerShot + start + places[midpoint] - reach;
      Real products[kTogether] = {};
      for (int frame = 0; frame < frames; ++frame, left += width, right += width) {
        for (int lane = 0; lane < kTogether; ++lane) products[lane] += left[lag + lane] * right[lag + lane];
      }
      const double weight = scale / own;
      Real* const out = sums + (task * midpoints + midpoint) * lags + lag;
      for (int lane = 0; lane < kTogether; ++lane) out[lane] += Real(weight * products[lane]);
    });
  }
};

}  // namespace wave
