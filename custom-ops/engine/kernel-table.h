#pragma once

#include <string_view>
#include <unordered_map>

#include "core/device.h"
#include "core/failure.h"

namespace wave {

// A back end's function for each kernel's name.
template <class Function>
struct KernelTable {
  std::unordered_map<std::string_view, Function*> byName;

  Function& find(const char* name) const {
    const auto found = byName.find(name);
    require(found != byName.end(), "a kernel that its back end has compiled");
    return *found->second;
  }

  // Enters `Launcher::launch<Kernel>` for each kernel of a list.
  template <class Launcher>
  struct Filler {
    KernelTable& table;

    template <class... Kernels>
    void add(TypeList<Kernels...>) const {
      (table.byName.emplace(kernelName<Kernels>(), &Launcher::template launch<Kernels>), ...);
    }
  };
};

}  // namespace wave
