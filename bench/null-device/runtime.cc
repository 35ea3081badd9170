#include <sys/mman.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <utility>
#include <vector>

#include "grid.h"
#include "null-device.h"

using null_device::counts, null_device::Mode;

struct StandInGraph {
  struct Launch {
    cudaLaunchConfig_t config;
    StandInKernel kernel;
    std::vector<char> argument;
  };
  std::vector<Launch> launches;
};

struct StandInExecutable : StandInGraph {};

namespace {

constexpr std::size_t kGpuBytes = std::size_t{80} << 30, kPage = 4096;
constexpr std::size_t kLargestReplayed = 1 << 20;

Mode mode = Mode::kRun;
bool pending = false;  // whether anything was queued since the last wait
StandInGraph* captured = nullptr;
std::size_t used = 0, replayed = 0;
// Never destroyed, since finalisers return memory as the process ends.
auto& blocks = *new std::map<void*, std::size_t>;
auto& pinned = *new std::map<const char*, std::size_t>;
auto& readBacks = *new std::vector<std::vector<char>>;

void wait() { counts.waits += std::exchange(pending, false); }

bool isPinned(const void* address) {
  auto block = pinned.upper_bound(static_cast<const char*>(address));
  return block != pinned.begin() && (--block, address < block->first + block->second);
}

void run(const cudaLaunchConfig_t& config, const StandInKernel& kernel, const void* argument) {
  if (mode == Mode::kRun || (mode == Mode::kRehearse && !kernel.ofSteps))
    stand_in::runGrid(config, kernel, argument);
}

// Without steps, data and gradients are zeros, at which an inversion would stop. They become small numbers.
void fillIfBlank(char* bytes, std::size_t count) {
  if (count < kPage || std::any_of(bytes, bytes + count, [](char byte) { return byte != 0; })) return;
  float* const values = reinterpret_cast<float*>(bytes);
  for (std::size_t index = 0; index < count / sizeof(float); ++index) values[index] = 1e-3f * (1 + index % 7);
}

void readBack(char* to, const void* from, std::size_t bytes) {
  if (mode != Mode::kCount) std::memcpy(to, from, bytes);
  if (mode == Mode::kRehearse) fillIfBlank(to, bytes);
  if (mode == Mode::kRun || bytes > kLargestReplayed) return;
  if (mode == Mode::kRehearse) return void(readBacks.emplace_back(to, to + bytes));
  if (replayed == readBacks.size() || readBacks[replayed].size() != bytes) {
    std::fputs("The call reads back something other than its rehearsal did.\n", stderr);
    std::abort();
  }
  std::memcpy(to, readBacks[replayed++].data(), bytes);
}

template <class Action>
cudaError_t succeed(Action action) {
  action();
  return cudaSuccess;
}

}  // namespace

void null_device::setMode(Mode next) {
  mode = next;
  replayed = 0;
  if (mode == Mode::kRehearse) readBacks.clear();
}

// ---- The machine

const char* cudaGetErrorName(cudaError_t) { return "an error"; }
const char* cudaGetErrorString(cudaError_t) { return "the null device refused"; }
cudaError_t cudaGetLastError() { return cudaSuccess; }
cudaError_t cudaDriverGetVersion(int* version) {
  return succeed([=] { *version = CUDART_VERSION; });
}
cudaError_t cudaGetDeviceCount(int* count) {
  return succeed([=] { *count = 1; });
}
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* gpu, int) {
  return succeed([=] { *gpu = {"Null device", 9, 0, kGpuBytes}; });
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int) {
  // Those of an H100.
  return succeed([=] {
    *value = attribute == cudaDevAttrMultiProcessorCount ? 132
             : attribute == cudaDevAttrL2CacheSize       ? 50 << 20
                                                         : 2048;
  });
}
cudaError_t cudaSetDevice(int) { return cudaSuccess; }
cudaError_t cudaDeviceSynchronize() { return succeed(wait); }
cudaError_t cudaPointerGetAttributes(cudaPointerAttributes*, const void*) { return cudaErrorNotSupported; }

// ---- Streams. Whatever runs at all runs as it is queued.

cudaError_t cudaStreamCreateWithFlags(cudaStream_t*, unsigned) { return cudaSuccess; }
cudaError_t cudaStreamDestroy(cudaStream_t) { return cudaSuccess; }
cudaError_t cudaStreamSynchronize(cudaStream_t) { return succeed(wait); }
cudaError_t cudaStreamWaitEvent(cudaStream_t, cudaEvent_t, unsigned) { return cudaSuccess; }
cudaError_t cudaEventCreateWithFlags(cudaEvent_t*, unsigned) { return cudaSuccess; }
cudaError_t cudaEventRecord(cudaEvent_t, cudaStream_t) { return cudaSuccess; }
cudaError_t cudaEventQuery(cudaEvent_t) { return cudaSuccess; }
cudaError_t cudaEventDestroy(cudaEvent_t) { return cudaSuccess; }
cudaError_t cudaLaunchHostFunc(cudaStream_t, void (*function)(void*), void* data) {
  return succeed([=] { function(data); });
}

