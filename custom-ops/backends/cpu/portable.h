// Runs portable kernels on the CPU's threads.
#pragma once

#include <cstring>

#include "core/serial-team.h"
#include "engine/kernel-table.h"

namespace wave::cpu {

// Does the tasks from `first` up to `end`.
using PortableKernel = void(const void* arguments, const SerialTeam& team, Index first, Index end);
using PortableTable = KernelTable<PortableKernel>;

// Wide kernels are compiled twice, so that they can use the processor's widest vectors.
template <bool Wide>
struct Launcher {
  template <class Kernel>
  static void launch(const void* arguments, const SerialTeam& team, Index first, Index end) {
    const auto loop = [&] {
      // A copy that no store can alias, so that its members stay in registers.
      Kernel kernel{};
      std::memcpy(static_cast<void*>(&kernel), arguments, sizeof kernel);
      for (Index task = first; task < end; ++task) kernel(team, task);
    };
    if constexpr (Wide) {
      vectorised(loop);
    } else {
      flattened(loop);
    }
  }

  template <class Body>
  [[gnu::flatten]] static void flattened(const Body& body) {
    body();
  }
};

void addLawKernels(PortableTable& table);

void runPortable(const char* kernel, const void* arguments, const Tasks& tasks);

}  // namespace wave::cpu
