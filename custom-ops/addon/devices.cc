// The devices and their memory, as src/backend/devices.ts declares them.
#include <atomic>

#include "addon/arrays.h"
#include "backends/cpu/backend.h"
#include "engine/gpu-library.h"

namespace wave {
namespace {

std::atomic<const GpuLibrary*> gpuLibrary{nullptr};

// Takes what the CUDA addon exports, and says whether the two were built from the same sources.
bool useGpuLibrary(Call call) {
  if (!call[0].IsExternal()) return false;
  const GpuLibrary* library = call[0].As<Napi::External<GpuLibrary>>().Data();
  if (library->stamp == WAVE_STAMP) gpuLibrary = library;
  return library->stamp == WAVE_STAMP;
}

Napi::Value listGpus(Call call) {
  const GpuList list = findGpuLibrary().list();
  const auto describe = [&](const GpuInfo& gpu) {
    return makeObject(call.Env(), "name", gpu.name, "capability",
                      std::to_string(gpu.major) + "." + std::to_string(gpu.minor), "bytes",
                      double(gpu.bytes));
  };
  return makeObject(call.Env(), "gpus", makeList(call.Env(), list.gpus, describe), "reason", list.reason,
                    "broken", list.broken);
}

Napi::Value allocate(Call call) {
  const Device& device = findBackend(readInteger(call[0]));
  const auto bytes = std::size_t(readNumber(call[1]));
  const Memory memory = device.allocate(bytes, readFlag(call[2]) ? bytes : 0);
  return makeHandle(call.Env(), std::make_shared<Allocation>(Allocation{device, memory, bytes}));
}

template <class Element>
void copyElements(const Napi::Value& target, const Napi::Value& source) {
  const Device &toDevice = findDevice(target), &fromDevice = findDevice(source);
  const auto to = viewArray<Element>(toDevice, target);
  const Element* from = findArray<Element>(fromDevice, source, Index(to.size()));
  if (fromDevice.isHost()) return toDevice.upload(to.data(), from, to.size_bytes());
  if (toDevice.isHost()) return fromDevice.download(to.data(), from, to.size_bytes());
  toDevice.copy(to.data(), fromDevice, from, to.size_bytes());
}

}  // namespace

const GpuLibrary& findGpuLibrary() {
  require(gpuLibrary != nullptr, "the CUDA back end to be loaded first");
  return *gpuLibrary;
}

const Backend& findBackend(int device) { return device < 0 ? cpu::backend() : findGpuLibrary().open(device); }

void exportDevices(Exporter add) {
  add("instructionSets", [](Call call) { return makeList(call.Env(), cpu::instructionSets()); });
  add("useGpuLibrary", useGpuLibrary);
  add("listGpus", listGpus);
  add("allocate", allocate);
  add("release", [](Call call) { release(call[0]); });
  add("copy", [](Call call) {
    const bool wide = readNumber(entry(call[0], "BYTES_PER_ELEMENT")) == sizeof(double);
    (wide ? copyElements<double> : copyElements<float>)(call[0], call[1]);
  });
  add("memoryUse", [](Call call) {
    const Device::MemoryUse use = findBackend(readInteger(call[0])).memoryUse(readFlag(call[1]));
    return makeObject(call.Env(), "live", double(use.live), "cached", double(use.cached), "peak",
                      double(use.peak), "free", double(use.free));
  });
  add("trimMemory", [](Call call) { findBackend(readInteger(call[0])).trim(); });
}

}  // namespace wave
