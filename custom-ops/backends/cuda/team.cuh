// The team of a portable kernel on a GPU: a block of threads, a power of two in number. See
// core/serial-team.h.
#pragma once

#include <cstring>

#include "backends/cuda/portable.h"

namespace wave::cuda {
namespace {

struct BlockTeam {
  static constexpr int kLanes = 1;
  using Doubles = double;

  void* memory;

  template <class Element>
  __device__ Element* scratch() const {
    return static_cast<Element*>(memory);
  }

  template <class Count, class Visit>
  __device__ void each(Count count, Visit visit) const {
    for (Count index = Count(threadIdx.x); index < count; index += Count(blockDim.x)) visit(index);
  }
  template <class Visit>
  __device__ void each(int rows, int columns, Visit visit) const {
    each(rows * columns, [&](int index) { visit(index / columns, index % columns); });
  }
  template <class Action>
  __device__ void once(Action action) const {
    if (threadIdx.x == 0) action();
  }
  __device__ void sync() const { __syncthreads(); }

  template <class Value, class Term, class Join>
  __device__ Value reduce(Index count, Value none, Term term, Join join) const {
    static_assert(sizeof(Value) <= kSlotBytes);
    Value* const slots = static_cast<Value*>(sharedSlots());
    each(count, [&](Index index) { none = join(none, term(index)); });
    slots[threadIdx.x] = none;
    for (unsigned half = blockDim.x / 2; half > 0; half /= 2) {
      sync();
      if (threadIdx.x < half) slots[threadIdx.x] = join(slots[threadIdx.x], slots[threadIdx.x + half]);
    }
    sync();
    const Value all = slots[0];
    sync();  // before the next reduction overwrites it
    return all;
  }
  template <class Term>
  __device__ auto sum(Index count, Term term) const {
    using Value = decltype(term(0));
    return reduce(count, Value{}, term, [](Value a, Value b) { return a + b; });
  }

  __device__ void raise(std::uint64_t* shared, std::uint64_t value) const {
    once([=] {
      atomicMax(reinterpret_cast<unsigned long long*>(shared), static_cast<unsigned long long>(value));
    });
  }

 private:
  static constexpr int kSlotBytes = 96;

  __device__ static void* sharedSlots() {
    __shared__ double slots[kThreads * kSlotBytes / sizeof(double)];
    return slots;
  }
};

template <class Kernel>
struct TeamLaunch {
  Kernel kernel;
  Teams teams;
};

template <class Kernel>
__global__ void __launch_bounds__(kThreads, 1)
    workInTeams(const TeamLaunch<Kernel> __grid_constant__ launch) {
  const Teams& teams = launch.teams;
  const BlockTeam team{teams.scratch + blockIdx.x * teams.scratchPerTeam};
  for (Index task = blockIdx.x; task < teams.tasks; task += teams.blocks) {
    launch.kernel(team, task);
    if (teams.scratch && task + teams.blocks < teams.tasks) team.sync();  // before the scratch is used again
  }
}

struct Launcher {
  template <class Kernel>
  static void launch(cudaStream_t stream, const void* arguments, const Teams& teams) {
    TeamLaunch<Kernel> whole{{}, teams};
    std::memcpy(static_cast<void*>(&whole.kernel), arguments, sizeof(Kernel));
    launchKernel(stream, workInTeams<Kernel>, teams.blocks, teams.threads, whole);
  }
};

}  // namespace
}  // namespace wave::cuda
