// Pack: the cells that an equation works on at once. On a processor it is a register of them. On a GPU each
// thread has one cell, and this is all of simd.h that it needs.
#pragma once

#ifndef WAVE_CUDA
#include "core/simd.h"
#else
#include <cmath>

#include "core/real.h"

namespace wave {
namespace {

using Pack = Real;
constexpr int kLanes = 1, kShiftGroup = 1;

WAVE_INLINE Pack broadcast(Real value) { return value; }
WAVE_INLINE Pack loadPack(const Real* from) { return *from; }
WAVE_INLINE void storePack(Real* to, Pack value) { *to = value; }
WAVE_INLINE void streamPack(Real* to, Pack value) { *to = value; }
WAVE_INLINE Pack mad(Pack a, Pack b, Pack c) { return fmaf(a, b, c); }
template <int Cells>
WAVE_INLINE Pack shifted(Pack pack, Pack next) {
  return Cells == 0 ? pack : next;
}
WAVE_INLINE void prefetch(const Real*) {}
WAVE_INLINE void hide(const void*) {}

}  // namespace
}  // namespace wave
#endif
