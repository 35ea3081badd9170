// The kernel that takes a batch of shots through one level of a step, for any equation, and the table of its
// instances. It uses the CPU's accessor, on packs of one cell.
//
// A thread writes only its own cell, and that cell's image in the halo. What it reads from other cells is not
// written in the same level, so the threads need no order.
#pragma once

#include "backends/cuda/cell.cuh"
#include "engine/equation.h"

namespace wave::cuda {
namespace {

// What a thread has met above and below its cell, for each function that the stage differences along z. Going
// down a column, it loads one new value for each and finds the others in its registers. A stage takes its
// differences in a fixed order, so the compiler knows which line each one gets.
template <class Number, int Radius>
struct Column {
  using Line = std::array<Number, 2 * Radius + 1>;
  static constexpr int kLines = 3;  // further differences load every value

  Line* const lines;
  int& taken;
  const bool atTop;

  template <class At, class Axis, class F>
  WAVE_INLINE auto line(const At& at, Axis z, const F& f) const {
    // With lines[taken], the compiler would leave them all in memory.
    Line values{};
    forEach<kLines>([&](int line) {
      if (line == taken) values = lines[line];
    });
    if (atTop || taken >= kLines) {
      forEach<2 * Radius>([&](int i) { values[i] = f(at.moved(z, i - Radius)); });
    } else {
      forEach<2 * Radius>([&](int i) { values[i] = values[i + 1]; });
    }
    values[2 * Radius] = f(at.moved(z, Radius));
    forEach<kLines>([&](int line) {
      if (line == taken) lines[line] = values;
    });
    ++taken;
    return [values](int cells) { return values[Radius + cells]; };
  }
};

template <class Number, int Radius>
struct MarchingSweep : ShotSweep {
  Column<Number, Radius> column;
};

template <class Equation, int D, int Number, Pass pass, class Value, int Radius, Reach reach, class Arrays>
WAVE_INLINE void sweepCell(const Launch& launch, const Arrays& arrays, Real* terms, int z, int y, int x) {
  constexpr Index bytes = sizeof(Real);
  const Sweep& sweep = launch.sweep;
  Accessor<Equation, D, Value, Radius, reach, Arrays, kHasTopRows<Equation> && Number == 0> at{
      arrays, sweep.differences, 0, {z, y, x}};
  at.here = bytes * (z * sweep.layout.stride[0] + y * sweep.layout.stride[1] + x);
  at.tape = terms ? terms + z * sweep.tapeStride[0] + y * sweep.tapeStride[1] : nullptr;
  if constexpr (reach != kInterior) {
    forEach<D>([&](int axis) {
      const int slot = slotOf(D, axis);
      at.layers |= unsigned(at.cell[slot] < launch.lowEnd[slot] || at.cell[slot] >= launch.highStart[slot])
                   << slot;
      at.toStrip[slot] = bytes * sweep.strips[slot].at(z, y, x) - at.here;
    });
  }
  if constexpr (pass == kForward) Equation::forward(Stage<Number>{}, at);
  if constexpr (pass == kAdjoint) Equation::adjoint(Stage<Number>{}, at);
  if constexpr (pass == kGradient) Equation::gradient(Stage<Number>{}, at);
}

template <class Equation, int D, int Number, Pass pass, class Value, int Radius, int EdgeRadius>
__global__ void __launch_bounds__(kThreads, 1) sweepTiles(const Launch __grid_constant__ launch) {
  const int shot = int(blockIdx.x / launch.blocksPerShot), block = int(blockIdx.x % launch.blocksPerShot);
  int number = 0;
  while (block >= launch.regions[number].endBlock) ++number;
  const Region& region = launch.regions[number];
  constexpr int rows = D > 2 ? 1 : 0;
  const unsigned tile = block - region.firstBlock, band = tile / region.across;
  const int rowInTile = threadIdx.x / region.width;
  const int x = region.low[2] + tile % region.across * region.width + threadIdx.x % region.width;
  const int row = region.low[rows] + band % region.down * region.height + rowInTile;
  if (rowInTile >= region.height || row >= region.high[rows] || x >= region.high[2]) return;

  const ShotSweep arrays(launch, shot);
  Real* const terms =
      launch.terms < 0 ? nullptr : launch.clock->frames + launch.terms + shot * launch.termsPerShot;
  Real* const written = pass == kForward ? terms : nullptr;
  const int y = D > 2 ? row : 0;
  const int top = D > 2 ? region.low[0] + band / region.down * region.depth : row;
  const auto visit = [&](int z, auto sweep) {
    const AtCell<Value> at{launch, arrays, shot, {z, y, x}};
    at.template perform<pass>(launch.before);
    if constexpr (pass == kAdjoint) {
      if (terms)
        sweepCell<Equation, D, Number, kGradient, Value, 0, kInterior>(launch, arrays, terms, z, y, x);
    }
    sweep();
    at.template perform<pass>(launch.after);
  };
  // Only the tiles of a 3D interior are more than one plane deep.
  const int bottom = D > 2 ? std::min(top + region.depth, region.high[0]) : row + 1;
  if constexpr (D > 2 && Radius > 0) {
    if (region.interior) {
      typename Column<Value, Radius>::Line lines[Column<Value, Radius>::kLines] = {};
      for (int z = top; z < bottom; ++z) {
        visit(z, [&] {
          int taken = 0;
          const MarchingSweep<Value, Radius> marching{arrays, {lines, taken, z == top}};
          sweepCell<Equation, D, Number, pass, Value, Radius, kInterior>(launch, marching, written, z, y, x);
        });
      }
      return;
    }
  }
  for (int z = top; z < bottom; ++z) {
    visit(z, [&] {
      if constexpr (differsInTopRows<Equation, D, pass>(Number)) {
        if (z < launch.sweep.topRows)
          return sweepCell<Equation, D, Number, pass, Value, 0, kTopRow>(launch, arrays, written, z, y, x);
      }
      if (!region.interior || (kIsSloped<Equation> && Radius == 0)) {
        sweepCell<Equation, D, Number, pass, Value, EdgeRadius, kAnywhere>(launch, arrays, written, z, y, x);
      } else if constexpr (kIsSloped<Equation> ? D < 3 && Radius > 0 : D < 3 || Radius == 0) {
        sweepCell<Equation, D, Number, pass, Value, Radius, kInterior>(launch, arrays, written, z, y, x);
      }
    });
  }
}

template <class Equation, int D, int Number, Pass pass, class Value, int Radius, int EdgeRadius>
void launchSweep(cudaStream_t stream, const Launch& launch) {
  launchKernel(stream, sweepTiles<Equation, D, Number, pass, Value, Radius, EdgeRadius>,
               Index{launch.blocksPerShot} * launch.shots, kThreads, launch);
}

// Each unrolled kernel is compiled for every kind of GPU, so only those that gain most are. The others read
// the radius at run time. Registers cannot be indexed, so it takes an unrolled kernel to march.
constexpr int kWidestUnrolled = 4;
#ifndef WAVE_NARROWEST_UNROLLED
#define WAVE_NARROWEST_UNROLLED 1
#endif
constexpr int unrolled(int radius, int dims, int stages, bool tabled, bool dual, bool edge) {
  const bool usual = radius == 2 || radius == 4, large = stages > 2 || (stages == 2 && dims == 3);
  if (dims == 1 || tabled || radius < WAVE_NARROWEST_UNROLLED) return 0;
  if (dual || edge) return usual && !large && !(dual && edge) ? radius : 0;
  return usual || (dims == 3 && stages < 3) ? radius : 0;
}

template <class Equation, int D, int Radius, int Entry>
void enter(Kernels& kernels) {
  constexpr int stage = Entry / 2, dual = Entry % 2;
  constexpr bool looped = kIsSloped<Equation> ? Radius != 2 || dual : stage > 1 && D == 3 && Radius > 2;
  constexpr int Own = looped || isPointwise<Equation>(stage) ? 0 : Radius;
  constexpr int R = unrolled(Own, D, Equation::kStages, kIsTabled<Equation>, dual, false);
  constexpr int E = unrolled(Own, D, Equation::kStages, kIsTabled<Equation>, dual, true);
  using Value = std::conditional_t<dual == 1, Dual<Pack>, Pack>;
  kernels.of[kForward][dual][stage] = launchSweep<Equation, D, stage, kForward, Value, R, E>;
  // A third stage interpolates along two axes. Unrolled widely, and with its gradient, it would spill
  // registers.
  constexpr int A = stage > 1 && R > 2 ? 0 : R;
  kernels.of[kAdjoint][dual][stage] = launchSweep<Equation, D, stage, kAdjoint, Value, A, E>;
  if constexpr (Entry > 2 * findBorrowed<Equation>().stages) enter<Equation, D, Radius, Entry - 1>(kernels);
}

template <template <int> class Equation, int D, int Radius = kWidestUnrolled>
Kernels findKernels(int radius) {
  if constexpr (Radius > 0) {
    if (radius != Radius) return findKernels<Equation, D, Radius - 1>(radius);
  }
  Kernels kernels{};
  kernels.borrowed = findBorrowed<Equation<D>>();
  kernels.stages = Equation<D>::kStages;
  enter<Equation<D>, D, Radius, 2 * kEndOfOwnStages<Equation<D>> - 1>(kernels);
  return kernels;
}

}  // namespace
}  // namespace wave::cuda
