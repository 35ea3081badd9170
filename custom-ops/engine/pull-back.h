// The portable kernels that take the gradient of the coefficients back to the model's parameters.
#pragma once

#include "engine/medium-kernels.h"

namespace wave {

// Where the gradient of each parameter is added, by part. Null for one that is not wanted.
struct ModelGradient {
  Parameters<Real*> of[2]{};
};

struct PullBackArguments : MediumView {
  int firstShot, endShot;
  const Real* gradients;  // the origin of the first shot's first array
  Index gradientTangent, gradientPerShot;
  const double *forwardScales, *adjointScales;  // by shot
  const ModelGradient* out;
  bool sharedOut;            // whether there is one for all shots
  const std::uint8_t* mask;  // over the model, or null
  // If not null, each shot has tasks of its own, and leaves its share here for AddShares: by shot, parameter,
  // part and cell of the window.
  Real* shares;
  int parameters, parts;

  WAVE_INLINE Real* findShare(int shot, int parameter, int part, Cell start) const {
    return shares +
           ((Index{shot - firstShot} * parameters + parameter) * parts + part) * grid.inside.cells() +
           grid.inside.offset(start);
  }
  // Null if that gradient is not wanted.
  WAVE_INLINE Real* findSum(int shot, int parameter, int part, Cell start) const {
    Real* const sum = out[sharedOut ? 0 : shot].of[part][parameter];
    return sum ? sum + grid.modelOffset(start) : nullptr;
  }
};

// Adds the shares in the order of the shots, and so rounds as PullBack does without them. A task is a row of
// the window.
struct AddShares : PullBackArguments {
  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const Cell start = grid.inside.rowStart(task);
    team.each(parameters * parts, grid.inside.size(2), [&](int array, int i) {
      for (int shot = firstShot; shot < endShot; ++shot) {
        if (Real* const sum = findSum(shot, array / parts, array % parts, start))
          sum[i] += findShare(shot, array / parts, array % parts, start)[i];
      }
    });
  }
};

