// 2D acoustics, with the stencil of each cell chosen from a table by its velocity.
#pragma once

#include "equations/acoustic.h"

namespace wave {
namespace {

template <int D>
struct Tabled : Acoustic<D> {
  static constexpr int kOnlyDimension = 2;
  static constexpr bool kTabled = true;
};

}  // namespace
}  // namespace wave
