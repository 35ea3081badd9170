// Neighbours along the rows. A function is evaluated only on whole packs, whose lanes are then
// shifted. Of those packs all but the last are carried over from the pack before.
#pragma once

#include "core/stage.h"

namespace wave {
namespace {

// op(a, b), on the values and on the tangents.
inline Pack byPart(Pack a, Pack b, auto op) { return op(a, b); }
inline Dual<Pack> byPart(Dual<Pack> a, Dual<Pack> b, auto op) {
  return {op(a.value, b.value), op(a.tangent, b.tangent)};
}

// Gives what at(cells) gives, up to a radius either way.
auto shiftAlongRow(int radius, const auto& at) {
  Formula& formula = Formula::current();
  const int lanes = formula.shape.lanes, reach = roundUp(radius, lanes);
  std::vector<decltype(at(0))> packs(2 * reach / lanes + 1, at(reach));
  for (int i = int(packs.size()) - 2; i >= 0; --i)
    packs[i] =
        byPart(at(i * lanes - reach), packs[i + 1], [&](Pack a, Pack b) { return formula.carry(a, b); });
  return [&formula, lanes, reach, packs](int cells) {
    const int first = (reach + cells) / lanes, rest = (reach + cells) % lanes;
    return byPart(packs[first], packs[first + (rest > 0)],
                  [&](Pack a, Pack b) { return formula.shift(a, b, rest); });
  };
}

}  // namespace
}  // namespace wave
