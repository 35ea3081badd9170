#include "backends/cuda/sweep-kernel.h"

#include <cstring>

#include "backends/cuda/ptx-kernel.h"

namespace wave::cuda {
namespace {

// All that a kernel is made from. Its bytes identify the kernel, so no member can be forgotten.
struct Request {
  const Gpu* gpu;
  Work work;
  Box region;
  Grain grain;
  int dims;
  bool skipsQuiet;
  Sweep sweep;
};

// Leaves of each pointer its distance from its stream's.
void forgetPlaces(Sweep& sweep) {
  const StreamLayouts layouts(sweep);
  const auto forget = [&]<class Value>(Stream stream, Value*& pointer) {
    if (pointer) pointer = reinterpret_cast<Value*>(reinterpret_cast<Index>(pointer) - layouts[stream].start);
  };
  for (auto& array : sweep.field) forget(Stream::kFields, array);
  for (auto& array : sweep.memory) forget(Stream::kFields, array);
  for (auto& array : sweep.nextMemory) forget(Stream::kFields, array);
  for (auto& array : sweep.coefficient) forget(Stream::kCoefficients, array);
  for (auto& array : sweep.gradient) forget(Stream::kGradients, array);
  forget(Stream::kCoefficients, sweep.weights);
  // These follow from the rest, and from the region.
  std::ranges::fill(sweep.profile, ProfilePointers{});
  sweep.slopes = sweep.topWeights = nullptr;
}

// Gives the tiles in the order of the memory, so that those which share cells run together.
std::vector<Tile> traceRegions(const Request& request, KernelSpec& spec) {
  const Sweep& sweep = request.sweep;
  std::vector<Region> regions = cutIntoRegions(sweep, request.region);
  std::ranges::stable_sort(regions, {}, [&](const Region& region) {
    return std::pair{region.cells.low[0] < sweep.topRows, region.layers};
  });
  std::map<std::pair<int, unsigned>, int> numbers;  // of the columns, by top row and layers
  std::vector<Tile> tiles;
  for (const auto& [cells, layers] : regions) {
    const bool atTop = cells.low[0] < sweep.topRows;
    const auto [known, isNew] = numbers.try_emplace({atTop ? cells.low[0] : -1, layers});
    if (isNew) {
      // Each top row has code of its own, which one lane keeps short.
      Column column = traceColumn(sweep, request.work, cells.low, layers, atTop ? 1 : spec.grain.mostLanes,
                                  !atTop && spec.grain.depth > 1, spec.constants);
      known->second = int(std::ranges::find(spec.columns, column) - spec.columns.begin());
      if (known->second == int(spec.columns.size())) spec.columns.push_back(std::move(column));
    }
    addTiles(tiles, spec.dims, cells, spec.grain, known->second, spec.columns[known->second].lanes);
  }
  std::ranges::stable_sort(tiles, {}, [](const Tile& tile) { return std::pair{tile.z, tile.y}; });
  return tiles;
}

SweepKernel makeKernel(const Request& request, const std::string& name) {
  // Never destroyed, like the GPUs.
  static auto& functions = *new std::map<std::pair<const Gpu*, std::string>, Function>;
  const Sweep& sweep = request.sweep;
  const int radius = sweep.differences.stencil.radius;
  KernelSpec spec{name,
                  request.dims,
                  radius,
                  request.grain,
                  request.gpu->start,
                  request.skipsQuiet,
                  request.work.writesTape,
                  {},
                  {}};
  const auto tiles = std::make_shared<const std::vector<Tile>>(traceRegions(request, spec));
  const StreamLayouts layouts(sweep);
  const PtxText ptx = writeKernel(spec, layouts);
  Function& function = functions[{request.gpu, ptx.text}];
  if (!function) function = loadFunction(ptx.text, name);

  SweepKernel kernel{function, tiles, {}};
  for (int stream = 0; stream < kStreams; ++stream) {
    const StreamLayout& layout = layouts[Stream(stream)];
    require(layout.stride[0] <= INT32_MAX, "planes of under 2 GiB on a GPU");
    kernel.launch.places[stream] = {
        0, 0, layout.cut, {int(layout.stride[0]), int(layout.stride[1])}, layout.cutEnd};
  }
  kernel.launch.depth = request.grain.depth;
  // A wave that meets the top rows may cross them at once.
  std::ranges::copy(Cell{radius + sweep.topRows, radius, radius}, kernel.launch.reach);
  std::ranges::copy(ptx.words, kernel.launch.words);
  return kernel;
}

}  // namespace

std::shared_ptr<const SweepKernel> findSweepKernel(const Wavefield& wave, const StepPlan& plan,
                                                   const Sweep& sweep, int stage, bool taped, int shots) {
  constexpr std::size_t kMostKept = 256;
  static auto& mutex = *new std::mutex;
  static auto& kept = *new std::unordered_map<std::string, std::shared_ptr<const SweepKernel>>;

  const Domain& domain = wave.domain;
  const auto tracer = [&](Pass pass) { return domain.stencils->tracers.of[pass][wave.parts - 1][stage]; };
  Request request;
  std::memset(static_cast<void*>(&request), 0, sizeof request);  // with its padding
  request.gpu = &Gpu::of(domain);
  request.work.gradient = taped && wave.pass == kAdjoint ? tracer(kGradient) : nullptr;
  request.work.stage = tracer(wave.pass);
  request.work.writesTape = taped && wave.pass == kForward;
  request.work.firstTerm = taped ? domain.firstTerm[stage] : 0;
  request.region = plan.region(domain);
  const int residents = domain.setup.gpuThreads > 0 ? domain.setup.gpuThreads : request.gpu->residents;
  request.grain = chooseGrain(domain.dims, domain.radius, request.region.cells() * shots, residents);
  request.dims = domain.dims;
  // On a grid that cannot fill the GPU, looking for quiet cells takes longer than sweeping them. The choice
  // must be the same for all the wavefields of a batch, since a checkpoint carries boxes between them.
  request.skipsQuiet = domain.setup.skipQuiet && plan.motion != Motion::kReverse &&
                       domain.packs.cells() * wave.shots->count >= residents;
  request.sweep = sweep;
  forgetPlaces(request.sweep);
  const std::string key = std::string(reinterpret_cast<const char*>(&request), sizeof request);
  request.sweep = sweep;

  std::lock_guard lock(mutex);
  if (const auto found = kept.find(key); found != kept.end()) return found->second;
  if (kept.size() == kMostKept) kept.clear();
  const std::string name =
      join(domain.setup.equation, wave.parts > 1 ? "_dual" : "",
           wave.pass == kForward ? "_forward" : "_adjoint", stage, taped ? "_taped" : "");
  const auto kernel = std::make_shared<const SweepKernel>(makeKernel(request, name));
  return kept[key] = kernel;
}

}  // namespace wave::cuda
