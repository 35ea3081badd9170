#include "backends/cuda/gpu.h"

#include <cstring>

#include "backends/cuda/interlude.h"
#include "backends/cuda/portable.h"
#include "backends/cuda/storage.h"
#include "backends/cuda/submission.h"
#include "backends/cuda/sweep-launch.h"

namespace wave::cuda {
namespace {

constexpr std::size_t kStagingBytes = 16 << 20, kLargestStaged = kStagingBytes / 4;
constexpr std::size_t kMostKeptBytes = 8 << 20;

}  // namespace

Gpu::Gpu(int number) : index(number) {
  select();
  for (cudaStream_t* stream : {&compute, &transfer})
    check(cudaStreamCreateWithFlags(stream, cudaStreamNonBlocking), "creating a stream");
  void* pinned = nullptr;
  check(cudaHostAlloc(&pinned, kStagingBytes, cudaHostAllocDefault), "pinning the host's memory");
  staging_ = static_cast<char*>(pinned);

  const auto ask = [&](cudaDeviceAttr attribute) {
    int value = 0;
    check(cudaDeviceGetAttribute(&value, attribute, index), "listing the GPUs");
    return value;
  };
  residents = ask(cudaDevAttrMultiProcessorCount) * ask(cudaDevAttrMaxThreadsPerMultiProcessor);
  cacheBytes = ask(cudaDevAttrL2CacheSize);
  // Older drivers cannot put an early start in a graph.
  constexpr int kFirstDriverForEarlyStarts = 12030;
  int driver = 0;
  cudaDriverGetVersion(&driver);
  if (driver >= kFirstDriverForEarlyStarts && canInterludesStartEarly()) start = Start::kEarly;

  if (!ask(cudaDevAttrMemoryPoolsSupported)) return;
  // A pool of our own, since TensorFlow may use the GPU's default one.
  cudaMemPoolProps properties{};
  properties.allocType = cudaMemAllocationTypePinned;
  properties.location.type = cudaMemLocationTypeDevice;
  properties.location.id = index;
  check(cudaMemPoolCreate(&pool_, &properties), "creating a memory pool");
  std::uint64_t keepAll = UINT64_MAX;
  check(cudaMemPoolSetAttribute(pool_, cudaMemPoolAttrReleaseThreshold, &keepAll), "creating a memory pool");
}

const Gpu& Gpu::at(int index) {
  // Never destroyed: the runtime may be gone before finalisers return their memory.
  static auto& mutex = *new std::mutex;
  static auto& open = *new std::map<int, const Gpu*>;
  std::lock_guard lock(mutex);
  if (!open.contains(index)) open.emplace(index, new Gpu(index));
  return *open.at(index);
}

const Gpu& Gpu::of(const Domain& domain) { return static_cast<const Gpu&>(domain.backend); }

// A pool claims and returns memory in the order of `compute`, so neither waits.
Memory Gpu::allocate(std::size_t bytes, std::size_t zeroed) const {
  if (bytes == 0) return {};
  select();
  void* start = nullptr;
  const cudaError_t status =
      pool_ ? cudaMallocFromPoolAsync(&start, bytes, pool_, compute) : cudaMalloc(&start, bytes);
  if (status != cudaSuccess) {
    const std::string doing = "claiming " + std::to_string(bytes) + " bytes on GPU " + std::to_string(index) +
                              ", beside the " + std::to_string(live_) + " in use";
    check(status, doing.c_str());
  }
  peak_ = std::max<std::size_t>(peak_, live_ += bytes);
  const Memory memory(std::shared_ptr<void>(start, [this, bytes](void* claimed) {
    live_ -= bytes;
    cudaSetDevice(index);
    if (pool_) return void(cudaFreeAsync(claimed, compute));
    cudaStreamSynchronize(compute);
    cudaFree(claimed);
  }));
  clear(start, zeroed);
  return memory;
}

void Gpu::clear(void* start, std::size_t bytes) const {
  if (bytes == 0) return;
  select();
  check(cudaMemsetAsync(start, 0, bytes, compute), "clearing memory");
}

void Gpu::copyAndWait(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) const {
  select();
  check(cudaMemcpyAsync(to, from, bytes, kind, compute), "copying between the host and the GPU");
  check(cudaStreamSynchronize(compute), "running kernels");
  staged_ = 0;
}

void Gpu::upload(void* to, const void* from, std::size_t bytes) const {
  if (bytes == 0) return;
  std::lock_guard lock(stagingMutex_);
  if (bytes > kLargestStaged || staged_ + bytes > kStagingBytes)
    return copyAndWait(to, from, bytes, cudaMemcpyHostToDevice);
  select();
  const void* pinned = std::memcpy(staging_ + staged_, from, bytes);
  staged_ += roundUp<std::size_t>(bytes, 64);
  check(cudaMemcpyAsync(to, pinned, bytes, cudaMemcpyHostToDevice, compute), "copying to the GPU");
}

void Gpu::download(void* to, const void* from, std::size_t bytes) const {
  if (bytes == 0) return;
  std::lock_guard lock(stagingMutex_);
  copyAndWait(to, from, bytes, cudaMemcpyDeviceToHost);
}

void Gpu::copy(void* to, const Device& source, const void* from, std::size_t bytes) const {
  if (bytes == 0) return;
  const Gpu& other = static_cast<const Gpu&>(source);
  if (&other == this) {
    select();
    return check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDeviceToDevice, compute), "copying on the GPU");
  }
  const auto order = [](const Gpu& first, const Gpu& second) {
    first.select();
    const Event reached;
    reached.record(first.compute);
    second.select();
    reached.holdBack(second.compute);
  };
  order(other, *this);  // until the values are there
  check(cudaMemcpyPeerAsync(to, index, from, other.index, bytes, compute), "copying between GPUs");
  order(*this, other);  // until they have been read
}

