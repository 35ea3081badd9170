#include "backends/cuda/driver.h"

#include <cuda.h>
#include <dlfcn.h>

// The addon is not linked to the driver, so that it loads on a machine that has none.
#define WAVE_DRIVER(name) reinterpret_cast<decltype(&name)>(findInDriver(#name))

namespace wave::cuda {
namespace {

void* findInDriver(const char* name) { return dlsym(dlopen("libcuda.so.1", RTLD_LAZY), name); }

// The driver numbers its errors as the runtime does.
void checkDriver(CUresult status, const char* doing) { check(cudaError_t(status), doing); }

}  // namespace

Function loadFunction(const std::string& ptx, const std::string& name) {
  CUmodule module = nullptr;
  CUfunction function = nullptr;
  checkDriver(WAVE_DRIVER(cuModuleLoadData)(&module, ptx.c_str()), "compiling a kernel");
  checkDriver(WAVE_DRIVER(cuModuleGetFunction)(&function, module, name.c_str()), "compiling a kernel");
  return reinterpret_cast<Function>(function);
}

void launchFunction(cudaStream_t stream, Function function, dim3 blocks, int threads, const void* argument,
                    Start start) {
  static const auto launch = WAVE_DRIVER(cuLaunchKernelEx);
  CUlaunchAttribute early{};
  early.id = CU_LAUNCH_ATTRIBUTE_PROGRAMMATIC_STREAM_SERIALIZATION;
  early.value.programmaticStreamSerializationAllowed = 1;
  const CUlaunchConfig config{blocks.x, blocks.y, 1,      unsigned(threads),     1, 1,
                              0,        stream,   &early, start == Start::kEarly};
  void* arguments[] = {const_cast<void*>(argument)};
  checkDriver(launch(&config, reinterpret_cast<CUfunction>(function), arguments, nullptr),
              "launching a kernel");
}

}  // namespace wave::cuda
