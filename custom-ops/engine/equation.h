// What the registry and the back ends read off an equation's struct, `template <int D> struct Name`:
//
//   using Laws = TypeList<...>;             its material laws; see core/material.h
//   static constexpr int kStages;
//   static void describe(Description&);     all but the laws, which it finds filled in
//   forward, adjoint and gradient           for each Stage, at one accessor
//
// It may also declare `kOnlyDimension`, `kTabled` and `kTopRows`. The build defines WAVE_EQUATIONS(X), which
// is X(Name) for each line of equations/list.mk.
#pragma once

#include "core/accessor.h"

namespace wave {
namespace {

template <class Equation>
constexpr bool kHasOneDimension = requires {
  Equation::kOnlyDimension;
};

// visit(dims) if the equation exists in `dims` dimensions, with that number known at compile time.
template <template <int> class Equation, int D = 3, class Visit>
void withDimension(int dims, Visit visit) {
  if constexpr (D > 1) withDimension<Equation, D - 1>(dims, visit);
  if constexpr (!kHasOneDimension<Equation<D>>) {
    if (dims == D) visit(std::integral_constant<int, D>{});
  } else if constexpr (Equation<D>::kOnlyDimension == D) {
    if (dims == D) visit(std::integral_constant<int, D>{});
  }
}

}  // namespace
}  // namespace wave
