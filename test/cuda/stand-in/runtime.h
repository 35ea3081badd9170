// What the two halves of the stand-in's runtime, memory.cc and streams.cc, know of each other.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>

#include "cuda_runtime.h"
#include "machine.h"

struct StandInGpu {
  StandInGpu();
  bool holds(const void* address) const;
  char* claim(std::size_t bytes);

  struct Block {
    std::size_t bytes;
    bool released;  // by the host; the stream may not have come to it
  };
  char* const arena;
  std::map<char*, Block> blocks;
  char* next = arena;
  std::size_t used = 0, reserved = 0;
  bool hasStream = false;
};

struct StandInStream {
  StandInGpu* gpu;
  std::deque<std::function<void()>> queue;
  long queued = 0, finished = 0;
  bool beside = false;  // the first stream of a GPU is taken for that of its kernels
  StandInGraph* captured = nullptr;
};

namespace stand_in {

inline StandInGpu* const gpus = new StandInGpu[kMostGpus];
inline StandInGpu* selected = gpus;

// Lets the host touch the memory of this GPU alone, or of none.
void expose(StandInGpu* gpu);

// Whether a word of a kernel's argument points into memory that the GPU cannot reach.
bool strays(std::uintptr_t word, const StandInGpu& gpu);

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work);

// Counts down to one of the faults in Settings.
inline bool strikes(long& countdown) {
  if (countdown <= 0) return countdown == 0;
  return --countdown, false;
}

}  // namespace stand_in
