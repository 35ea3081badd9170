// The loop that applies a stage of any equation to a box, and the table of its instances.
#pragma once

#include "backends/cpu/stencils.h"
#include "engine/equation.h"

namespace wave::cpu {
namespace {

// The orders whose kernels are worth the most compile time.
constexpr bool isUsual(int radius) { return radius == 2 || radius == 4; }

// Applies a stage to the packs of one row.
template <class Equation, int D, int Number, Pass pass, class Value>
struct Row {
  static constexpr Index kBytes = sizeof(Real);

  const Sweep& sweep;
  const Differences& differences;
  const int z, y;
  Real* const tape;
  const Index start = kBytes * (z * sweep.layout.stride[0] + y * sweep.layout.stride[1]);

  // `layers` has a bit for each slot whose boundary the packs feel.
  template <int Radius, Reach reach>
  WAVE_INLINE void run(unsigned layers, int from, int to) const {
    Accessor<Equation, D, Value, Radius, reach, Sweep, kHasTopRows<Equation> && Number == 0> at{
        sweep, differences, sweep.pml ? layers : 0};
    at.inSponge = layers & sweep.sponges;
    at.cell[0] = z;
    at.cell[1] = y;
    at.cell[2] = from;
    [[maybe_unused]] Value carried[8]{};
    if constexpr (kIsSloped<Equation>) at.carried = carried, at.rowStart = from;
    at.here = start + kBytes * from;
    // A staggered equation in 3D reads more streams at once than the hardware's prefetcher can follow, and so
    // does a stage with memory variables.
    at.fetchesAhead =
        (D == 3 || (D == 2 && isPointwise<Equation>(Number))) && Equation::kStages > 1 && Radius > 0;
    forEach<D>([&](auto k) {
      constexpr int slot = slotOf(D, k);
      if (at.reaches(k))
        at.toStrip[slot] = kBytes * sweep.strips[slot].template rowAt<slot>(z, y, from) - start;
    });
    const auto loop = [&](Real* frame) {
      for (at.tape = frame; at.cell[2] < to; at.next()) {
        if constexpr (pass == kForward) Equation::forward(Stage<Number>{}, at);
        if constexpr (pass == kAdjoint) Equation::adjoint(Stage<Number>{}, at);
        if constexpr (pass == kGradient) Equation::gradient(Stage<Number>{}, at);
      }
    };
    // The shortest loops would notice even a branch on whether to tape.
    if constexpr (pass == kForward && Equation::kStages == 1 && Radius > 0 && reach == kInterior) {
      if (!tape) return loop(nullptr);
    }
    loop(tape);
  }

