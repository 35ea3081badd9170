// The words in which an equation's stages are written, besides the accessor.
#pragma once

#include <array>
#include <utility>

#include "core/dual.h"
#include "core/pack.h"

namespace wave {
namespace {

template <int Number>
using Stage = std::integral_constant<int, Number>;

// visit(k) for k = 0 … Count − 1, each known at compile time.
template <int Count, class Visit>
void forEach(Visit visit) {
  if constexpr (Count > 1) forEach<Count - 1>(visit);
  visit(std::integral_constant<int, Count - 1>{});
}

template <int Count, class Term>
auto sum(Term term) {
  const std::integral_constant<int, Count - 1> last;
  if constexpr (Count == 1) {
    return term(last);
  } else {
    const auto before = sum<Count - 1>(term);
    return before + term(last);
  }
}

inline Dual<Pack> mad(Pack a, Dual<Pack> b, Dual<Pack> c) {
  return {mad(a, b.value, c.value), mad(a, b.tangent, c.tangent)};
}

inline Dual<Pack> mad(Dual<Pack> a, Dual<Pack> b, Dual<Pack> c) {
  return {mad(a.value, b.value, c.value), mad(a.value, b.tangent, mad(a.tangent, b.value, c.tangent))};
}

// Operators take a function of position. This one is a field's value.
struct Field {
  int id;
  auto operator()(const auto& at) const { return at(id); }
};

// Where a staggered operator's result lies: half a cell forward of the nodes, or back on them.
enum Side { kToNode = 0, kToHalf = 1 };

template <class Equation>
constexpr bool kIsTabled = requires {
  Equation::kTabled;
};

// Whether it can take the closure of core/top-rows.h. Its first stage must be the one that takes forces.
template <class Equation>
constexpr bool kHasTopRows = requires {
  requires Equation::kTopRows;
};

// See equations/sloped.h.
template <class Equation>
constexpr bool kIsSloped = requires {
  Equation::kSloped;
};

using Down = std::integral_constant<int, 0>;  // the axis z

}  // namespace
}  // namespace wave
