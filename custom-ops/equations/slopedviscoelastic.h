#pragma once

#include "equations/sloped.h"
#include "equations/viscoelastic.h"

namespace wave {
namespace {

template <int D>
struct SlopedViscoelastic : Sloped<Viscoelastic<D>, D> {
  static constexpr Borrowed kBorrowed{"SlopedElastic", 1, "Viscoelastic"};
};

}  // namespace
}  // namespace wave
