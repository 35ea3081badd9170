// What makes a fault show here that a GPU might hide:
//
// - Nothing runs until the host waits for it, and then only what that wait depends on. Tests can also make
//   transfers overtake the kernels instead.
// - A GPU's memory faults when the host, or another GPU, touches it. It starts as NaN, and exists only
//   between its allocation and its release in stream order. ASan guards its ends.
// - A pointer to the host, in a kernel's argument, faults too.
// - Threads run in opposite orders in successive launches, and from one barrier to the next.
// - A graph keeps the arguments that it was captured with, and only kernels can be captured.
// - A copy from pinned memory reads it as late as it may.
// - Copies must name their direction, and streams and events must belong to the selected GPU.
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "grid.h"
#include "machine.h"

using stand_in::counts, stand_in::planted, stand_in::settings;

// Every wait changes the protection of the pages in use, so the round is kept short.
constexpr std::size_t kRound = 2 << 20;
constexpr std::size_t kArena = std::size_t{2} << 30, kPage = 4096;

struct StandInGpu {
  char* const arena = static_cast<char*>(
      mmap(nullptr, kArena, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  struct Block {
    std::size_t bytes;
    bool released;  // by the host; the stream may not have come to it
  };
  std::map<char*, Block> blocks;
  char* next = arena;
  std::size_t used = 0, reserved = 0;
  bool hasStream = false;

  bool holds(const void* address) const { return address >= arena && address < arena + kArena; }

  // Goes round the arena's start, so that an address is not soon used again. A page lies between any two
  // blocks.
  char* claim(std::size_t bytes) {
    const auto after = [](char* start, std::size_t size) { return start + (size / kPage + 2) * kPage; };
    if (next > arena + kRound) next = arena;
    for (char* start : {next, arena + kPage}) {
      start = std::max(start, arena + kPage);
      for (const auto& [other, block] : blocks) {
        if (other < after(start, bytes) && start < after(other, block.bytes))
          start = after(other, block.bytes);
      }
      if (after(start, bytes) > arena + kArena) continue;
      next = after(start, bytes);
      ASAN_POISON_MEMORY_REGION(start - kPage, next - start + kPage);
      blocks[start] = {bytes, false};
      return start;
    }
    return nullptr;
  }
};

struct StandInGraph {
  StandInGpu* gpu;
  std::vector<std::function<void()>> launches;
};

struct StandInExecutable {
  std::shared_ptr<const StandInGraph> graph;
};

struct StandInStream {
  StandInGpu* gpu;
  std::deque<std::function<void()>> queue;
  long queued = 0, finished = 0;
  bool beside = false;  // the first stream of a GPU is taken for that of its kernels
  StandInGraph* captured = nullptr;
};

struct StandInEvent {
  StandInGpu* gpu;
  StandInStream* stream = nullptr;
  long place = 0;
  int queries = 0;
};

namespace {

StandInGpu* const gpus = new StandInGpu[stand_in::kMostGpus];
StandInGpu *selected = gpus, *accessible = nullptr;
std::map<const char*, std::size_t>& pinned = *new std::map<const char*, std::size_t>;

void expose(StandInGpu* gpu) {
  if (gpu == accessible) return;
  static std::size_t bytes = 0;
  if (accessible) mprotect(accessible->arena, bytes, PROT_NONE);
  if (!(accessible = gpu)) return;
  const auto last = gpu->blocks.rbegin();
  bytes = gpu->blocks.empty() ? 0 : last->first - gpu->arena + last->second.bytes;
  mprotect(gpu->arena, bytes, PROT_READ | PROT_WRITE);
}

void runUpTo(StandInStream& stream, long place) {
  for (; stream.finished < place; ++stream.finished) {
    expose(stream.gpu);
    stream.queue.front()();
    stream.queue.pop_front();
  }
}

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work) {
  if (stream->gpu != selected) return cudaErrorInvalidResourceHandle;
  if (stream->captured) return cudaErrorStreamCaptureUnsupported;
  stream->queue.push_back(std::move(work));
  // A real queue is finite too.
  const long longest = settings.eager && stream->beside ? 0 : 1 << 13;
  if (++stream->queued - stream->finished > longest) {
    runUpTo(*stream, stream->queued - longest / 2);
    expose(nullptr);
  }
  return cudaSuccess;
}

void reserve(StandInGpu& gpu, std::size_t bytes) {
  counts.reservedBytes += double(bytes) - double(gpu.reserved);
  gpu.reserved = bytes;
}

bool strikes(long& countdown) {
  if (countdown <= 0) return countdown == 0;
  return --countdown, false;
}

bool onAnyGpu(const void* address) {
  return std::any_of(gpus, gpus + stand_in::kMostGpus, [&](const auto& gpu) { return gpu.holds(address); });
}

bool isPinned(const void* address, std::size_t bytes) {
  auto block = pinned.upper_bound(static_cast<const char*>(address));
  if (block == pinned.begin()) return false;
  --block;
  return static_cast<const char*>(address) + bytes <= block->first + block->second;
}

// Whether a word of a kernel's argument points into memory that the GPU cannot reach.
bool strays(std::uintptr_t word, const StandInGpu& gpu) {
  void* address = reinterpret_cast<void*>(word);
  if (word >> 44 < 5 || word >> 48 > 0 || gpu.holds(address)) return false;
  return msync(reinterpret_cast<void*>(word / kPage * kPage), 1, MS_ASYNC) == 0;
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

const char* cudaGetErrorName(cudaError_t error) {
  static char name[32];
  std::snprintf(name, sizeof name, "error %d", int(error));
  return name;
}

const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorNoDevice           ? "no CUDA-capable device is detected"
         : error == cudaErrorMemoryAllocation ? "out of memory"
                                              : "the stand-in refused";
}

cudaError_t cudaGetLastError() { return cudaSuccess; }
cudaError_t cudaDriverGetVersion(int* version) { return *version = settings.driver, cudaSuccess; }

cudaError_t cudaGetDeviceCount(int* count) {
  if (settings.driver < CUDART_VERSION) return cudaErrorInsufficientDriver;
  return (*count = settings.gpus) > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* gpu, int) {
  *gpu = {"Stand-in", 7, 5, settings.gpuBytes};
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr, int index) {
  *value = index != stand_in::kGpuWithoutPools;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int index) {
  if (index < 0 || index >= settings.gpus) return cudaErrorInvalidDevice;
  selected = gpus + index;
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned) {
  *stream = new StandInStream{selected, {}};
  (*stream)->beside = std::exchange(selected->hasStream, true);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) { return delete stream, cudaSuccess; }

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  if (planted("the host does not wait for a result")) return cudaSuccess;
  counts.waits += stream->finished < stream->queued;
  runUpTo(*stream, stream->queued);
  expose(nullptr);
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned) {
  if (planted(event->gpu != stream->gpu ? "a GPU does not wait for another"
              : stream->beside          ? "a transfer does not wait for the kernels"
                                        : "the kernels do not wait for a transfer"))
    return cudaSuccess;
  return enqueue(stream, [marked = *event] {
    if (marked.stream) runUpTo(*marked.stream, marked.place);
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned) {
  *event = new StandInEvent{selected};
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  if (event->gpu != stream->gpu) return cudaErrorInvalidResourceHandle;
  event->stream = stream, event->place = stream->queued;
  return cudaSuccess;
}

// The GPU gets there only after the host has asked a few times.
cudaError_t cudaEventQuery(cudaEvent_t event) {
  if (!event->stream || event->stream->finished >= event->place) return cudaSuccess;
  if (++event->queries < 3) return cudaErrorNotReady;
  runUpTo(*event->stream, event->place);
  expose(nullptr);
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) { return delete event, cudaSuccess; }

cudaError_t cudaLaunchHostFunc(cudaStream_t stream, void (*function)(void*), void* data) {
  return enqueue(stream, [=] { expose(nullptr), function(data); });
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode) {
  stream->captured = new StandInGraph{stream->gpu, {}};
  return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  *graph = std::exchange(stream->captured, nullptr);
  return cudaSuccess;
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* made, cudaGraph_t graph, unsigned long long) {
  if (planted("a graph lacks its last launch")) graph->launches.pop_back();
  *made = new StandInExecutable{std::make_shared<StandInGraph>(*graph)};
  return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t executable, cudaStream_t stream) {
  if (executable->graph->gpu != stream->gpu) return cudaErrorInvalidValue;
  if (strikes(settings.failLaunch)) return cudaError_t(settings.launchError);
  ++counts.launches[stream->gpu - gpus];
  ++counts.graphs;
  return enqueue(stream, [graph = executable->graph] {
    for (const auto& launch : graph->launches) launch();
  });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) { return delete graph, cudaSuccess; }
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable) { return delete executable, cudaSuccess; }

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = settings.gpuBytes, *free = *total - std::min(*total, selected->reserved);
  return cudaSuccess;
}

cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties) {
  if (properties->location.id == stand_in::kGpuWithoutPools) return cudaErrorNotSupported;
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

cudaError_t standInLaunch(const cudaLaunchConfig_t& config, const StandInKernel& kernel, const void* argument,
                          std::size_t bytes) {
  const dim3 &grid = config.gridDim, &block = config.blockDim;
  if (grid.x < 1 || grid.x > INT32_MAX || grid.y * grid.z != 1 || block.x < 1 || block.x > 1024 ||
      block.y * block.z != 1)
    return cudaErrorInvalidConfiguration;
  std::vector<std::uintptr_t> words((bytes + 7) / 8);
  std::memcpy(words.data(), argument, bytes);
  // A pointer to the host is made to fault when it is followed. Padding that looks like one does not mind.
  for (std::uintptr_t& word : words) {
    if (strays(word, *config.stream->gpu)) word |= std::uintptr_t{1} << 54;
  }
  if (strikes(settings.failLaunch)) return cudaError_t(settings.launchError);
  const auto run = [=, dropped = strikes(settings.dropLaunch)] {
    if (!dropped) stand_in::runGrid(config, kernel, words.data());
  };
  if (config.stream->captured) return config.stream->captured->launches.push_back(run), cudaSuccess;
  ++counts.launches[config.stream->gpu - gpus];
  return enqueue(config.stream, run);
}
