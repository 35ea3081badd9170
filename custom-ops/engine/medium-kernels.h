// The portable kernels between a model's parameters and the coefficients on the padded, staggered grid.
#pragma once

#include "core/material.h"
#include "engine/geometry.h"

namespace wave {

// One array of coefficients; see CoefficientSpec.
struct CoefficientArray {
  Property property;
  Stagger stagger;
  Parity parity;
  double power;
  double scale;  // holds the time step and the unit
  double
      taperPower;  // of the sponge's taper: ½ if it is applied twice, and 0 if another coefficient has it all
  int gradient;    // its place among the gradient's arrays, or −1

  WAVE_INLINE double scaleAt(const Geometry& grid, Cell cell) const {
    if (!grid.sponge || taperPower == 0) return scale;
    const double taper = grid.taper(stagger, cell);
    return scale * (taperPower < 1 ? std::sqrt(taper) : taper);
  }

  // Of each node in the mean.
  WAVE_INLINE double share() const {
    return 1.0 / (1 << (isHalf(stagger, 0) + isHalf(stagger, 1) + isHalf(stagger, 2)));
  }

  template <class T>
  WAVE_INLINE T raise(T mean) const {
    if (power == 1) return mean;
    if (valueOf(mean) == INFINITY || valueOf(mean) <= (power == -1 ? 0.5 * kVanishing : 0)) return T{};
    return constant<T>(1) / (power == -1 ? mean : root(mean));
  }

  // The derivative of `raise` in the mean, from its result, for a power other than 1.
  template <class T>
  WAVE_INLINE T slope(T result) const {
    return power == -1 ? -(result * result) : -0.5 * (result * result * result);
  }
};

// Calls visit(corner) for each node that a staggered cell averages, as a Stagger of its offsets.
template <class Visit>
WAVE_INLINE void forCorners(Stagger stagger, Visit visit) {
  for (Stagger corner = stagger;; corner = (corner - 1) & stagger) {
    visit(corner);
    if (corner == 0) return;
  }
}

// Under a ground, a fluid's first row has no stiffness, which holds its pressure at zero. Left free, that row
// would carry a false wave of its own.
template <class T>
WAVE_INLINE bool isFluid(const Material<T>& material) {
  return valueOf(material.shear[1]) <= kVanishing;
}

// The coefficients of one model, or of one for each shot.
struct MediumView {
  Geometry grid;
  LawContext context;
  double tangentScale;
  bool imaging;  // see Setup
  const ModelView* models;
  const CoefficientArray* specs;
  int arrays;
  Real* values;  // the origin of the first model's first array
  Index tangent;
  Index perModel;  // zero if there is only one

  WAVE_INLINE Real* array(int model, int number) const {
    return values + model * perModel + number * grid.layout.length;
  }
};

// A task is a row of the grid in one model. Its scratch holds each array's property along that row and the
// three after it in z and y.
template <class Law, class T>
struct BuildCoefficients : MediumView {
  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const int model = int(task / grid.grid.rows());
    const Cell start = grid.grid.rowStart(task % grid.grid.rows());
    const int width = grid.inside.size(2);
    T* const properties = team.template scratch<T>();
    const auto line = [&](Stagger corner, int number) {
      return properties + ((corner & 3) * Index{arrays} + number) * width;
    };

    unsigned corners = 0;
    for (int number = 0; number < arrays; ++number)
      forCorners(specs[number].stagger & 3, [&](Stagger corner) { corners |= 1u << corner; });
    for (Stagger corner = 0; corner < 4; ++corner) {
      if (!(corners >> corner & 1)) continue;
      const Cell first{start[0] + isHalf(corner, 0), start[1] + isHalf(corner, 1), grid.inside.low[2]};
      const Index offset = grid.modelOffset(first);
      const Index column = offset % grid.shift.columns;
      const int node = int(offset / grid.shift.columns);
      team.each(width, [&](int x) {
        const ColumnShift::Blend blend =
            grid.shift.depths ? grid.shift.blend(node, column + x) : grid.shift.blend(offset + x);
        const double scale = imaging && (blend.repeats || !grid.inside.holds(first)) ? 0 : tangentScale;
        for (Index cell = blend.lower; cell >= blend.upper; cell -= grid.shift.columns) {
          const auto material = evaluateLaw<Law>(models[model].template at<Law, T>(cell, scale), context,
                                                 grid.freed && first[0] == 0);
          const bool released = grid.shift.depths && !grid.freed && first[0] == 0 && isFluid<T>(material);
          for (int number = 0; number < arrays; ++number) {
            T& sum = line(corner, number)[x];
            sum = (cell == blend.lower ? T{} : sum) +
                  blend.shareOf(cell) * material.get(specs[number].property, grid.dims);
            if (released && specs[number].property.kind == Property::kStiffness) sum = T{};
          }
        }
      });
    }
    team.sync();

    for (int number = 0; number < arrays; ++number) {
      const CoefficientArray spec = specs[number];
      if (!grid.onGrid(spec.stagger & 3, start)) continue;
      Real* const row = array(model, number) + grid.layout.at(start);
      team.each(grid.grid.size(2) - isHalf(spec.stagger, 2), [&](int x) {
        T total{};
        forCorners(spec.stagger, [&](Stagger corner) {
          const int node = x + isHalf(corner, 2) - grid.inside.low[2];
          const T property = line(corner, number)[std::clamp(node, 0, width - 1)];
          total =
              total + (imaging && (node < 0 || node >= width) ? constant<T>(valueOf(property)) : property);
        });
        const Cell cell{start[0], start[1], x};
        writeAs(row + x, tangent, spec.scaleAt(grid, cell) * spec.raise(spec.share() * total));
        grid.mirror(row + x, spec.stagger, spec.parity, cell);
        if constexpr (kIsDual<T>) grid.mirror(row + x + tangent, spec.stagger, spec.parity, cell);
      });
    }
  }
};

// Gives each cell the staggered weights of its velocity's set. A task is a row of the grid in one model.
struct ChooseStencils : MediumView {
  int velocity;          // the parameter
  const double* sets;    // `grid.radius` weights each
  const double* bounds;  // see Setup::setBounds
  int boundCount;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const int model = int(task / grid.grid.rows());
    const Cell start = grid.grid.rowStart(task % grid.grid.rows());
    team.each(grid.grid.size(2), [&](int x) {
      const Cell cell{start[0], start[1], x};
      const double speed = models[model].values[velocity][grid.modelOffset(cell)];
      int set = 0;
      while (set < boundCount && bounds[set] < speed) ++set;
      for (int m = 0; m < grid.radius; ++m) {
        Real* const weight = array(model, arrays + m) + grid.layout.at(cell);
        *weight = Real(sets[set * grid.radius + m]);
        grid.mirror(weight, halfAlong(grid.dims, 0), kEven, cell);
      }
    });
  }
};

}  // namespace wave
