// Two TensorFlow ops that hand over a tensor's own memory: one its input's, and one that of a new output.
// tfjs-node's binding hides its tensors, but runs any registered op. src/backend/tensorflow-op.ts runs these.
#include <dlfcn.h>

#include <utility>

#include "addon/arrays.h"

namespace wave {
namespace {

// The part of TensorFlow's C API that the ops use. Its objects are all opaque.
using Opaque = void*;
using Compute = void (*)(Opaque kernel, Opaque context);
#define WAVE_TENSORFLOW_API(X)                                                               \
  X(NewStatus, Opaque())                                                                     \
  X(DeleteStatus, void(Opaque))                                                              \
  X(GetCode, int(Opaque))                                                                    \
  X(Message, const char*(Opaque))                                                            \
  X(NewOpDefinitionBuilder, Opaque(const char*))                                             \
  X(OpDefinitionBuilderAddInput, void(Opaque, const char*))                                  \
  X(OpDefinitionBuilderAddOutput, void(Opaque, const char*))                                 \
  X(OpDefinitionBuilderSetIsStateful, void(Opaque, bool))                                    \
  X(RegisterOpDefinition, void(Opaque, Opaque))                                              \
  X(NewKernelBuilder, Opaque(const char*, const char*, Opaque, Compute, Opaque))             \
  X(RegisterKernelBuilder, void(const char*, Opaque, Opaque))                                \
  X(GetInput, void(Opaque, int, Opaque*, Opaque))                                            \
  X(AllocateOutput, Opaque(Opaque, int, int, const std::int64_t*, int, std::size_t, Opaque)) \
  X(OpKernelContext_Failure, void(Opaque, Opaque))                                           \
  X(TensorData, void*(Opaque))                                                               \
  X(TensorByteSize, std::size_t(Opaque))                                                     \
  X(DeleteTensor, void(Opaque))

struct {
#define WAVE_DECLARE(name, type) std::add_pointer_t<type> name;
  WAVE_TENSORFLOW_API(WAVE_DECLARE)
} tf;

constexpr int kFloat = 1;  // TF_FLOAT

using Owner = std::unique_ptr<void, void (*)(Opaque)>;
Owner makeStatus() { return {tf.NewStatus(), tf.DeleteStatus}; }

// What passes between JavaScript and a kernel. An eager op runs on the thread that calls it.
thread_local struct {
  std::vector<std::int64_t> shape;  // of the next output
  Opaque tensor = nullptr;          // keeps its memory from being freed or reused
  bool onGpu = false;
} handed;

template <bool kAllocates, bool kOnGpu>
void handOver(Opaque, Opaque context) {
  const Owner status = makeStatus();
  if constexpr (kAllocates) {
    std::size_t bytes = sizeof(float);
    for (const std::int64_t length : handed.shape) bytes *= std::size_t(length);
    handed.tensor = tf.AllocateOutput(context, 0, kFloat, handed.shape.data(), int(handed.shape.size()),
                                      bytes, status.get());
  } else {
    tf.GetInput(context, 0, &handed.tensor, status.get());
  }
  handed.onGpu = kOnGpu;
  if (tf.GetCode(status.get()) != 0) tf.OpKernelContext_Failure(context, status.get());
}

template <bool kAllocates>
void registerOp(const char* name, Opaque status) {
  const Opaque op = tf.NewOpDefinitionBuilder(name);
  (kAllocates ? tf.OpDefinitionBuilderAddOutput : tf.OpDefinitionBuilderAddInput)(op, "tensor: float");
  tf.OpDefinitionBuilderSetIsStateful(op, true);
  tf.RegisterOpDefinition(op, status);
  for (const auto& [device, compute] : {std::pair<const char*, Compute>{"CPU", handOver<kAllocates, false>},
                                        {"GPU", handOver<kAllocates, true>}}) {
    if (tf.GetCode(status) != 0) return;
    tf.RegisterKernelBuilder(name, tf.NewKernelBuilder(name, device, nullptr, compute, nullptr), status);
  }
}

// With a library that is loaded already. Gives the reason why that failed, or nothing.
std::string registerOps(const std::string& file) {
  void* library = dlopen(file.c_str(), RTLD_LAZY | RTLD_NOLOAD);
  if (!library) return file + " is not loaded";
#define WAVE_FIND(name, type)                                                        \
  if (!(tf.name = reinterpret_cast<decltype(tf.name)>(dlsym(library, "TF_" #name)))) \
    return file + " lacks TF_" #name;
  WAVE_TENSORFLOW_API(WAVE_FIND)
  // TensorFlow keeps the kernels for good, so this addon must outlive the worker thread that may have loaded
  // it.
  Dl_info own;
  if (dladdr(&tf, &own)) dlopen(own.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
  const Owner status = makeStatus();
  registerOp<false>("TfjsWaveLend", status.get());
  if (tf.GetCode(status.get()) == 0) registerOp<true>("TfjsWaveAllocate", status.get());
  return tf.Message(status.get());
}

// Tensors on the host, each of which is held until the ArrayBuffer over its memory has been collected.
class Loans {
 public:
  // Never destroyed: TensorFlow may call into Node as it frees a tensor, and at exit Node has gone.
  static Loans& here() {
    thread_local Loans& loans = *new Loans;
    return loans;
  }

  Napi::ArrayBuffer lend(Napi::Env env, Owner tensor) {
    const std::size_t bytes = tf.TensorByteSize(tensor.get());
    // Finalisers wait for the event loop, which a training loop may never let turn.
    if ((unswept_ += bytes) >= kBytesPerLook * open_.size()) {
      const Napi::HandleScope looking(env);  // or the look would keep them from the next collection
      std::erase_if(open_, [](const auto& loan) { return loan.second.buffer.Value().IsEmpty(); });
      unswept_ = 0;
    }
    const auto buffer = Napi::ArrayBuffer::New(env, tf.TensorData(tensor.get()), bytes,
                                               [this, id = ++last_](Napi::Env, void*) { open_.erase(id); });
    open_.emplace(last_, Loan{std::move(tensor), Napi::Weak(buffer)});
    return buffer;
  }

 private:
  // Looking at a loan costs about as much as reading this much of a tensor.
  static constexpr std::size_t kBytesPerLook = 1024;

  struct Loan {
    Owner tensor;
    Napi::Reference<Napi::ArrayBuffer> buffer;
  };
  std::unordered_map<std::int64_t, Loan> open_;
  std::int64_t last_ = 0;
  std::size_t unswept_ = 0;
};

// TensorFlow does not tell of its stream, so the whole GPU is waited for as the memory comes and as it goes.
Napi::Object lendOnGpu(Napi::Env env, Owner tensor) {
  void* const start = tf.TensorData(tensor.get());
  const std::size_t bytes = tf.TensorByteSize(tensor.get());
  const int gpu = findGpuLibrary().settle(start);
  const Device& device = findBackend(gpu);
  const Memory memory(std::shared_ptr<void>(start, [held = tensor.release()](void* lent) {
    try {
      findGpuLibrary().settle(lent);
    } catch (const Failure&) {  // A GPU that has failed says so in its next call.
    }
    tf.DeleteTensor(held);
  }));
  return makeObject(env, "device", gpu, "length", double(bytes / sizeof(float)), "handle",
                    makeHandle(env, std::make_shared<Allocation>(Allocation{device, memory, bytes})));
}

// The memory that the last op handed over.
Napi::Value takeTensor(Call call) {
  require(handed.tensor != nullptr, "an op to have handed over a tensor");
  Owner tensor(std::exchange(handed.tensor, nullptr), tf.DeleteTensor);
  if (handed.onGpu) return lendOnGpu(call.Env(), std::move(tensor));
  return makeObject(call.Env(), "buffer", Loans::here().lend(call.Env(), std::move(tensor)));
}

}  // namespace

void exportTensorFlow(Exporter add) {
  add("registerTensorFlowOps", [](Call call) {
    static const std::string refusal = registerOps(readText(call[0]));
    return refusal;
  });
  add("shapeTensorFlowOutput", [](Call call) {
    handed.shape =
        readList(call[0], [](const Napi::Value& length) { return std::int64_t(readNumber(length)); });
  });
  add("takeTensorFlowMemory", takeTensor);
}

}  // namespace wave
