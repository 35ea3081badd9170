// The CUDA addon, with more functions by which tests reach the stand-in.
#include "addon/binding.h"
#include "addon/cuda-library.h"
#include "machine.h"

void exportTensorFlowStandIn(wave::Exporter add);

namespace {

using stand_in::counts, stand_in::settings, wave::Call;

// What is left out goes back to its default.
void setMachine(Call call) {
  settings = {};
  const auto read = [&]<class Value>(const char* key, Value& value) {
    const Napi::Value given = call[0].IsObject() ? call[0].ToObject().Get(key) : call[0];
    if (!given.IsUndefined()) value = Value(given.ToNumber().DoubleValue());
  };
  read("driver", settings.driver);
  read("gpus", settings.gpus);
  read("gpuBytes", settings.gpuBytes);
  read("hiddenBytes", settings.hiddenBytes);
  read("eager", settings.eager);
  read("failAllocation", settings.failAllocation);
  read("failLaunch", settings.failLaunch);
  read("dropLaunch", settings.dropLaunch);
  read("launchError", settings.launchError);
}

// Gives the counts since the last call, and the bytes held now.
Napi::Value takeCounts(Call call) {
  const Napi::Object result = wave::makeObject(
      call.Env(), "launches", wave::makeList(call.Env(), counts.launches), "graphs", counts.graphs, "waits",
      counts.waits, "accesses", counts.accesses, "transfers", counts.transfers, "bytesUp", counts.bytesUp,
      "bytesDown", counts.bytesDown, "peakBytes", counts.peakBytes, "livePinned", counts.livePinned,
      "reservedBytes", counts.reservedBytes);
  counts = {.livePinned = counts.livePinned, .reservedBytes = counts.reservedBytes};
  return result;
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  exports.Set("setMachine", Napi::Function::New(env, setMachine));
  exports.Set("takeCounts", Napi::Function::New(env, takeCounts));
  exportTensorFlowStandIn({env, exports});
  return wave::exportGpuLibrary(env, exports);
}

}  // namespace

NODE_API_MODULE(wave_stand_in, initialise)
