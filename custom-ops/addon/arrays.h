// Arrays on any device, as JavaScript passes them: a typed array on the CPU, and a DeviceArray on a GPU.
#pragma once

#include "addon/handle.h"
#include "engine/gpu-library.h"

namespace wave {

// By its index among the GPUs, or −1 for the CPU.
const Backend& findBackend(int device);
const GpuLibrary& findGpuLibrary();

struct Allocation {
  const Device& device;
  Memory memory;
  std::size_t bytes;
};

inline const Device& findDevice(const Napi::Value& array) {
  require(array.IsObject(), "an array");
  return array.IsTypedArray() ? findBackend(-1) : findObject<Allocation>(entry(array, "handle"))->device;
}

// Empty for undefined. Only kernels of that device may touch the elements.
template <class Element>
std::span<Element> viewArray(const Device& device, const Napi::Value& array) {
  if (array.IsUndefined()) return {};
  require(&findDevice(array) == &device, "arrays on one device");
  if (array.IsTypedArray()) return elements<Element>(array);
  const auto allocation = findObject<Allocation>(entry(array, "handle"));
  const auto offset = std::size_t(readNumber(entry(array, "offset"))),
             length = std::size_t(readNumber(entry(array, "length")));
  require(readNumber(entry(array, "BYTES_PER_ELEMENT")) == sizeof(Element) &&
              (offset + length) * sizeof(Element) <= allocation->bytes,
          "an array of this type, within its allocation");
  return {allocation->memory.as<Element>() + offset, length};
}

// Null for undefined.
template <class Element = Real>
Element* findArray(const Device& device, const Napi::Value& array, Index length) {
  const auto view = viewArray<Element>(device, array);
  require(array.IsUndefined() || Index(view.size()) == length, "an array of another length");
  return view.data();
}

}  // namespace wave
