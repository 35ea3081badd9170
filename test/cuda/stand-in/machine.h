// The machine that the stand-in pretends to be, as tests set it up and read it.
#pragma once

#include <cstddef>

namespace stand_in {

constexpr int kMostGpus = 4;
constexpr int kGpuWithoutPools = 3;

struct Settings {
  int driver = 13000;  // the newest CUDA that it serves, or 0 for no driver
  int gpus = 2;
  std::size_t gpuBytes = std::size_t{1} << 30;
  std::size_t hiddenBytes = 0;  // that another process takes just after each look at the free memory
  bool eager = false;           // whether streams without kernels run as early as they may, and not as late
  // Each of these faults strikes every call from the given one on, counted from now. Negative for never.
  long failAllocation = -1, failLaunch = -1, dropLaunch = -1;
  int launchError = 719;
};

struct Counts {
  double launches[kMostGpus] = {};  // a replayed graph is one
  double graphs = 0, waits = 0;
  double accesses = 0;                // of the sweeps to memory
  double transfers = 0;               // copies on streams that run no kernels
  double bytesUp = 0, bytesDown = 0;  // on the other streams
  double peakBytes = 0, livePinned = 0, reservedBytes = 0;
};

inline Settings settings;
inline Counts counts;

}  // namespace stand_in
