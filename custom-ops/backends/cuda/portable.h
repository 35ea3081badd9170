// Runs portable kernels on a GPU.
#pragma once

#include "backends/cuda/gpu.h"
#include "engine/kernel-table.h"

namespace wave::cuda {

// Each block is a team, and takes every `blocks`-th task.
struct Teams {
  Index tasks;
  int blocks, threads;
  char* scratch;
  std::size_t scratchPerTeam;
};

using PortableKernel = void(cudaStream_t stream, const void* arguments, const Teams& teams);
using PortableTable = KernelTable<PortableKernel>;

void addLawKernels(PortableTable& table);

void runPortable(const Gpu& gpu, const char* kernel, const void* arguments, const Tasks& tasks);

}  // namespace wave::cuda
