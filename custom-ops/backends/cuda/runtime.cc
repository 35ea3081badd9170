#include "backends/cuda/runtime.h"

#include "core/failure.h"

namespace wave::cuda {
namespace {

std::string showVersion(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

void order(cudaStream_t first, cudaStream_t second) {
  const Event reached;
  reached.record(first);
  reached.holdBack(second);
}

}  // namespace

void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // forgets it, unless it has spoilt the GPU for this process
  const std::string what = std::string(" while ") + doing + ": " + cudaGetErrorString(status) + " (" +
                           cudaGetErrorName(status) + ").";
  if (status == cudaErrorMemoryAllocation) {
    throw Failure("OUT_OF_MEMORY",
                  "CUDA ran out of memory" + what +
                      " Set storage.bytes lower, run fewer shots in one call, or free the GPU.");
  }
  const bool unbuilt = status == cudaErrorNoKernelImageForDevice || status == cudaErrorUnsupportedPtxVersion;
  throw Failure("DEVICE_ERROR", "CUDA failed" + what +
                                    (unbuilt ? " Build for this GPU with \"npx tfjs-wave build --cuda\""
                                             : " Run \"npx tfjs-wave doctor\". Go on in a new process") +
                                    ", or use device 'cpu'.");
}

GpuList listGpus() {
  int driver = 0, count = 0;
  cudaDriverGetVersion(&driver);
  const cudaError_t status = cudaGetDeviceCount(&count);
  cudaGetLastError();
  if (driver == 0) return {{}, "there is no NVIDIA driver"};
  if (status == cudaErrorInsufficientDriver) {
    return {{},
            "the NVIDIA driver is too old: it serves CUDA " + showVersion(driver) +
                ", and this build needs " + showVersion(CUDART_VERSION / 1000 * 1000) +
                "; update the driver, or run \"npx tfjs-wave build --cuda\" with an older toolkit",
            true};
  }
  if (status == cudaErrorNoDevice || (status == cudaSuccess && count == 0))
    return {{}, cudaGetErrorString(cudaErrorNoDevice)};
  if (status != cudaSuccess)
    return {{}, std::string("CUDA does not start (") + cudaGetErrorString(status) + ")", true};
  GpuList list;
  for (int index = 0; index < count; ++index) {
    cudaDeviceProp gpu;
    check(cudaGetDeviceProperties(&gpu, index), "listing the GPUs");
    list.gpus.push_back({gpu.name, gpu.major, gpu.minor, gpu.totalGlobalMem});
  }
  return list;
}

int settle(const void* memory) {
  const char* const doing = "sharing memory with TensorFlow";
  cudaPointerAttributes place{};
  check(cudaPointerGetAttributes(&place, memory), doing);
  check(place.type == cudaMemoryTypeDevice ? cudaSetDevice(place.device) : cudaErrorInvalidValue, doing);
  check(cudaDeviceSynchronize(), doing);
  return place.device;
}

bool Event::passed() const {
  const cudaError_t status = cudaEventQuery(event_);
  if (status != cudaErrorNotReady) check(status, "running kernels");
  return status == cudaSuccess;
}

void Branches::fork() const {
  for (const cudaStream_t branch : std::span(streams).subspan(1)) order(streams[0], branch);
}

void Branches::join() const {
  for (const cudaStream_t branch : std::span(streams).subspan(1)) order(branch, streams[0]);
}

// It captures on streams of its own, so that what other threads queue meanwhile stays out of it.
Graph::Graph(int branches, const std::function<void(const Branches&)>& queue) {
  struct Capture : Branches {
    cudaGraph_t graph = nullptr;
    bool open = false;

    ~Capture() {
      if (open) cudaStreamEndCapture(streams[0], &graph);
      if (graph) cudaGraphDestroy(graph);
      std::ranges::for_each(streams, cudaStreamDestroy);
    }
  } capture;
  const char* const doing = "capturing a graph";
  for (cudaStream_t made{}; int(capture.streams.size()) < branches; capture.streams.push_back(made))
    check(cudaStreamCreateWithFlags(&made, cudaStreamNonBlocking), doing);
  check(cudaStreamBeginCapture(capture[0], cudaStreamCaptureModeThreadLocal), doing);
  capture.open = true;
  queue(capture);
  capture.open = false;
  check(cudaStreamEndCapture(capture[0], &capture.graph), doing);
  check(cudaGraphInstantiateWithFlags(&graph_, capture.graph, 0), doing);
}

}  // namespace wave::cuda
