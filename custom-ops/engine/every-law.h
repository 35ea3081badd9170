// The laws' kernels, for the registry and for the file of each back end that compiles them. The build
// includes every equation's header first.
#pragma once

#include "engine/equation.h"
#include "engine/inspect-kernels.h"
#include "engine/pull-back.h"

namespace wave {
namespace {

// The portable kernels of one law, in the order in which `describeLaw` takes them.
template <class Law>
using LawKernels = TypeList<InspectCells<Law>, FindWaveguides<Law>, FindModuli<Law>, FindMatter<Law>,
                            BuildCoefficients<Law, double>, BuildCoefficients<Law, Dual<double>>,
                            PullBack<Law, double>, PullBack<Law, Dual<double>>>;

template <class Law, class... Kernels>
LawSpec describeLaw(int dims, TypeList<Kernels...>) {
  const char* const names[] = {kernelName<Kernels>()...};
  return {Law::parameters(dims), Law::kIsotropic,     Law::kSolid, names[0], names[1], names[2], names[3],
          {names[4], names[5]},  {names[6], names[7]}};
}

template <class Equation, class... Laws>
Description describeEquation(int dims, int mechanisms, TypeList<Laws...>) {
  Description equation;
  equation.laws = {describeLaw<Laws>(dims, LawKernels<Laws>{})...};
  equation.mechanisms = mechanisms;
  equation.tabled = kIsTabled<Equation>;
  equation.topRows = kHasTopRows<Equation>;
  equation.sloped = kIsSloped<Equation>;
  Equation::describe(equation);
  return equation;
}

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
