// One GPU as a back end: its streams and its memory.
#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "backends/cuda/runtime.h"

namespace wave::cuda {

class Gpu final : public Backend {
 public:
  // A GPU is opened on first use, and stays open.
  static const Gpu& at(int index);
  static const Gpu& of(const Domain& domain);

  const int index;
  cudaStream_t compute = nullptr;
  cudaStream_t transfer = nullptr;  // moves what is stored to and from the host, beside the kernels
  int residents = 0;                // the threads that it holds at once
  Index cacheBytes = 0;             // of its second cache
  Start start = Start::kInTurn;     // of the kernels of a step

  void select() const { check(cudaSetDevice(index), "selecting a GPU"); }

  bool isHost() const override { return false; }
  int teamLanes() const override { return 1; }

  Memory allocate(std::size_t bytes, std::size_t zeroed = 0) const override;
  void clear(void* start, std::size_t bytes) const override;
  void upload(void* to, const void* from, std::size_t bytes) const override;
  void download(void* to, const void* from, std::size_t bytes) const override;
  void copy(void* to, const Device& source, const void* from, std::size_t bytes) const override;
  Memory keep(const std::shared_ptr<const void>& values, std::size_t bytes) const override;
  MemoryUse memoryUse(bool resetPeak) const override;
  void trim() const override;
  void launchNamed(const char* kernel, const void* arguments, const Tasks& tasks) const override;

  std::unique_ptr<const Stencils> makeStencils(const Setup& setup, const Tracers& tracers) const override;
  std::shared_ptr<Tape> makeTape(const Shots& shots, const TapeFormat& format, int capacity,
                                 const std::shared_ptr<ScratchFile>& file) const override;
  std::shared_ptr<Ring> makeRing(const Shots& shots, int parts) const override;
  std::shared_ptr<Checkpoint> makeCheckpoint(const Shots& shots, int parts) const override;
  Index checkpointLength(const Domain& domain) const override;
  std::unique_ptr<Submission> submit(std::vector<Span> spans) const override;

 private:
  explicit Gpu(int index);
  void copyAndWait(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) const;

  cudaMemPool_t pool_ = nullptr;  // null on a GPU that has no pools, as some virtual ones
  mutable std::atomic<std::size_t> live_{0}, peak_{0};

  // Small uploads pass through pinned memory, so that the host need not wait for them. It is free again after
  // any wait.
  mutable std::mutex stagingMutex_;
  char* staging_ = nullptr;
  mutable std::size_t staged_ = 0;

  mutable std::mutex keptMutex_;
  mutable std::map<std::shared_ptr<const void>, Memory> kept_;
  mutable std::size_t keptBytes_ = 0;
};

}  // namespace wave::cuda