// The transpose of BuildCoefficients, which adds up the shots in their order so that the sum does not depend
// on the batches. A task is a row of the window. Its scratch holds the gradient of each array's property.
template <class Law, class T>
struct PullBack : PullBackArguments {
  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const Cell start = grid.inside.rowStart(task % grid.inside.rows());
    const int first = firstShot + int(task / grid.inside.rows());
    T* const seeds = team.template scratch<T>();
    for (int shot = first; shot < (shares ? first + 1 : endShot); ++shot) {
      const int model = perModel > 0 ? shot : 0;
      for (int number = 0; number < arrays; ++number) {
        if (specs[number].gradient >= 0)
          gather(team, shot, model, number, start, seeds + Index{number} * grid.inside.size(2));
      }
      applyLaw(team, models[model], shot, start, seeds);
    }
  }

 private:
  // Repeating the edge cells into the padding transposes to summing over the nodes that repeat them.
  WAVE_INLINE int firstRepeat(int slot, int node) const {
    return imaging || node > grid.inside.low[slot] ? node : 0;
  }
  WAVE_INLINE int endOfRepeats(int slot, int node) const {
    return imaging || node < grid.inside.high[slot] - 1 ? node + 1 : grid.grid.high[slot];
  }

  WAVE_INLINE static T read(const Real* from, Index tangent) {
    T number = constant<T>(*from);
    if constexpr (kIsDual<T>) number.tangent = from[tangent];
    return number;
  }

  template <class Team>
  WAVE_INLINE void gather(const Team& team, int shot, int model, int number, Cell start, T* seeds) const {
    const CoefficientArray spec = specs[number];
    const int width = grid.inside.size(2);
    const int half = isHalf(spec.stagger, 2);
    const double share = spec.share() / (kTapeGain * forwardScales[shot] * adjointScales[shot]);
    // visit(z, y, its offset) for each row of the array that a row of nodes has a share in.
    const auto forRows = [&](int row, auto visit) {
      for (int z = firstRepeat(0, row); z < endOfRepeats(0, row); ++z) {
        for (int y = firstRepeat(1, start[1]); y < endOfRepeats(1, start[1]); ++y) {
          forCorners(spec.stagger & 3, [&](Stagger corner) {
            const Cell own{z - isHalf(corner, 0), y - isHalf(corner, 1), 0};
            if (grid.onGrid(spec.stagger & 3, own)) visit(own[0], own[1], grid.layout.at(own));
          });
        }
      }
    };
    const Real* const gradient = gradients + shot * gradientPerShot + spec.gradient * grid.layout.length;
    const Real* const coefficient = array(model, number);
    const auto add = [&](int z, int y, Index row, int i, double weight) {
      const int first = firstRepeat(2, start[2] + i), end = endOfRepeats(2, start[2] + i);
      T total = seeds[i];
      for (int behind = 0; behind <= half; ++behind) {
        for (int x = std::max(first - behind, 0); x < std::min(end - behind, grid.grid.high[2] - half); ++x) {
          const double scale = spec.scaleAt(grid, {z, y, x});
          T term = read(gradient + row + x, gradientTangent);
          if (spec.power != 1) term = term * spec.slope(1 / scale * read(coefficient + row + x, tangent));
          total = total + weight * scale * grid.rowWeight(spec.stagger, {z, y, x}) * term;
        }
      }
      seeds[i] = total;
    };
    team.each(width, [&](int i) { seeds[i] = T{}; });
    const ColumnShift& shift = grid.shift;
    if (!shift.depths) {
      return forRows(start[0], [&](int z, int y, Index row) {
        team.each(width, [&](int i) { add(z, y, row, i, share); });
      });
    }
    // A cell of the model has a share in two shifted nodes, and the last also in those that repeat it.
    team.each(width, [&](int i) {
      const Index cell = grid.modelOffset(start) + i, column = cell % shift.columns;
      const int own = start[0] - shift.firstRow(column);
      const bool released =
          !grid.freed && own == 0 && spec.property.kind == Property::kStiffness &&
          isFluid<double>(evaluateLaw<Law>(models[model].template at<Law, double>(cell), context));
      for (int node = own + released; own >= 0 && node < shift.rows; ++node) {
        const ColumnShift::Blend blend = shift.blend(node, column);
        if (blend.upper > cell || (imaging && blend.repeats)) break;
        forRows(node, [&](int z, int y, Index row) { add(z, y, row, i, share * blend.shareOf(cell)); });
      }
    });
  }

  template <class Team>
  WAVE_INLINE void applyLaw(const Team& team, const ModelView& model, int shot, Cell start,
                            const T* seeds) const {
    const int width = grid.inside.size(2);
    const Index offset = grid.modelOffset(start);
    for (int parameter = 0; parameter < Law::kParameters; ++parameter) {
      const auto findRow = [&](int part) {
        Real* const sum = findSum(shot, parameter, part, start);
        return sum && shares ? findShare(shot, parameter, part, start) : sum;
      };
      Real* const ofValues = findRow(0);
      Real* const ofTangents = kIsDual<T> ? findRow(1) : nullptr;
      if (!ofValues && !ofTangents) continue;
      team.each(width, [&](int i) {
        if (mask && !mask[offset + i]) return;
        if (grid.shift.depths && start[0] < grid.shift.firstRow((offset + i) % grid.shift.columns)) return;
        const auto values = model.template at<Law, T>(offset + i, tangentScale);
        std::array<Dual<T>, Law::kParameters> along;
        for (int j = 0; j < Law::kParameters; ++j) along[j] = {values[j], constant<T>(j == parameter)};
        const auto material = evaluateLaw<Law>(along, context, grid.freed && start[0] == 0);
        T total{};
        for (int number = 0; number < arrays; ++number) {
          if (specs[number].gradient < 0) continue;
          total = total +
                  seeds[Index{number} * width + i] * material.get(specs[number].property, grid.dims).tangent;
        }
        if (ofValues) ofValues[i] += Real(valueOf(total));
        if constexpr (kIsDual<T>) {
          if (ofTangents) ofTangents[i] += Real(total.tangent / tangentScale);
        }
      });
    }
  }
};

}  // namespace wave
