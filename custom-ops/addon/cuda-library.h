// All that the CUDA addon exports: the back end, which the CPU's addon then works with.
#pragma once

#include <napi.h>

#include "backends/cuda/gpu.h"

namespace wave {

inline Napi::Object exportGpuLibrary(Napi::Env env, Napi::Object exports) {
  static GpuLibrary library{WAVE_STAMP, cuda::listGpus,
                            [](int index) -> const Backend& { return cuda::Gpu::at(index); }, cuda::settle};
  exports.Set("library", Napi::External<GpuLibrary>::New(env, &library));
  return exports;
}

}  // namespace wave
