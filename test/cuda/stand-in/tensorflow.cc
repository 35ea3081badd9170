// A stand-in for TensorFlow on GPU 0: the C API that the addon's ops use, and what tfjs-node's binding does
// with it. It works on a stream of its own, so nothing that it queues has happened until somebody waits for
// the GPU.
#include <cstring>
#include <map>
#include <memory>

#include "addon/binding.h"
#include "cuda_runtime.h"

namespace {

using Compute = void (*)(void*, void*);

cudaStream_t stream() {
  static cudaStream_t own = nullptr;
  cudaSetDevice(0);
  if (!own) cudaStreamCreateWithFlags(&own, cudaStreamNonBlocking);
  return own;
}

int liveBuffers = 0;

// Its memory goes at once, without waiting for the work that uses it.
struct Buffer {
  explicit Buffer(std::size_t size) : bytes(size) {
    cudaSetDevice(0), cudaMalloc(&start, bytes), ++liveBuffers;
  }
  ~Buffer() { cudaSetDevice(0), cudaFree(start), --liveBuffers; }
  void* start = nullptr;
  std::size_t bytes;
};
using Tensor = std::shared_ptr<Buffer>;

auto& tensors = *new std::map<int, Tensor>;
auto& kernels = *new std::map<std::string, Compute>;

int addTensor(const Tensor& tensor) {
  static int last = 0;
  return tensors.emplace(++last, tensor).first->first;
}

char* pin(std::size_t bytes) {
  void* pinned = nullptr;
  cudaHostAlloc(&pinned, bytes, cudaHostAllocDefault);
  return static_cast<char*>(pinned);
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {
void* TF_NewStatus() { return &kernels; }
void TF_DeleteStatus(void*) {}
int TF_GetCode(void*) { return 0; }
const char* TF_Message(void*) { return ""; }
void* TF_NewOpDefinitionBuilder(const char*) { return nullptr; }
void TF_OpDefinitionBuilderAddInput(void*, const char*) {}
void TF_OpDefinitionBuilderAddOutput(void*, const char*) {}
void TF_OpDefinitionBuilderSetIsStateful(void*, bool) {}
void TF_RegisterOpDefinition(void*, void*) {}
void* TF_NewKernelBuilder(const char* op, const char* device, void*, Compute compute, void*) {
  return &(kernels[std::string(op) + device] = compute);
}
void TF_RegisterKernelBuilder(const char*, void*, void*) {}
void TF_OpKernelContext_Failure(void*, void*) {}
// A kernel's context is its one tensor.
void TF_GetInput(Tensor* context, int, Tensor** input, void*) { *input = new Tensor(*context); }
Tensor* TF_AllocateOutput(Tensor* context, int, int, const std::int64_t*, int, std::size_t bytes, void*) {
  return new Tensor(*context = std::make_shared<Buffer>(bytes));
}
void* TF_TensorData(Tensor* tensor) { return (*tensor)->start; }
std::size_t TF_TensorByteSize(Tensor* tensor) { return (*tensor)->bytes; }
void TF_DeleteTensor(Tensor* tensor) { delete tensor; }
}
#pragma GCC visibility pop

void exportTensorFlowStandIn(wave::Exporter add) {
  using wave::Call, wave::readInteger;
  add("createTensor", [](Call call) {
    const auto values = wave::elements<float>(call[0]);
    const Tensor tensor = std::make_shared<Buffer>(values.size_bytes());
    void* pinned = std::memcpy(pin(tensor->bytes), values.data(), tensor->bytes);
    cudaMemcpyAsync(tensor->start, pinned, tensor->bytes, cudaMemcpyHostToDevice, stream());
    cudaLaunchHostFunc(
        stream(), [](void* used) { cudaFreeHost(used); }, pinned);
    return addTensor(tensor);
  });
  add("readTensor", [](Call call) {
    const Tensor tensor = tensors.at(readInteger(call[0]));
    void* pinned = pin(tensor->bytes);
    cudaMemcpyAsync(pinned, tensor->start, tensor->bytes, cudaMemcpyDeviceToHost, stream());
    cudaStreamSynchronize(stream());
    std::memcpy(wave::elements<float>(call[1]).data(), pinned, tensor->bytes);
    cudaFreeHost(pinned);
  });
  add("deleteTensor", [](Call call) {
    cudaStreamSynchronize(stream());
    tensors.erase(readInteger(call[0]));
  });
  // Gives the output's id and length, for an op without an input.
  add("executeOp", [](Call call) {
    Tensor context = call[1].IsUndefined() ? nullptr : tensors.at(readInteger(call[1]));
    kernels.at(wave::readText(call[0]) + "GPU")(nullptr, &context);
    if (!call[1].IsUndefined()) return Napi::Object::New(call.Env());
    return wave::makeObject(call.Env(), "id", addTensor(context), "length",
                            double(context->bytes / sizeof(float)));
  });
  add("countBuffers", [](Call) { return liveBuffers; });
}
