// For the file of each back end that compiles the laws' kernels. The build includes every equation's header
// first.
#pragma once

#include "engine/equation.h"

namespace wave {
namespace {

template <class... Laws>
void addLaws(auto& table, TypeList<Laws...>) {
  (table.add(LawKernels<Laws>{}), ...);
}

// table.add(list) for each list of kernels that a law needs. An equation has the same laws in every
// dimension.
void addEveryLaw(auto& table) {
#define WAVE_ADD_LAWS(Equation) addLaws(table, typename Equation<2>::Laws{});
  WAVE_EQUATIONS(WAVE_ADD_LAWS)
}

}  // namespace
}  // namespace wave
