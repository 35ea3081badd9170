// The stand-in's memory. What makes a fault show here that a GPU might hide:
//
// - A GPU's memory faults when the host, or another GPU, touches it. It starts as NaN, and exists only
//   between its allocation and its release in stream order. ASan guards its ends.
// - A copy from pinned memory reads it as late as it may.
// - Copies must name their direction.
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "grid.h"
#include "runtime.h"

using namespace stand_in;

// Every wait changes the protection of the pages in use, so the round is kept short.
constexpr std::size_t kRound = 2 << 20;
constexpr std::size_t kArena = std::size_t{2} << 30, kPage = 4096;

StandInGpu::StandInGpu()
    : arena(static_cast<char*>(
          mmap(nullptr, kArena, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0))) {}

bool StandInGpu::holds(const void* address) const { return address >= arena && address < arena + kArena; }

// Goes round the arena's start, so that an address is not soon used again. A page lies between any two
// blocks.
char* StandInGpu::claim(std::size_t bytes) {
  const auto after = [](char* start, std::size_t size) { return start + (size / kPage + 2) * kPage; };
  if (next > arena + kRound) next = arena;
  for (char* start : {next, arena + kPage}) {
    start = std::max(start, arena + kPage);
    for (const auto& [other, block] : blocks) {
      if (other < after(start, bytes) && start < after(other, block.bytes)) start = after(other, block.bytes);
    }
    if (after(start, bytes) > arena + kArena) continue;
    next = after(start, bytes);
    ASAN_POISON_MEMORY_REGION(start - kPage, next - start + kPage);
    blocks[start] = {bytes, false};
    return start;
  }
  return nullptr;
}

void stand_in::expose(StandInGpu* gpu) {
  static StandInGpu* accessible = nullptr;
  if (gpu == accessible) return;
  static std::size_t bytes = 0;
  if (accessible) mprotect(accessible->arena, bytes, PROT_NONE);
  if (!(accessible = gpu)) return;
  const auto last = gpu->blocks.rbegin();
  bytes = gpu->blocks.empty() ? 0 : last->first - gpu->arena + last->second.bytes;
  mprotect(gpu->arena, bytes, PROT_READ | PROT_WRITE);
}

bool stand_in::strays(std::uintptr_t word, const StandInGpu& gpu) {
  void* address = reinterpret_cast<void*>(word);
  if (word >> 44 < 5 || word >> 48 > 0 || gpu.holds(address)) return false;
  return msync(reinterpret_cast<void*>(word / kPage * kPage), 1, MS_ASYNC) == 0;
}

namespace {

std::map<const char*, std::size_t>& pinned = *new std::map<const char*, std::size_t>;

void reserve(StandInGpu& gpu, std::size_t bytes) {
  counts.reservedBytes += double(bytes) - double(gpu.reserved);
  gpu.reserved = bytes;
}

bool onAnyGpu(const void* address) {
  return std::any_of(gpus, gpus + kMostGpus, [&](const auto& gpu) { return gpu.holds(address); });
}

bool isPinned(const void* address, std::size_t bytes) {
  auto block = pinned.upper_bound(static_cast<const char*>(address));
  if (block == pinned.begin()) return false;
  --block;
  return static_cast<const char*>(address) + bytes <= block->first + block->second;
}

// Memory starts as NaN.
cudaError_t claim(StandInGpu& gpu, std::size_t bytes, void** out, std::function<void()>& reveal) {
  if (strikes(settings.failAllocation) || gpu.used + bytes + settings.hiddenBytes > settings.gpuBytes)
    return cudaErrorMemoryAllocation;
  char* start = gpu.claim(bytes);
  if (!start) return cudaErrorMemoryAllocation;
  *out = start;
  gpu.used += bytes;
  counts.peakBytes = std::max(counts.peakBytes, double(gpu.used));
  reserve(gpu, std::max(gpu.used, gpu.reserved));
  reveal = [=] {
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    std::memset(start, 0xff, bytes);
  };
  return cudaSuccess;
}

// Returns what makes the memory vanish.
std::function<void()> release(StandInGpu& gpu, void* start) {
  const auto block = gpu.blocks.find(static_cast<char*>(start));
  if (block == gpu.blocks.end() || block->second.released) {
    std::fputs("The stand-in was asked to free what the GPU does not hold.\n", stderr);
    std::abort();
  }
  block->second.released = true;
  gpu.used -= block->second.bytes;
  return [&gpu, block] {
    ASAN_POISON_MEMORY_REGION(block->first, (block->second.bytes + 7) / 8 * 8);
    if (block->second.bytes > 32 * kPage) madvise(block->first, block->second.bytes, MADV_DONTNEED);
    gpu.blocks.erase(block);
  };
}

}  // namespace

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = settings.gpuBytes, *free = *total - std::min(*total, selected->reserved);
  return cudaSuccess;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* place, const void* address) {
  *place = {cudaMemoryTypeUnregistered, -1};
  for (int index = 0; index < kMostGpus; ++index) {
    if (gpus[index].holds(address)) *place = {cudaMemoryTypeDevice, index};
  }
  return cudaSuccess;
}

cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties) {
  if (properties->location.id == kGpuWithoutPools) return cudaErrorNotSupported;
  *pool = gpus + properties->location.id;
  return cudaSuccess;
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t, cudaMemPoolAttr, void*) { return cudaSuccess; }

cudaError_t cudaMemPoolGetAttribute(cudaMemPool_t pool, cudaMemPoolAttr which, void* value) {
  *static_cast<std::uint64_t*>(value) = which == cudaMemPoolAttrUsedMemCurrent ? pool->used : pool->reserved;
  return cudaSuccess;
}

cudaError_t cudaMemPoolTrimTo(cudaMemPool_t pool, std::size_t) {
  reserve(*pool, pool->used);
  return cudaSuccess;
}

cudaError_t cudaMallocFromPoolAsync(void** out, std::size_t bytes, cudaMemPool_t pool, cudaStream_t stream) {
  if (pool != stream->gpu) return cudaErrorInvalidValue;
  std::function<void()> reveal;
  const cudaError_t status = claim(*pool, bytes, out, reveal);
  return status == cudaSuccess ? enqueue(stream, reveal) : status;
}

cudaError_t cudaFreeAsync(void* start, cudaStream_t stream) {
  const std::function<void()> vanish = release(*stream->gpu, start);
  if (planted("memory is freed before the kernels have used it")) return vanish(), cudaSuccess;
  return enqueue(stream, vanish);
}

cudaError_t cudaMalloc(void** out, std::size_t bytes) {
  std::function<void()> reveal;
  if (const cudaError_t status = claim(*selected, bytes, out, reveal)) return status;
  expose(selected);
  reveal();
  expose(nullptr);
  return cudaSuccess;
}

// It does not wait for what is queued, which the real one does not promise either.
cudaError_t cudaFree(void* start) {
  release(*selected, start)();
  reserve(*selected, selected->used);
  return cudaSuccess;
}

cudaError_t cudaHostAlloc(void** out, std::size_t bytes, unsigned) {
  if (strikes(settings.failAllocation)) return cudaErrorMemoryAllocation;
  *out = std::memset(std::malloc(bytes), 0xff, bytes);
  pinned[static_cast<char*>(*out)] = bytes;
  counts.livePinned += double(bytes);
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* start) {
  counts.livePinned -= double(pinned.at(static_cast<char*>(start)));
  pinned.erase(static_cast<char*>(start));
  std::free(start);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const auto lies = [&](const void* address, bool onGpu) {
    return onGpu ? stream->gpu->holds(address) : !onAnyGpu(address);
  };
  if (!lies(to, kind != cudaMemcpyDeviceToHost) || !lies(from, kind != cudaMemcpyHostToDevice))
    return cudaErrorInvalidValue;
  if (kind == cudaMemcpyDeviceToDevice && planted("a copy on the GPU is too short")) bytes /= 2;
  const bool up = kind == cudaMemcpyHostToDevice;
  if (kind != cudaMemcpyDeviceToDevice && stream->beside) {
    if (!isPinned(up ? from : to, bytes))
      return cudaErrorInvalidValue;  // it would not run beside the kernels
    ++counts.transfers;
  } else if (kind != cudaMemcpyDeviceToDevice) {
    (up ? counts.bytesUp : counts.bytesDown) += double(bytes);
  }
  return enqueue(stream, [=] { std::memcpy(to, from, bytes); });
}

cudaError_t cudaMemcpyPeerAsync(void* to, int target, const void* from, int source, std::size_t bytes,
                                cudaStream_t stream) {
  if (!gpus[target].holds(to) || !gpus[source].holds(from)) return cudaErrorInvalidValue;
  return enqueue(stream, [=] {
    expose(gpus + source);
    const std::vector<char> passing(static_cast<const char*>(from), static_cast<const char*>(from) + bytes);
    expose(gpus + target);
    std::memcpy(to, passing.data(), bytes);
  });
}

cudaError_t cudaMemsetAsync(void* to, int byte, std::size_t bytes, cudaStream_t stream) {
  if (!stream->gpu->holds(to)) return cudaErrorInvalidValue;
  if (planted("memory is not cleared")) return cudaSuccess;
  return enqueue(stream, [=] { std::memset(to, byte, bytes); });
}
