// The accessor's differences in the top rows and under a ground; see top-rows.h and equations/sloped.h.
#pragma once

#include "core/stage.h"
#include "core/sweep.h"

namespace wave {
namespace {

// The stored adjoint is the true one over the rows' weights. In those terms, a strain's difference and a
// force's are each other's negative transposes.
template <class At>
auto nearTop(const At& at, int result, int operand, int sign, const auto& f) {
  const Real* weights =
      at.sweep.topWeights + placeOfTopRow(At::kOfForce == (sign > 0), result, operand, at.cell[0]);
  decltype(at(0)) total{};
  for (int row = 0; row < kClosureRows + at.radius(); ++row)
    total = mad(broadcast(weights[row]), f(at.moved(Down{}, row - at.cell[0])), total);
  return broadcast(Real(sign) * at.sweep.direction) * total;
}

// −slope × ∂f/∂z, brought half a cell along axis k to `place`, times a sign. The slope is always taken
// where the strain lies, so that a force's term is the negative transpose of the strain's.
template <int Sign, class At>
auto cross(const At& at, auto k, Side side, Stagger place, const auto& f) {
  const auto down = [&](const At& o) {
    if constexpr (At::kInTopRow) {
      return nearTop(o, isHalf(place, 0), isHalf(place, 0), Sign, f);
    } else {
      return at.weigh(at.differences.stencil.first,
                      [&](int m) { return f(o.moved(Down{}, Sign * m)) - f(o.moved(Down{}, -Sign * m)); });
    }
  };
  const auto slope = [&](const At& o, Stagger where) {
    return o.ofColumn(numberOfSlope(At::kDims, k, where));
  };
  if constexpr (At::kOfForce == (Sign > 0)) {
    const auto sloped = [&](const At& o) { return slope(o, place ^ halfAlong(At::kDims, k)) * down(o); };
    return at.between(side, at.line(k, sloped));
  } else {
    return slope(at, place) * at.between(side, at.line(k, down));
  }
}

// The mixed terms of an equation on the nodes, for the axis k. It is its own transpose.
template <class At>
auto plainMixed(const At& at, auto k, const auto& f) {
  using Number = decltype(at(0));
  if (At::kInTopRow && at.cell[0] == 0) return Number{};
  const auto down = [&](const At& o, const auto& g) {
    return at.weigh(at.differences.stencil.first, [&](int m) {
      return g(o.moved(Down{}, m)) - (At::kInTopRow && m > at.cell[0] ? Number{} : g(o.moved(Down{}, -m)));
    });
  };
  const auto across = [&](const At& o, const auto& g) {
    const auto along = o.line(k, g);
    Number total{};
    for (int m = 1; m <= at.radius(); ++m) {
      const int array = numberOfMixedWeight(at.radius(), k, m);
      total = mad(at.ofColumn(array), along(m), total);
      total = mad(-at.moved(k, -m).ofColumn(array), along(-m), total);
    }
    return total;
  };
  // The two commute. The inner one is shared between neighbours along the rows, and otherwise between planes.
  if constexpr (slotOf(At::kDims, k) < 2) {
    return down(at, [&](const At& o) { return across(o, f); });
  } else {
    return across(at, [&](const At& o) { return down(o, f); });
  }
}

}  // namespace
}  // namespace wave
