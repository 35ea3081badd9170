// What the registry and the back ends read off an equation's struct, `template <int D> struct Name`:
//
//   using Laws = TypeList<...>;             its material laws; see core/material.h
//   static constexpr int kStages;
//   static void describe(Description&);     all but the laws, which it finds filled in
//   forward, adjoint and gradient           for each Stage, at one accessor
//
// It may also declare:
//
//   kOnlyDimension or kFewestDimensions     where it does not exist in all three
//   kBorrowed                               the stages that it then need not define
//   kPointwiseStage                         one that reads no neighbour
//   kTabled, kTopRows, kSloped              see core/stage.h
//
// The build defines WAVE_EQUATIONS(X), which is X(Name) for each line of equations/list.mk.
#pragma once

#include "core/accessor.h"

namespace wave {
namespace {

template <class Equation>
constexpr bool existsIn(int dims) {
  if constexpr (requires { Equation::kOnlyDimension; }) return dims == Equation::kOnlyDimension;
  if constexpr (requires { Equation::kFewestDimensions; }) return dims >= Equation::kFewestDimensions;
  return true;
}

template <class Equation>
constexpr Borrowed findBorrowed() {
  if constexpr (requires { Equation::kBorrowed; }) return Equation::kBorrowed;
  return {};
}

// The stage after the last that it does not borrow.
template <class Equation>
constexpr int kEndOfOwnStages = Equation::kStages - (findBorrowed<Equation>().lenderOfLast != nullptr);

template <class Equation>
constexpr bool isPointwise(int stage) {
  if constexpr (requires { Equation::kPointwiseStage; }) return stage == Equation::kPointwiseStage;
  return false;
}

template <class Equation, int D, Pass pass>
constexpr bool differsInTopRows(int stage) {
  return (kHasTopRows<Equation> || kIsSloped<Equation>)&&D > 1 && pass != kGradient &&
         !isPointwise<Equation>(stage);
}

// visit(dims) if the equation exists in `dims` dimensions, with that number known at compile time.
template <template <int> class Equation, int D = 3, class Visit>
void withDimension(int dims, Visit visit) {
  if constexpr (D > 1) withDimension<Equation, D - 1>(dims, visit);
  if constexpr (existsIn<Equation<D>>(D)) {
    if (dims == D) visit(std::integral_constant<int, D>{});
  }
}

}  // namespace
}  // namespace wave
