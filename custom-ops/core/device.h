// A device has memory, and runs portable kernels on it. Work on a GPU is queued in order, and the host goes
// on.
//
// A portable kernel is a trivially copyable struct, whose members are its arguments:
//
//     template <class Team> WAVE_INLINE void operator()(const Team& team, Index task) const;
//
// A team works on one task, such as a row of cells or a trace. On the CPU it is one thread, and on a GPU a
// block of them; serial-team.h lists what it can do. Each back end compiles the kernels of
// engine/kernel-list.h, so that the code which launches them is compiled once for both.
#pragma once

#include <cxxabi.h>

#include <memory>
#include <span>
#include <typeinfo>
#include <vector>

#include "core/real.h"

namespace wave {

// Goes back to its device with its last copy. Work that was queued before then may still use it.
class Memory {
 public:
  Memory() = default;
  explicit Memory(std::shared_ptr<void> start) : start_(std::move(start)) {}

  explicit operator bool() const { return start_ != nullptr; }
  template <class Element = Real>
  Element* as() const {
    return static_cast<Element*>(start_.get());
  }

 private:
  std::shared_ptr<void> start_;
};

struct Tasks {
  Index count;
  Index width;              // items that a team shares in a task, roughly
  int threads;              // the most that the CPU may use
  std::size_t scratch = 0;  // bytes that each team needs for itself
  int itemCost = 1;         // in units of a few arithmetic operations
};

// Demangled, because each compiler has its own spelling of an unnamed namespace, in which a law may be.
template <class Kernel>
const char* kernelName() {
  static const char* const name = abi::__cxa_demangle(typeid(Kernel).name(), nullptr, nullptr, nullptr);
  return name;
}

class Device {
 public:
  virtual ~Device() = default;

  virtual bool isHost() const = 0;
  virtual int teamLanes() const = 0;  // Team::kLanes

  // Aligned to a cache line. The first `zeroed` bytes are zero, and the rest may be anything.
  virtual Memory allocate(std::size_t bytes, std::size_t zeroed = 0) const = 0;
  Memory allocateZeros(std::size_t bytes) const { return allocate(bytes, bytes); }
  virtual void clear(void* start, std::size_t bytes) const = 0;
  // The host's memory may be reused as soon as these return, so a download waits for the device.
  virtual void upload(void* to, const void* from, std::size_t bytes) const = 0;
  virtual void download(void* to, const void* from, std::size_t bytes) const = 0;
  // From this device, or from another of the same back end.
  virtual void copy(void* to, const Device& source, const void* from, std::size_t bytes) const = 0;

  // A copy of bytes that never change while they have an owner. A GPU keeps a few for later calls.
  virtual Memory keep(const std::shared_ptr<const void>& values, std::size_t bytes) const = 0;

  struct MemoryUse {
    std::size_t live, cached;
    std::size_t peak;  // of `live`, since the last reset
    std::size_t free;  // of a GPU, besides what is cached
  };
  virtual MemoryUse memoryUse(bool resetPeak) const = 0;
  // Gives back the memory that is kept between calls.
  virtual void trim() const = 0;

  // `arguments` is the kernel, or a base of it that has all its members.
  virtual void launchNamed(const char* kernel, const void* arguments, const Tasks& tasks) const = 0;
  template <class Kernel>
  void launch(const Kernel& kernel, const Tasks& tasks) const {
    launchNamed(kernelName<Kernel>(), &kernel, tasks);
  }
};

// An array of a kernel's that the host fills or reads. On the CPU it is the host's own array.
template <class Element>
class Table {
 public:
  Table() = default;
  Table(Table&&) = default;
  Table& operator=(Table&&) = default;

  Table(const Device& device, std::vector<Element> values) : Table(borrow(device, values)) {
    if (device.isHost()) owned_ = std::move(values);
  }

  // On the CPU, `values` must outlive it.
  static Table borrow(const Device& device, std::span<const Element> values) {
    Table table(device, values.size(), const_cast<Element*>(values.data()));
    if (device.isHost()) return table;
    table.memory_ = device.allocate(values.size_bytes());
    table.data_ = table.memory_.template as<Element>();
    device.upload(table.data_, values.data(), values.size_bytes());
    return table;
  }

  static Table zeros(const Device& device, std::size_t size) {
    if (device.isHost()) return Table(device, std::vector<Element>(size));
    const Memory memory = device.allocateZeros(size * sizeof(Element));
    Table table(device, size, memory.as<Element>());
    table.memory_ = memory;
    return table;
  }

  // On the device. Null if it is empty.
  Element* data() const { return size_ > 0 ? data_ : nullptr; }
  std::size_t size() const { return size_; }

  // Waits for the device.
  std::vector<Element> read() const {
    std::vector<Element> values(size_);
    device_->download(values.data(), data_, size_ * sizeof(Element));
    return values;
  }

 private:
  Table(const Device& device, std::size_t size, Element* data) : device_(&device), size_(size), data_(data) {}

  const Device* device_ = nullptr;
  std::size_t size_ = 0;
  Element* data_ = nullptr;
  std::vector<Element> owned_;
  Memory memory_;
};

}  // namespace wave
