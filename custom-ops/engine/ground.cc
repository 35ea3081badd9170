#include "engine/ground.h"

#include "core/sweep.h"

namespace wave {
namespace {

// Beyond the model, the ground is turned about its edge, which keeps the slope there.
double depthAt(const Setup& setup, Cell column) {
  for (int slot = 1; slot < 3; ++slot) {
    const int last = setup.model.high[slot] - 1, edge = std::clamp(column[slot], 0, last);
    if (column[slot] == edge) continue;
    Cell pivot = column;
    pivot[slot] = edge;
    column[slot] = std::clamp(2 * edge - column[slot], 0, last);
    return 2 * depthAt(setup, pivot) - depthAt(setup, column);
  }
  return setup.ground[Index{column[1]} * setup.model.high[2] + column[2]];
}

Cell moved(Cell cell, int slot, int by) { return cell[slot] += by, cell; }

double slopeAt(const Setup& setup, const StencilOf<double>& stencil, int slot, Stagger stagger, Cell column) {
  const auto along = [&](Cell at) {
    const int half = isHalf(stagger, slot);
    double total = 0;
    for (int m = 1; m <= stencil.radius; ++m) {
      total += (half ? stencil.staggered : stencil.first)[m] *
               (depthAt(setup, moved(at, slot, m)) - depthAt(setup, moved(at, slot, half - m)));
    }
    return total / setup.spacing[slot];
  };
  const int other = 3 - slot;
  if (!isHalf(stagger, other)) return along(column);
  double total = 0;
  for (int m = 1; m <= stencil.radius; ++m)
    total += stencil.midpoint[m] * (along(moved(column, other, m)) + along(moved(column, other, 1 - m)));
  return total;
}

}  // namespace

std::vector<double> findGroundRows(const Setup& setup) {
  std::vector<double> rows = setup.ground;
  for (double& depth : rows) depth /= setup.spacing[0];
  return rows;
}

std::vector<Real> tabulateSlopes(const Setup& setup, const Box& columns, bool staggered) {
  const auto stencil = taylorStencil<double>(setup.radius);
  const Box& window = setup.window;
  std::vector<Real> slopes(countSlopes(setup.dims) * columns.cells());
  for (int axis = 1; axis < setup.dims; ++axis) {
    for (Stagger stagger = 0; stagger < (staggered ? 8 : 1); stagger += 2) {
      if (setup.dims == 2 && isHalf(stagger, 1)) continue;
      Real* const table = slopes.data() + numberOfSlope(setup.dims, axis, stagger) * columns.cells();
      for (Index offset = 0; offset < columns.cells(); ++offset) {
        Cell column = columns.cellAt(offset);
        Stagger within = stagger;
        for (int slot = 1; slot < 3; ++slot) {
          const int node = column[slot] - setup.width[slot][0] + window.low[slot];
          if (node < window.low[slot] || node >= window.high[slot] - 1) within &= ~(1u << slot);
          column[slot] = std::clamp(node, window.low[slot], window.high[slot] - 1);
        }
        const double slope = slopeAt(setup, stencil, slotOf(setup.dims, axis), within, column);
        table[offset] = Real(-slope * setup.spacing[2] / setup.spacing[0]);
      }
    }
  }
  return slopes;
}

std::vector<Real> tabulateMixedWeights(const Setup& setup, const Box& columns, double perCell) {
  const int radius = setup.radius;
  const auto stencil = taylorStencil<double>(radius);
  const std::vector<Real> slopes = tabulateSlopes(setup, columns, false);
  std::vector<Real> table((numberOfMixedWeight(radius, setup.dims - 1, radius) + 1) * columns.cells());
  for (Index offset = 0; offset < columns.cells(); ++offset) {
    double secantSquared = 1;
    for (int axis = 1; axis < setup.dims; ++axis) {
      const int slot = slotOf(setup.dims, axis);
      const auto slope = [&](int cells) -> double {
        const Cell column = columns.nearest(moved(columns.cellAt(offset), slot, cells));
        return slopes[numberOfSlope(setup.dims, axis, 0) * columns.cells() + columns.offset(column)];
      };
      secantSquared += std::pow(slope(0) * setup.spacing[0] / setup.spacing[2], 2);
      for (int m = 1; m <= radius; ++m) {
        const double weight = stencil.first[m] * perCell * setup.spacing[2] / setup.spacing[slot];
        table[numberOfMixedWeight(radius, axis, m) * columns.cells() + offset] =
            Real(weight * (slope(0) + slope(m)));
      }
    }
    table[offset] = Real(secantSquared);
  }
  return table;
}

double findSteepest(const Setup& setup, int slot, const Box& box) {
  const Box starts = box.with(0, 0, 1).with(slot, box.low[slot], box.high[slot] - 1);
  double steepest = 0;
  for (Index offset = 0; offset < starts.cells() && !setup.ground.empty(); ++offset) {
    const Cell column = starts.cellAt(offset);
    steepest = std::max(steepest, std::abs(depthAt(setup, moved(column, slot, 1)) - depthAt(setup, column)));
  }
  return steepest / setup.spacing[slot];
}

// It takes every difference to be at its largest for the same wave.
double boundSlopeGrowth(const Setup& setup) {
  if (setup.ground.empty()) return 1;
  // The top rows have a faster mode than the grid's in a solid whose λ is negative.
  constexpr double kTopRowGrowth = 1.2;
  const auto stencil = taylorStencil<double>(setup.radius);
  const double staggered = std::sqrt(spectralRadius(stencil, true));
  double centred = 0;
  for (int m = 1; m <= setup.radius; ++m) centred += 2 * std::abs(stencil.first[m]);
  double flat = 0, sloped = 0;
  for (int axis = 0; axis < setup.dims; ++axis) {
    const int slot = slotOf(setup.dims, axis);
    const double own = staggered / setup.spacing[slot];
    const double cross = axis > 0 ? findSteepest(setup, slot, setup.model) * centred / setup.spacing[0] : 0;
    flat += own * own, sloped += (own + cross) * (own + cross);
  }
  return kTopRowGrowth * sloped / flat;
}

}  // namespace wave
