// The portable kernels between a batch's stored arrays and the dense ones, in SI units, that users see.
#pragma once

#include "engine/geometry.h"
#include "engine/points.h"
#include "signal/peaks.h"

namespace wave {

// The nearest power of two whose exponent is a multiple of `step`. Zero, infinity and NaN stay.
WAVE_INLINE double roundToPower(double value, int step) {
  return value > 0 && value < INFINITY ? ldexp(1.0, step * int(round(log2(value) / step))) : value;
}

// Raises each shot's peak to about the largest value that one of its traces would put on the grid. Amplitudes
// count so roughly that a wavelet and the start of it usually have the same. A task is a trace.
struct RaiseTracePeaks {
  Points points;
  Traces traces;
  int steps;
  double tangentScale;
  std::uint64_t* peaks;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const int shot = int(task / points.traces), trace = int(task % points.traces);
    const Index* starts = points.traceStarts + points.listOf(shot).firstTrace + trace;
    double weight = 0;
    for (Index at = starts[0]; at < starts[1]; ++at)
      weight = std::max(weight, std::abs(points.byTrace[at].weight));
    for (int part = 0; part < 2 && weight > 0; ++part) {
      const Real* samples = points.findTrace(traces, shot, trace, part);
      if (!samples) continue;
      const double peak = (part == 0 ? 1 : tangentScale) * signal::findPeak(team, samples, steps);
      signal::raisePeak(team, peaks + shot, weight * roundToPower(peak, 32));
    }
  }
};

// A run that continues another keeps its scales while they suit the peaks, and so flushes the same denormals.
struct ChooseScales {
  const std::uint64_t* peaks;
  double* scales;  // those of the run before, or zeros
  int shots;
  double level;  // that the peaks are brought near

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index) const {
    team.each(shots, [&](int shot) {
      const double peak = std::bit_cast<double>(peaks[shot]);
      const double own = peak > 0 && peak < INFINITY ? level / roundToPower(peak, 4) : level;
      const double kept = roundToPower(scales[shot], 1);
      scales[shot] = kept >= 0x1p-24 * own && kept <= 0x1p48 * own ? kept : own;
    });
  }
};

// What the kernels below know of a batch's wavefields.
struct StoredArrays {
  Geometry grid;
  Pass pass;
  int shots, parts;
  Index perShot, tangent;
  const double* scales;
  double tangentScale;
  // The array of Description::adjointCoefficient, or null where that does not apply.
  const Real* weighting;
  Index weightingPerShot, weightingTangent;
};

// One field or memory variable.
struct StateArray : StoredArrays {
  Real* stored;  // the first shot's origin
  Layout layout;
  FieldPlace place;
  double unit;
  int memorySlot;        // across whose boundary it lives, or −1 for a field
  bool pressureRelease;  // see Description: nothing is then remembered on a free surface

  WAVE_INLINE bool holds(Cell cell) const {
    if (memorySlot < 0) return grid.holds(place, cell);
    if (pressureRelease && grid.freed && grid.onTop(place.stagger, cell)) return false;
    return grid.onGrid(place.stagger, cell) &&
           grid.profile[memorySlot].gain[isHalf(place.stagger, memorySlot)][cell[memorySlot]] != 0;
  }

  // The stored value over the true one.
  template <class T>
  WAVE_INLINE T weight(int shot, Cell cell) const {
    if (pass == kForward) return constant<T>(scales[shot] * (1 / unit));
    const T plain = constant<T>(scales[shot] * unit * grid.adjointWeight(place, cell));
    if (!weighting || memorySlot >= 0) return plain;
    return plain * readAs<T>(weighting + shot * weightingPerShot + grid.layout.at(cell), weightingTangent);
  }

  WAVE_INLINE Real* at(int shot, Cell cell) const { return stored + shot * perShot + layout.at(cell); }
};