// ---- Kernels and graphs

cudaError_t standInLaunch(const cudaLaunchConfig_t& config, const StandInKernel& kernel, const void* argument,
                          std::size_t bytes) {
  const char* const start = static_cast<const char*>(argument);
  if (captured)
    return succeed([&] { captured->launches.push_back({config, kernel, {start, start + bytes}}); });
  ++counts.launches;
  pending = true;
  run(config, kernel, argument);
  return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t, cudaStreamCaptureMode) {
  return succeed([] { captured = new StandInGraph; });
}
cudaError_t cudaStreamEndCapture(cudaStream_t, cudaGraph_t* graph) {
  return succeed([=] { *graph = std::exchange(captured, nullptr); });
}
cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* made, cudaGraph_t graph, unsigned long long) {
  return succeed([=] { *made = new StandInExecutable{*graph}; });
}
cudaError_t cudaGraphLaunch(cudaGraphExec_t graph, cudaStream_t) {
  ++counts.launches;
  pending = true;
  if (mode == Mode::kCount) return cudaSuccess;
  for (const auto& [config, kernel, argument] : graph->launches) run(config, kernel, argument.data());
  return cudaSuccess;
}
cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  return succeed([=] { delete graph; });
}
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t graph) {
  return succeed([=] { delete graph; });
}

// ---- Memory. Only the pages that a kernel writes take room on the host.

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = kGpuBytes;
  *free = kGpuBytes - used;
  return cudaSuccess;
}
cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps*) {
  return succeed([=] { *pool = reinterpret_cast<cudaMemPool_t>(&used); });
}
cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t, cudaMemPoolAttr, void*) { return cudaSuccess; }
cudaError_t cudaMemPoolGetAttribute(cudaMemPool_t, cudaMemPoolAttr, void* value) {
  return succeed([=] { *static_cast<std::uint64_t*>(value) = used; });
}
cudaError_t cudaMemPoolTrimTo(cudaMemPool_t, std::size_t) { return cudaSuccess; }

cudaError_t cudaMalloc(void** out, std::size_t bytes) {
  if (used + bytes > kGpuBytes) return cudaErrorMemoryAllocation;
  *out = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (*out == MAP_FAILED) return cudaErrorMemoryAllocation;
  used += blocks[*out] = bytes;
  return cudaSuccess;
}
cudaError_t cudaFree(void* start) {
  const std::size_t bytes = blocks.extract(start).mapped();
  used -= bytes;
  munmap(start, bytes);
  return cudaSuccess;
}
cudaError_t cudaMallocFromPoolAsync(void** out, std::size_t bytes, cudaMemPool_t, cudaStream_t) {
  return cudaMalloc(out, bytes);
}
cudaError_t cudaFreeAsync(void* start, cudaStream_t) { return cudaFree(start); }

cudaError_t cudaHostAlloc(void** out, std::size_t bytes, unsigned) {
  pinned[static_cast<char*>(*out = std::malloc(bytes))] = bytes;
  return cudaSuccess;
}
cudaError_t cudaFreeHost(void* start) {
  wait();
  pinned.erase(static_cast<char*>(start));
  std::free(start);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t) {
  pending = true;
  if (kind == cudaMemcpyDeviceToHost) {
    counts.bytesDown += double(bytes);
    readBack(static_cast<char*>(to), from, bytes);
  } else {
    if (kind == cudaMemcpyHostToDevice) counts.bytesUp += double(bytes);
    if (mode != Mode::kCount) std::memcpy(to, from, bytes);
  }
  if (kind != cudaMemcpyDeviceToDevice && !isPinned(kind == cudaMemcpyHostToDevice ? from : to)) wait();
  return cudaSuccess;
}
cudaError_t cudaMemcpyPeerAsync(void*, int, const void*, int, std::size_t, cudaStream_t) {
  return cudaErrorInvalidDevice;
}
cudaError_t cudaMemsetAsync(void* to, int byte, std::size_t bytes, cudaStream_t) {
  pending = true;
  if (mode == Mode::kCount) return cudaSuccess;
  // Whole pages of zeros are given back instead.
  const std::size_t whole = byte == 0 && std::uintptr_t(to) % kPage == 0 ? bytes / kPage * kPage : 0;
  madvise(to, whole, MADV_DONTNEED);
  std::memset(static_cast<char*>(to) + whole, byte, bytes - whole);
  return cudaSuccess;
}
