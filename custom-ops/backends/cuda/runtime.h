// Thin owners of the CUDA runtime's objects, and its errors as Failures.
#pragma once

#include <cuda_runtime.h>

#include <functional>

#include "engine/gpu-library.h"

namespace wave::cuda {

// Throws a Failure unless the call succeeded.
void check(cudaError_t status, const char* doing);

GpuList listGpus();
int settle(const void* memory);  // see GpuLibrary

// A place in one stream, of the selected GPU, that another stream or the host can look for.
class Event {
 public:
  Event() { check(cudaEventCreateWithFlags(&event_, cudaEventDisableTiming), "creating an event"); }
  Event(const Event&) = delete;
  ~Event() { cudaEventDestroy(event_); }

  void record(cudaStream_t stream) const { check(cudaEventRecord(event_, stream), "marking a stream"); }
  // Before the first record, these two hold nothing back and say yes.
  void holdBack(cudaStream_t stream) const {
    check(cudaStreamWaitEvent(stream, event_, 0), "joining streams");
  }
  bool passed() const;

 private:
  cudaEvent_t event_ = nullptr;
};

// Streams whose work may run side by side, between a fork and a join. The first is the trunk.
struct Branches {
  std::vector<cudaStream_t> streams;

  cudaStream_t operator[](int number) const { return streams[number % streams.size()]; }
  void fork() const;
  void join() const;
};

// Launches that were captured once, and are replayed as one.
class Graph {
 public:
  // `queue` is given that many streams of the selected GPU, and may only launch kernels on them.
  Graph(int branches, const std::function<void(const Branches&)>& queue);
  Graph(const Graph&) = delete;
  ~Graph() { cudaGraphExecDestroy(graph_); }

  void replay(cudaStream_t stream) const { check(cudaGraphLaunch(graph_, stream), "launching a graph"); }

 private:
  cudaGraphExec_t graph_ = nullptr;
};

// Shots that are launched together.
struct ShotRange {
  int first, count;
};

constexpr int kWarp = 32;

// Kernels are bounded to this many threads and to one block, or ptxas would spill to make room for more
// blocks.
constexpr int kThreads = 256;

// From sm_90 on, a kernel may start while the one before it is still running, which hides the gap between
// them. It must then wait for that one itself, before it touches anything that a kernel writes.
enum class Start { kInTurn, kEarly };

// On the selected GPU. Kernels take one argument, which stays in constant memory.
template <class Kernel, class Argument>
void launchKernel(cudaStream_t stream, Kernel kernel, Index blocks, int threads, const Argument& argument,
                  Start start = Start::kInTurn) {
  static_assert(sizeof(Argument) <= 4096, "Not every driver passes a kernel more.");
  if (blocks == 0) return;
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(unsigned(blocks));
  config.blockDim = dim3(unsigned(threads));
  config.stream = stream;
  cudaLaunchAttribute early{};
  early.id = cudaLaunchAttributeProgrammaticStreamSerialization;
  early.val.programmaticStreamSerializationAllowed = 1;
  config.attrs = &early;
  config.numAttrs = start == Start::kEarly;
  check(blocks > INT32_MAX ? cudaErrorInvalidConfiguration : cudaLaunchKernelEx(&config, kernel, argument),
        "launching a kernel");
}

}  // namespace wave::cuda