// A task is a row of the grid in one shot.
struct WriteState : StateArray {
  Strided given[2];

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const int shot = int(task / grid.grid.rows());
    const Cell start = grid.grid.rowStart(task % grid.grid.rows());
    team.each(grid.grid.size(2), [&](int x) {
      const Cell cell{start[0], start[1], x};
      if (!holds(cell)) return;
      const auto part = [&](int number) -> double {
        return given[number].values
                   ? given[number].values[shot * given[number].perShot + grid.grid.offset(cell)]
                   : 0;
      };
      if (parts == 1) {
        writeAs(at(shot, cell), tangent, weight<double>(shot, cell) * part(0));
      } else {
        writeAs(at(shot, cell), tangent,
                weight<Dual<double>>(shot, cell) * Dual<double>{part(0), tangentScale * part(1)});
      }
      for (int number = 0; number < parts && memorySlot < 0; ++number)
        grid.mirror(at(shot, cell) + number * tangent, place.stagger, place.parity, cell);
    });
  }
};

// Adds `factor` times the array to dense ones over `box`, in the order of the shots. A task is a row of
// `cells`.
struct ReadState : StateArray {
  Box box;
  Box cells;  // the part of it where the array may be other than zero
  double factor;
  Strided out[2];

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const Cell start = cells.rowStart(task);
    for (int shot = 0; shot < shots; ++shot) {
      team.each(cells.size(2), [&](int x) {
        const Cell cell{start[0], start[1], start[2] + x};
        if (!holds(cell)) return;
        const auto add = [&](int part, double value) {
          if (out[part].values)
            out[part].values[shot * out[part].perShot + box.offset(cell)] += Real(factor * value);
        };
        if (parts == 1) return add(0, *at(shot, cell) / weight<double>(shot, cell));
        const auto value = readAs<Dual<double>>(at(shot, cell), tangent) / weight<Dual<double>>(shot, cell);
        add(0, value.value);
        add(1, value.tangent / tangentScale);
      });
    }
  }
};

// Adds the squared pressure to a dense array over the model for each shot. A task is a row of `cells` in one
// shot.
struct AddIllumination : StoredArrays {
  const Real* fields[4];
  Real shares[4];  // of each in the pressure
  int count;
  double unit;  // of the sum
  Box cells;
  double* sums;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const int shot = int(task / cells.rows());
    const Cell start = cells.rowStart(task % cells.rows());
    const Index row = grid.layout.at(start);
    const auto weightOf = [&](int z) {
      return unit / scales[shot] * (pass == kAdjoint ? grid.rowWeight(0, {z, 0, 1}) : 1);
    };
    const double weight = weightOf(start[0]), weightBelow = weightOf(start[0] + 1);
    const Index offset = grid.modelOffset(start);
    double* const out = sums + shot * grid.model.cells();
    const auto pressureAt = [&](Index index) {
      Real pressure = 0;
      for (int i = 0; i < count; ++i) pressure += shares[i] * fields[i][shot * perShot + index];
      // Beyond the last row, both are zero.
      return weighting && pressure != 0 ? pressure / weighting[shot * weightingPerShot + index] : pressure;
    };
    const auto square = [](double value) { return value * value; };
    if (!grid.shift.depths)
      return team.each(cells.size(2),
                       [&](int x) { out[offset + x] += square(weight * pressureAt(row + x)); });
    // The model's node lies on this row of the shifted grid, or between it and the next.
    team.each(cells.size(2), [&](int x) {
      const ColumnShift::Blend blend = grid.shift.blend(offset + x);
      const Index column = (offset + x) % grid.shift.columns;
      const double next = std::max(grid.shift.firstRow(column) - grid.shift.depths[column], 0.0);
      if (!blend.repeats)
        out[blend.lower] += square((1 - next) * weight * pressureAt(row + x) +
                                   next * weightBelow * pressureAt(row + x + grid.layout.stride[0]));
    });
  }
};

}  // namespace wave
