// The kernel of the small jobs around a step: one thread for each item of each shot.
#pragma once

#include "backends/cuda/runtime.h"

namespace wave::cuda {

template <class Work>
struct Items {
  Index count;
  int firstShot;
  unsigned blocksPerShot;
  Work work;
};

template <class Work>
__global__ void __launch_bounds__(kThreads, 1) workOnItems(const Items<Work> __grid_constant__ items) {
  const Index item = Index{blockIdx.x % items.blocksPerShot} * kThreads + threadIdx.x;
  if (item < items.count) items.work(items.firstShot + int(blockIdx.x / items.blocksPerShot), item);
}

// Queues work(shot, item) for items 0 … count − 1 of each shot, in no order.
template <class Work>
void forItems(cudaStream_t stream, ShotRange shots, Index count, const Work& work) {
  const Index blocks = (count + kThreads - 1) / kThreads;
  launchKernel(stream, workOnItems<Work>, shots.count * blocks, kThreads,
               Items<Work>{count, shots.first, unsigned(blocks), work});
}

}  // namespace wave::cuda
