#include "backends/cuda/tiles.h"

#include "backends/cuda/runtime.h"

namespace wave::cuda {
namespace {

int countParts(int length, int part) { return (length + part - 1) / part; }

// The size of equal parts that are at most `most`.
int shareEvenly(int length, int most) { return countParts(length, countParts(length, most)); }

}  // namespace

// Wide packs and long columns load least, but the GPU needs enough threads to stay busy. Blocks also drift
// apart along their columns, and then no longer find each other's cells in the cache.
Grain chooseGrain(int dims, int radius, Index cells, int residents) {
  Grain grain{4, 1};
  while (grain.mostLanes > 1 && cells / grain.mostLanes < residents / 12) grain.mostLanes /= 2;
  if (dims == 2) grain.depth = int(std::clamp<Index>(cells / 16 / residents, 1, 4));
  if (dims == 3) grain.depth = int(std::clamp<Index>(cells / 4 / residents, 1, 4 * radius));
  return grain;
}

std::vector<Region> cutIntoRegions(const Sweep& sweep, const Box& box) {
  std::vector<Region> regions{{box, 0}};
  for (int slot = 0; slot < 3; ++slot) {
    const int lowEnd = sweep.edges.lowEnd[slot], highStart = sweep.edges.highStart[slot];
    std::vector<Region> parts;
    for (int from = box.low[slot], to; from < box.high[slot]; from = to) {
      const int edge = from < lowEnd ? lowEnd : from < highStart ? highStart : box.high[slot];
      to = slot == 0 && from < sweep.topRows ? from + 1 : std::min(edge, box.high[slot]);
      const unsigned layer = unsigned(sweep.edges.feels(slot, from)) << slot;
      for (const auto& [cells, layers] : regions)
        parts.push_back({cells.with(slot, from, to), layers | layer});
    }
    regions = std::move(parts);
  }
  return regions;
}

void addTiles(std::vector<Tile>& tiles, int dims, const Box& cells, const Grain& grain, int column,
              int lanes) {
  const int packs = cells.size(2) / lanes;
  const int allRows = dims == 3 ? cells.size(1) : countParts(cells.size(0), grain.depth);
  const int widest = std::max(kWarp, Tile::kThreads / allRows);
  const int width = std::min(widest, roundUp(shareEvenly(packs, widest), kSector / lanes));
  const int rows = shareEvenly(allRows, Tile::kThreads / width);
  const int height = dims == 3 ? shareEvenly(cells.size(0), grain.depth) : rows * grain.depth;
  for (int z = cells.low[0]; z < cells.high[0]; z += height) {
    const int bottom = std::min(z + height, cells.high[0]);
    for (int y = cells.low[1]; y < cells.high[1]; y += rows) {
      const int ownRows = dims == 3 ? std::min(rows, cells.high[1] - y) : countParts(bottom - z, grain.depth);
      for (int pack = 0; pack < packs; pack += width) {
        const int ownWidth = std::min(width, packs - pack);
        tiles.push_back({cells.low[2] + pack * lanes, y, z, bottom, ownWidth,
                         countParts(1 << Tile::kReciprocalBits, ownWidth), ownRows,
                         column << Tile::kLaneBits | lanes});
      }
    }
  }
}

}  // namespace wave::cuda