Memory Gpu::keep(const std::shared_ptr<const void>& values, std::size_t bytes) const {
  std::lock_guard lock(keptMutex_);
  if (const auto found = kept_.find(values); found != kept_.end()) return found->second;
  const Memory copy = allocate(bytes);
  upload(copy.as(), values.get(), bytes);
  if (bytes > kMostKeptBytes) return copy;
  if ((keptBytes_ += bytes) > kMostKeptBytes) {
    kept_.clear();
    keptBytes_ = bytes;
  }
  return kept_[values] = copy;
}

Device::MemoryUse Gpu::memoryUse(bool resetPeak) const {
  select();
  std::size_t free = 0, total = 0;
  check(cudaMemGetInfo(&free, &total), "measuring memory");
  std::uint64_t reserved = 0;
  if (pool_)
    check(cudaMemPoolGetAttribute(pool_, cudaMemPoolAttrReservedMemCurrent, &reserved), "measuring memory");
  const std::size_t live = live_;
  return {live, std::max<std::size_t>(reserved, live) - live, resetPeak ? peak_.exchange(live) : peak_.load(),
          free};
}

void Gpu::trim() const {
  std::lock_guard lock(keptMutex_);
  kept_.clear();
  keptBytes_ = 0;
  // A GPU that has failed has said so already, and has nothing to give back.
  if (pool_ && cudaSetDevice(index) == cudaSuccess && cudaStreamSynchronize(compute) == cudaSuccess)
    cudaMemPoolTrimTo(pool_, 0);
}

void Gpu::launchNamed(const char* kernel, const void* arguments, const Tasks& tasks) const {
  runPortable(*this, kernel, arguments, tasks);
}

std::unique_ptr<const Stencils> Gpu::makeStencils(const Setup& setup, const Tracers& tracers) const {
  // Rows, and the boundary's reach along them, are whole sectors. In 3D whole lines save more than they add.
  return std::make_unique<Stencils>(tracers, setup.dims == 3 ? kLine : kSector);
}

std::shared_ptr<Tape> Gpu::makeTape(const Shots& shots, const TapeFormat& format, int capacity,
                                    const std::shared_ptr<ScratchFile>& file) const {
  return std::make_shared<GpuTape>(shots, format, capacity, file);
}

std::shared_ptr<Ring> Gpu::makeRing(const Shots& shots, int parts) const {
  return std::make_shared<GpuRing>(shots, parts);
}

std::shared_ptr<Checkpoint> Gpu::makeCheckpoint(const Shots& shots, int parts) const {
  return std::make_shared<GpuCheckpoint>(shots, parts);
}

Index Gpu::checkpointLength(const Domain& domain) const { return domain.wavefieldLength(kForward); }

std::unique_ptr<Submission> Gpu::submit(std::vector<Span> spans) const { return submitSpans(*this, spans); }

}  // namespace wave::cuda
