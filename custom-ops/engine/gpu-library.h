// What the CUDA addon hands to the engine, which lives in the CPU's addon.
#pragma once

#include <string>

#include "engine/backend.h"

namespace wave {

struct GpuInfo {
  std::string name;
  int major, minor;  // its compute capability
  std::size_t bytes;
};

struct GpuList {
  std::vector<GpuInfo> gpus;
  std::string reason;   // why there are none, as a clause
  bool broken = false;  // whether that is a fault of the installation, and not a machine without a GPU
};

struct GpuLibrary {
  // A checksum of the headers, since the two addons share structures and may be built at different times.
  unsigned long stamp;
  GpuList (*list)();
  const Backend& (*open)(int index);  // a GPU stays open
  // Waits for all work on the GPU that holds this memory, whoever queued it, and gives that GPU's index.
  int (*settle)(const void* memory);
};

}  // namespace wave
