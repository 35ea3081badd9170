// Pack: the cells that an equation works on at once. A symbol stands for their values; see core/formula.h.
#pragma once

#include "core/formula.h"

namespace wave {

using Pack = Symbol;

// The value is built into the kernel, so it must be the same in every cell and for every shot.
inline Pack broadcast(Real value) { return Formula::current().constant(value); }
inline Pack loadPack(Stream stream, const Real* from) { return Formula::current().load(stream, from); }
inline void storePack(Stream stream, Real* to, Pack value) { Formula::current().store(stream, to, value); }
// Stores past the caches.
inline void streamPack(Stream stream, Real* to, Pack value) {
  Formula::current().store(stream, to, value, Op::kStoreUncached);
}
// a·b + c, rounded once where the processor can.
inline Pack mad(Pack a, Pack b, Pack c) { return Formula::current().multiplyAdd(a, b, c); }

inline Pack operator-(Pack a) { return {a.node, !a.negated}; }
inline Pack operator+(Pack a, Pack b) { return Formula::current().add(a, b); }
inline Pack operator-(Pack a, Pack b) { return a + -b; }
inline Pack operator*(Pack a, Pack b) { return Formula::current().multiply(a, b); }
inline Pack operator/(Pack a, Pack b) { return Formula::current().divide(a, b); }
inline Pack operator+(Real a, Pack b) { return broadcast(a) + b; }
inline Pack operator-(Real a, Pack b) { return broadcast(a) - b; }
inline Pack operator*(Real a, Pack b) { return broadcast(a) * b; }

}  // namespace wave
