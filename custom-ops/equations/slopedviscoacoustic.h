#pragma once

#include "equations/sloped.h"
#include "equations/viscoacoustic.h"

namespace wave {
namespace {

template <int D>
struct SlopedViscoacoustic : Sloped<Viscoacoustic<D>, D> {
  static constexpr Borrowed kBorrowed{"SlopedAcoustic", 1, "Viscoacoustic"};
};

}  // namespace
}  // namespace wave
