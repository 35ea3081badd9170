// An equation under a ground at the depth g. Its grid is shifted, z = ζ + g(x), so the surface is the first
// row and ∂/∂x becomes ∂/∂ξ − g′ ∂/∂ζ. The accessor adds that cross term, and the stages stay as they are.
//
// The flat equation numbers the memory of a derivative along the axis k as a multiple of D, plus k. It
// declares how many it has, `kMemories`, and where each lies, `placeOfMemory(id)`.
#pragma once

#include "core/accessor.h"
#include "core/description.h"

namespace wave {
namespace {

template <class Flat, int D>
struct Sloped : Flat {
  static constexpr int kFewestDimensions = 2;
  static constexpr bool kTopRows = true, kSloped = true;

  // A cross term differences along z, so the bottom layer stretches it, through a memory of its own.
  static constexpr int crossMemory(int id) { return Flat::kMemories + id / D * (D - 1) + id % D - 1; }

  static void describe(Description& equation) {
    Flat::describe(equation);
    equation.exactImages = equation.pressureRelease = false;
    for (int id = 0; id < Flat::kMemories; ++id) {
      MemorySpec spec = equation.memories[id];
      if (spec.axis == 0) continue;
      spec.name += "_slope", spec.axis = 0;
      equation.memories.push_back(spec);
    }
  }
};

}  // namespace
}  // namespace wave
