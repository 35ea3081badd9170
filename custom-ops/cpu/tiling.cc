#include "cpu/tiling.h"

#include <unistd.h>

#include "cpu/port.h"

namespace wave {
namespace {

struct Caches {
  double first = 32 << 10, second = 512 << 10, third = 8 << 20;

  Caches() {
#ifdef _SC_LEVEL1_DCACHE_SIZE
    for (const auto& [size, name] : {std::pair{&first, _SC_LEVEL1_DCACHE_SIZE},
                                     {&second, _SC_LEVEL2_CACHE_SIZE},
                                     {&third, _SC_LEVEL3_CACHE_SIZE}}) {
      if (sysconf(name) > 0) *size = double(sysconf(name));
    }
#endif
  }
};

}  // namespace

Tiling tilingFor(const Domain& domain, int parts, int steps, int team) {
  static const Caches caches;
  const Setup& setup = domain.setup;
  const Cell size = domain.packs.high;
  const int lanes = domain.kernels.lanes, R = setup.radius, skew = domain.equation.stages() * R;
  const double value = parts * sizeof(Real);
  const double arrays = double(domain.equation.fields.size() + domain.ownerOf.size());
  // The fields that a stage differences along z keep 2R + 1 rows or planes in use; the rest keep one.
  const double layers =
      (domain.equation.leapfrog ? 1 : double(domain.equation.pressure.size())) * 2 * R + arrays;

  Tiling tiling{size, kMaxBlockSteps, team};
  const auto fit = [](double room, int least) { return int(std::clamp(room, double(least), 1e9)); };
  if (domain.dims == 1) {
    tiling.tile[2] = fit(0.75 * caches.first / (arrays * value), 16 * lanes);
  } else if (domain.dims == 2) {
    // The tile fits the second cache. Rows are as long as that allows, since each starts the prefetcher
    // afresh.
    const double cells = 0.5 * caches.second / (arrays * value);
    const int columns = roundUp(size[2], fit(cells / (2 * R), 64 * lanes)) / fit(cells / (2 * R), 64 * lanes);
    tiling.tile[2] = roundUp(size[2], columns) / columns;
    tiling.tile[0] = fit(cells / tiling.tile[2], 2 * R);
    tiling.steps = 16;
  } else {
    // The stencil's planes fit the second cache, and the tile a share of the third.
    tiling.tile[2] = std::min(size[2], 64 * lanes);
    tiling.tile[1] = std::min(size[1], fit(0.5 * caches.second / (tiling.tile[2] * layers * value), 2 * R));
    const double share = std::min(caches.third / (4 * setup.threads), 8 * caches.second);
    tiling.tile[0] = fit(0.5 * share / (double(tiling.tile[1]) * tiling.tile[2] * arrays * value), 2 * R);
    tiling.steps = std::clamp(std::min(tiling.tile[0], tiling.tile[1]) / skew, 2, 8);
  }

  // Threads follow each other down the grid, each a tile and its skew behind the one before.
  constexpr Index kCellsWorthAThread = 1 << 14;
  tiling.team =
      int(std::min<Index>({team, size[0] / (4 * skew), domain.packs.cells() / kCellsWorthAThread, steps}));
  if (tiling.team > 1) {
    const int room = size[0] / (4 * tiling.team);
    tiling.tile[0] = std::clamp(room, 1, tiling.tile[0]);
    tiling.steps = std::clamp(std::min(room / skew, steps / tiling.team), 1, tiling.steps);
  }
  tiling.team = std::max(tiling.team, 1);

  if (setup.tileSteps > 0) tiling = {setup.tile, std::min(setup.tileSteps, kMaxBlockSteps), team};
  for (int slot = 0; slot < 3; ++slot) tiling.tile[slot] = std::clamp(tiling.tile[slot], 1, size[slot]);
  tiling.tile[2] = roundUp(tiling.tile[2], lanes);
  return tiling;
}

}  // namespace wave
