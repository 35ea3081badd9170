#include "backends/cuda/team.cuh"
#include "engine/kernel-list.h"

namespace wave::cuda {

void runPortable(const Gpu& gpu, const char* name, const void* arguments, const Tasks& tasks) {
  static const PortableTable table = [] {
    PortableTable all;
    const PortableTable::Filler<Launcher> filler{all};
    addPortableKernels(filler);
    addLawKernels(all);
    return all;
  }();
  if (tasks.count == 0) return;

  // src/propagator counts on this bound of the teams' scratch memory, unless one team alone needs more.
  constexpr std::size_t kMostScratch = 64 << 20;
  constexpr Index kMostBlocks = 1 << 20;
  const std::size_t perTeam = roundUp<std::size_t>(tasks.scratch, 64);
  const Index blocks =
      std::min(tasks.count, perTeam > 0 ? std::max<Index>(1, kMostScratch / perTeam) : kMostBlocks);
  // A thread has about four items, which is what hides the latency of its loads.
  const auto threads = int(std::bit_ceil(std::size_t(std::clamp<Index>(tasks.width / 4, kWarp, kThreads))));
  const Memory scratch = gpu.allocate(blocks * perTeam);
  gpu.select();
  table.find(name)(gpu.compute, arguments, {tasks.count, int(blocks), threads, scratch.as<char>(), perTeam});
}

}  // namespace wave::cuda
