#include "backends/cpu/tiling.h"

#include <unistd.h>

namespace wave::cpu {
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

// More planes share more loads, but need more registers and more arrays in the first cache at once. The
// scalar equation has the most to spare.
int chooseDepth(const Domain& domain, bool inLayer) {
  const Description& equation = domain.equation;
  const bool sharesLittle = !equation.sloped && domain.radius <= (domain.dims == 3 ? 2 : 4);
  if (sharesLittle && equation.mechanisms > 0 && hasManyArrays(domain)) return 1;
  if (inLayer) return sharesLittle && domain.dims == 2 ? 1 : 2;
  return !equation.staggered() && (equation.sloped || domain.radius > 2) ? kMaxDepth : 2;
}

bool hasManyArrays(const Domain& domain) {
  constexpr int kManyArrays = 20;
  return domain.equation.fields.size() + domain.ownerOf.size() > kManyArrays;
}

Tiling chooseTiling(const Domain& domain, Pass pass, int parts, int levels, int steps, int team) {
  static const Caches caches;
  const Setup& setup = domain.setup;
  const Cell size = domain.packs.high;
  const int lanes = domain.stencils->lanes, R = domain.radius, skew = levels * R;
  const double value = parts * sizeof(Real);
  const double arrays = double(domain.equation.fields.size() + domain.ownerOf.size());
  // The fields that a stage differences along z keep 2R + 1 rows or planes in use; the rest keep one.
  const double layers = double(domain.equation.pressure.size()) * 2 * R + arrays;

  Tiling tiling{size, kMaxBlockSteps, team};
  const auto fit = [](double room, int least) { return int(std::clamp(room, double(least), 1e9)); };
  const auto evenly = [](int length, int about) {
    const int count = std::max(1, (length + about / 2) / about);
    return roundUp(length, count) / count;
  };
  if (domain.dims == 1) {
    tiling.tile[2] = fit(0.75 * caches.first / (arrays * value), 16 * lanes);
  } else if (domain.dims == 2) {
    constexpr int kMostLevels = 48;
    // The stencil's rows fit the first cache, and the tile about half of the second, which another thread may
    // share. Many arrays get narrow tiles, so that those can still be high, and half the steps.
    const bool many = hasManyArrays(domain);
    tiling.tile[2] = evenly(size[2], fit(0.4 * caches.first / (layers * value), (many ? 7 : 10) * kLine));
    tiling.tile[0] = fit((many ? 0.55 : 0.4) * caches.second / (arrays * value * tiling.tile[2]), 2 * R);
    tiling.steps = std::min(kMostLevels / (many ? 2 : 1) / levels, kMaxBlockSteps);
  } else {
    // A tile is a thin slice of whole rows, which lie side by side in memory. What its skew sweeps over fits
    // a share of the third cache, which a virtual machine may report for the whole socket.
    tiling.tile[2] = std::min(size[2], 64 * kLine);
    const double share = std::min(caches.third / (2 * setup.threads), 5 * caches.second);
    const double perCell =
        double(domain.wavefieldLength(pass) + domain.mediumLength()) / domain.packs.cells();
    const double side = std::sqrt(share / (tiling.tile[2] * perCell * value));
    tiling.tile[0] = std::max(chooseDepth(domain, false), 2);
    tiling.tile[1] = evenly(size[1], fit(1.3 * side, 2 * R));
    tiling.steps = std::clamp(int((hasManyArrays(domain) ? 1.7 : 1.1) * side / skew + 0.5), 2, 12);
    tiling.outer = tiling.tile[1] < size[1];
  }

  // Threads follow each other across the grid, each a tile and its skew behind the one before.
  constexpr Index kCellsWorthAThread = 1 << 14;
  const int outer = tiling.outer;
  tiling.team = int(
      std::min<Index>({team, size[outer] / (4 * skew), domain.packs.cells() / kCellsWorthAThread, steps}));
  if (tiling.team > 1) {
    const int room = size[outer] / tiling.team;
    tiling.tile[outer] = std::clamp(room / 2, 1, tiling.tile[outer]);
    tiling.steps = std::clamp(std::min(room / (3 * skew), steps / tiling.team), 1, tiling.steps);
  }
  tiling.team = std::max(tiling.team, 1);
  tiling.tile[0] = roundUp(tiling.tile[0], chooseDepth(domain, false));

  if (setup.tileSteps > 0)
    tiling = {setup.tile, std::min(setup.tileSteps, kMaxBlockSteps), team, setup.tile[1] < size[1]};
  for (int slot = 0; slot < 3; ++slot) tiling.tile[slot] = std::clamp(tiling.tile[slot], 1, size[slot]);
  tiling.tile[2] = roundUp(tiling.tile[2], lanes);
  return tiling;
}

}  // namespace wave::cpu
