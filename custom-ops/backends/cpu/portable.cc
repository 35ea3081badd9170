#include "backends/cpu/portable.h"

#include "core/threads.h"
#include "engine/kernel-list.h"

namespace wave::cpu {

void runPortable(const char* name, const void* arguments, const Tasks& tasks) {
  static const PortableTable table = [] {
    PortableTable all;
    const PortableTable::Filler<Launcher<true>> filler{all};
    addPortableKernels(filler);
    addLawKernels(all);
    return all;
  }();
  if (tasks.count == 0) return;
  PortableKernel& kernel = table.find(name);

  constexpr double kWorthAThread = 1 << 15;
  const int threads = threadsWithin(tasks.threads, tasks.scratch);
  const double work = double(tasks.count) * double(tasks.width) * tasks.itemCost;
  const auto parts =
      int(std::clamp<double>(work / kWorthAThread, 1, double(std::min<Index>(4 * threads, tasks.count))));
  parallelFor(parts, threads, [&](int part) {
    struct alignas(64) Line {
      char bytes[64];
    };
    const std::unique_ptr<Line[]> scratch(tasks.scratch > 0 ? new Line[tasks.scratch / sizeof(Line) + 1]
                                                            : nullptr);
    kernel(arguments, {scratch.get()}, tasks.count * part / parts, tasks.count * (part + 1) / parts);
  });
}

}  // namespace wave::cpu
