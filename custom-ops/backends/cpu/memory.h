// Large buffers come from one pool and go back to it, so that a training loop pays for page faults only once.
#pragma once

#include <cstddef>
#include <utility>

#include "core/device.h"

namespace wave::cpu {

Device::MemoryUse memoryUse(bool resetPeak);

// Returns the cached buffers to the system.
void trimMemory();

// Aligned to a cache line.
class Buffer {
 public:
  Buffer() = default;
  // The first `zeroed` bytes are zero, and the rest may be anything.
  explicit Buffer(std::size_t bytes, std::size_t zeroed = 0);
  static Buffer zeros(std::size_t bytes) { return Buffer(bytes, bytes); }

  Buffer(Buffer&& other) noexcept { *this = std::move(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(start_, other.start_), std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Buffer();

  explicit operator bool() const { return start_ != nullptr; }
  template <class Element>
  Element* as() const {
    return static_cast<Element*>(start_);
  }

 private:
  void* start_ = nullptr;
  std::size_t bytes_ = 0;
};

}  // namespace wave::cpu
