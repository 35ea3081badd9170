// Compiled for each equation, with its header included first.
#include "engine/tracers.h"

#include "engine/equation.h"

namespace wave {
namespace {

template <class Equation, int D, int Number, Pass pass, class Value, bool InTopRow = false>
void trace(Formula& formula, const Sweep& sweep, Cell cell, unsigned layers, Real* terms) {
  if constexpr (!InTopRow && differsInTopRows<Equation, D, pass>(Number)) {
    if (cell[0] < sweep.topRows)
      return trace<Equation, D, Number, pass, Value, true>(formula, sweep, cell, layers, terms);
  }
  constexpr Index bytes = sizeof(Real);
  formula.makeCurrent();
  Accessor<Equation, D, Value, InTopRow, kHasTopRows<Equation> && Number == 0> at{
      sweep, sweep.pml ? layers : 0, {cell[0], cell[1], cell[2]}};
  at.here = bytes * sweep.layout.at(cell);
  for (int slot = 0; slot < 3; ++slot) at.toStrip[slot] = bytes * sweep.strips[slot].at(cell) - at.here;
  at.sponges &= layers;
  at.tape = terms ? terms + cell[0] * sweep.tapeStride[0] + cell[1] * sweep.tapeStride[1] : nullptr;
  if constexpr (pass == kForward) Equation::forward(Stage<Number>{}, at);
  if constexpr (pass == kAdjoint) Equation::adjoint(Stage<Number>{}, at);
  if constexpr (pass == kGradient) Equation::gradient(Stage<Number>{}, at);
}

template <class Equation, int D>
Tracers listTracers() {
  Tracers tracers{{}, findBorrowed<Equation>(), Equation::kStages, -1};
  forEach<2 * (kEndOfOwnStages<Equation> - findBorrowed<Equation>().stages)>([&](auto entry) {
    constexpr int stage = findBorrowed<Equation>().stages + entry / 2, dual = entry % 2;
    using Value = std::conditional_t<dual == 1, Dual<Pack>, Pack>;
    tracers.of[kForward][dual][stage] = trace<Equation, D, stage, kForward, Value>;
    tracers.of[kAdjoint][dual][stage] = trace<Equation, D, stage, kAdjoint, Value>;
    tracers.of[kGradient][dual][stage] = trace<Equation, D, stage, kGradient, Value>;
  });
  for (int stage = 0; stage < Equation::kStages; ++stage) {
    if (isPointwise<Equation>(stage)) tracers.pointwiseStage = stage;
  }
  return tracers;
}

}  // namespace

namespace tracers {

Tracers WAVE_EQUATION(int dims) {
  Tracers found{};
  withDimension<wave::WAVE_EQUATION>(dims, [&](auto known) {
    found = listTracers<wave::WAVE_EQUATION<decltype(known)::value>, decltype(known)::value>();
  });
  return found;
}

}  // namespace tracers
}  // namespace wave
