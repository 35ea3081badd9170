// The stand-in's GPUs, and the streams, events, graphs and launches on them. What makes a fault show here
// that a GPU might hide:
//
// - Nothing runs until the host waits for it, and then only what that wait depends on. Tests can also make
//   transfers overtake the kernels instead.
// - A pointer to the host, in a kernel's argument, faults.
// - Threads run in opposite orders in successive launches, and from one barrier to the next.
// - A graph keeps the arguments that it was captured with, and only kernels can be captured.
// - Streams and events must belong to the selected GPU.
#include <cstdio>
#include <cstring>
#include <memory>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "grid.h"
#include "runtime.h"

using namespace stand_in;

struct StandInGraph {
  StandInGpu* gpu;
  std::vector<std::function<void()>> launches;
};

struct StandInExecutable {
  std::shared_ptr<const StandInGraph> graph;
};

struct StandInEvent {
  StandInGpu* gpu;
  StandInStream* stream = nullptr;
  long place = 0;
  int queries = 0;
  StandInGraph* captured = nullptr;
};

namespace {

auto& streams = *new std::set<StandInStream*>;

void runUpTo(StandInStream& stream, long place) {
  for (; stream.finished < place; ++stream.finished) {
    expose(stream.gpu);
    stream.queue.front()();
    stream.queue.pop_front();
  }
}

}  // namespace

cudaError_t stand_in::enqueue(cudaStream_t stream, std::function<void()> work) {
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

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int index) {
  // So small that the tests' grids get wide packs, long columns and groups of shots.
  *value = attribute == cudaDevAttrMemoryPoolsSupported ? index != kGpuWithoutPools
           : attribute == cudaDevAttrL2CacheSize        ? 128 << 10
                                                        : 10;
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
  streams.insert(*stream);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return streams.erase(stream), delete stream, cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  if (planted("the host does not wait for a result")) return cudaSuccess;
  counts.waits += stream->finished < stream->queued;
  runUpTo(*stream, stream->queued);
  expose(nullptr);
  return cudaSuccess;
}

cudaError_t cudaDeviceSynchronize() {
  for (StandInStream* stream : streams) {
    if (stream->gpu == selected) cudaStreamSynchronize(stream);
  }
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned) {
  // The stream joins a capture, whose launches then run in the order in which they were made.
  if (event->captured) return stream->captured = event->captured, cudaSuccess;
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
  event->stream = stream, event->place = stream->queued, event->captured = stream->captured;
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

cudaError_t standInLaunch(const cudaLaunchConfig_t& config, const StandInKernel& kernel, const void* argument,
                          std::size_t bytes) {
  const dim3 &grid = config.gridDim, &block = config.blockDim;
  if (grid.x < 1 || grid.x > INT32_MAX || grid.y < 1 || grid.y > (kernel.ptx ? 65535 : 1) || grid.z != 1 ||
      block.x < 1 || block.x > 1024 || block.y * block.z != 1)
    return cudaErrorInvalidConfiguration;
  std::vector<std::uintptr_t> words((bytes + 7) / 8);
  std::memcpy(words.data(), argument, bytes);
  // A pointer to the host is made to fault when it is followed. Padding that looks like one does not mind.
  for (std::uintptr_t& word : std::span(words).first(std::min(words.size(), kernel.pointerBytes / 8))) {
    if (strays(word, *config.stream->gpu)) word |= std::uintptr_t{1} << 54;
  }
  if (strikes(settings.failLaunch)) return cudaError_t(settings.launchError);
  const auto run = [=, dropped = strikes(settings.dropLaunch)] {
    if (!dropped) runGrid(config, kernel, words.data());
  };
  if (config.stream->captured) return config.stream->captured->launches.push_back(run), cudaSuccess;
  ++counts.launches[config.stream->gpu - gpus];
  return enqueue(config.stream, run);
}