  WAVE_INLINE void fetchTape(int from, int to) const {
    constexpr int kIntoSecondCache = 2;
    for (int term = 0; tape && term < sweep.termsOf[Number]; ++term) {
      for (int x = from; x < to; x += kLine)
        __builtin_prefetch(tape + term * sweep.tapeTerm + x, 0, kIntoSecondCache);
    }
  }
};

// Each row is swept from end to end, boundary included, so that the hardware's prefetcher sees whole streams.
// Which formula a cell gets depends on the cell alone, never on the box, so every tiling rounds alike.
template <class Equation, int D, int Number, Pass pass, class Value, int Radius, int EdgeRadius,
          bool Top = false>
[[gnu::flatten, gnu::noinline]] void sweepBox(const Sweep& sweep, const Box& box, Real* frame) {
  constexpr bool ownEnds = isUsual(EdgeRadius) && !kIsDual<Value>;  // whether rows' ends get their own loop
  auto [low, high] = box;
  if constexpr (!Top && differsInTopRows<Equation, D, pass>(Number)) {
    // They are few, so only the default order has a kernel of its own, and in 3D only where cross terms make
    // them costly.
    constexpr int R = Radius == 2 && (D == 2 || kIsSloped<Equation>)&&!kIsDual<Value> ? 2 : 0;
    low[0] = std::clamp(sweep.topRows, low[0], high[0]);
    if (low[0] > box.low[0])
      sweepBox<Equation, D, Number, pass, Value, R, R, true>(sweep, box.with(0, box.low[0], low[0]), frame);
  }
  const Differences differences = sweep.differences;
  const Edges edges = sweep.edges;
  const int left = std::clamp(edges.lowEnd[2], low[2], high[2]);
  const int cuts[] = {low[2], left, std::clamp(edges.highStart[2], left, high[2]), high[2]};
  const auto layer = [&](int slot, int cell) -> unsigned {
    return (cell < edges.lowEnd[slot] || cell >= edges.highStart[slot]) << slot;
  };

  for (int z = low[0]; z < high[0]; ++z) {
    for (int y = D > 2 ? low[1] : 0; y < (D > 2 ? high[1] : 1); ++y) {
      Real* tape = frame ? frame + z * sweep.tapeStride[0] + y * sweep.tapeStride[1] : nullptr;
      const Row<Equation, D, Number, pass, Value> row{sweep, differences, z, y, tape};
      if constexpr (pass == kAdjoint) row.fetchTape(low[2], high[2]);
      if constexpr (pass == kGradient) {
        row.template run<Radius, kInterior>(0, low[2], high[2]);
      } else {
        const unsigned across = layer(0, z) | (D > 2 ? layer(1, y) : 0);
#pragma GCC unroll 0
        for (int part = 0; part < 3; ++part) {
          const int from = cuts[part], to = cuts[part + 1];
          const unsigned layers = across | (part != 1) << 2;
          if (from == to) continue;
          if constexpr (Top) {
            row.template run<Radius, kTopRow>(layers, from, to);
          } else if constexpr (kIsSloped<Equation> && Radius == 0) {
            row.template run<0, kAnywhere>(layers, from, to);
          } else if (layers == 0) {
            row.template run<Radius, kInterior>(layers, from, to);
          } else if (!ownEnds || across != 0) {
            row.template run<EdgeRadius, kAnywhere>(layers, from, to);
          } else if constexpr (ownEnds) {
            row.template run<EdgeRadius, kRowEnds>(layers, from, to);
          }
        }
      }
    }
  }
}

// Unrolling the stencil is worth its compile time only in the instruction sets that a build is tuned for.
// Duals and the largest kernels are unrolled only at the usual orders. Reading the radius at run time gives
// the same bits.
constexpr int unrolled(int radius, int dims, int stages, bool dual, bool edge) {
  const bool usual = isUsual(radius), large = stages > 2 || (stages == 2 && dims == 3 && edge);
  return WAVE_TUNED && dims > 1 && (dual ? usual && dims == 2 && !large : usual || !large) ? radius : 0;
}

template <class Equation, int D, int Radius>
Kernels kernelsAt() {
  Kernels kernels{};
  constexpr Borrowed borrowed = findBorrowed<Equation>();
  forEach<2 * (kEndOfOwnStages<Equation> - borrowed.stages)>([&](auto entry) {
    constexpr int stage = findBorrowed<Equation>().stages + entry / 2, dual = entry % 2;
    // A stage with no stencil has one kernel for every order. Any fixed radius makes that one prefetch.
    constexpr bool pointwise = isPointwise<Equation>(stage);
    constexpr int R = pointwise ? 1 : unrolled(Radius, D, Equation::kStages, dual, false);
    constexpr int E = pointwise ? 1 : unrolled(Radius, D, Equation::kStages, dual, true);
    using Value = std::conditional_t<dual == 1, Dual<Pack>, Pack>;
    kernels.of[kForward][dual][stage] = sweepBox<Equation, D, stage, kForward, Value, R, E>;
    kernels.of[kAdjoint][dual][stage] = sweepBox<Equation, D, stage, kAdjoint, Value, R, E>;
    kernels.of[kGradient][dual][stage] = sweepBox<Equation, D, stage, kGradient, Value, 0, 0>;
  });
  kernels.borrowed = borrowed;
  kernels.stages = Equation::kStages;
  kernels.lanes = kLanes;
  return kernels;
}

template <template <int> class Equation, int D>
Kernels findKernels(int radius) {
  Kernels kernels{};
  forEach<kMaxUnrolled + 1>([&](auto fixed) {
    // Tables are unrolled only at the widest of these orders, where they gain most, and slopes at the
    // default.
    constexpr bool looped =
        kIsSloped<Equation<D>> ? fixed != 2 : kIsTabled<Equation<D>> && fixed < kMaxUnrolled;
    constexpr int wanted = looped ? 0 : decltype(fixed)::value;
    if (fixed == (radius > kMaxUnrolled ? 0 : radius)) kernels = kernelsAt<Equation<D>, D, wanted>();
  });
  return kernels;
}

}  // namespace
}  // namespace wave::cpu
