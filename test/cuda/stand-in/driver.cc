// Takes the place of the back end's own driver.cc.
#include "backends/cuda/driver.h"

#include <fstream>

#include "backends/cuda/sweep-launch.h"
#include "ptx.h"

namespace wave::cuda {

struct LoadedFunction : stand_in::PtxKernel {};

// STAND_IN_PTX may name a folder, in which it then leaves the last kernel of each name.
Function loadFunction(const std::string& ptx, const std::string& name) {
  if (const char* folder = std::getenv("STAND_IN_PTX")) std::ofstream(folder + ("/" + name) + ".ptx") << ptx;
  return new LoadedFunction{stand_in::parsePtx(ptx)};
}

void launchFunction(cudaStream_t stream, Function function, dim3 blocks, int threads, const void* argument,
                    Start) {
  const StandInKernel kernel{nullptr, true, function, offsetof(SweepLaunch, firstTile)};
  check(standInLaunch({blocks, dim3(threads), stream, nullptr, 0}, kernel, argument, function->argumentBytes),
        "launching a kernel");
}

}  // namespace wave::cuda
