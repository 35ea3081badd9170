#pragma once

#include "equations/acoustic.h"
#include "equations/sloped.h"

namespace wave {
namespace {

template <int D>
struct SlopedAcoustic : Sloped<Acoustic<D>, D> {};

}  // namespace
}  // namespace wave
