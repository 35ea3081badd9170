// The CUDA addon, with two more functions by which the benchmark reaches the null runtime.
#include "addon/binding.h"
#include "addon/cuda-library.h"
#include "null-device.h"

namespace {

using wave::Call;

void setMode(Call call) { null_device::setMode(null_device::Mode(call[0].ToNumber().Int32Value())); }

// Gives the counts since the last call.
Napi::Value takeCounts(Call call) {
  const null_device::Counts counts = std::exchange(null_device::counts, {});
  return wave::makeObject(call.Env(), "launches", counts.launches, "waits", counts.waits, "bytesUp",
                          counts.bytesUp, "bytesDown", counts.bytesDown);
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  exports.Set("setMode", Napi::Function::New(env, setMode));
  exports.Set("takeCounts", Napi::Function::New(env, takeCounts));
  return wave::exportGpuLibrary(env, exports);
}

}  // namespace

NODE_API_MODULE(wave_null_device, initialise)
