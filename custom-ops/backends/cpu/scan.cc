#include "backends/cpu/scan.h"

#include "core/serial-team.h"

namespace wave::cpu {
namespace {

// Of either sign. Words are joined without a comparison, which every instruction set vectorises.
bool allZero(const Real* values, int count) {
  using Bits = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
  Bits joined = 0;
  for (int i = 0; i < count; ++i) joined |= std::bit_cast<Bits>(values[i]);
  return Bits(joined << 1) == 0;
}

// The first cell from `from` on that is not zero, or else `to`. It may read a line too far.
int skipZeros(const Real* values, int from, int to) {
  while (from < to && allZero(values + from, kLine)) from += kLine;
  while (from < to && allZero(values + from, 1)) ++from;
  return std::min(from, to);
}

// Likewise backwards: the end of the cells before `to` that are not zero.
int skipZerosBack(const Real* values, int from, int to) {
  while (from < to && allZero(values + to - kLine, kLine)) to -= kLine;
  while (from < to && allZero(values + to - 1, 1)) --to;
  return std::max(from, to);
}

struct Array {
  const Real* values;
  const Layout& layout;
  Box cells;
};

std::vector<Array> listArrays(const Wavefield& wave, int shot, const Box& box) {
  const Domain& domain = wave.domain;
  const Description& equation = domain.equation;
  const Edges edges = domain.edges(wave.pass);
  std::vector<Array> arrays;
  const auto add = [&](const Real* values, const Layout& layout, const Box& cells) {
    for (int part = 0; part < wave.parts && !cells.empty(); ++part)
      arrays.push_back({values + part * wave.tangent(), layout, cells});
  };
  for (int id = 0; id < int(equation.fields.size()); ++id) add(wave.field(shot, id, 0), domain.layout, box);
  for (int id = 0; id < int(equation.memories.size()); ++id) {
    const MemorySpec& spec = equation.memories[id];
    const int slot = slotOf(domain.dims, spec.axis);
    for (int copy = 0; copy < domain.copiesOf(spec, wave.pass); ++copy) {
      for (const auto& [from, to] :
           {std::pair{0, edges.lowEnd[slot]}, {edges.highStart[slot], domain.grid.high[slot]}})
        add(wave.memory(shot, id, copy), domain.layoutOf(spec), box.within(domain.grid.with(slot, from, to)));
    }
  }
  return arrays;
}

}  // namespace

void addNonzero(const Wavefield& wave, int shot, const Box& box, const Hull& reached, Hull& nonzero) {
  if (nonzero.holds(box)) return;
  const std::vector<Array> arrays = listArrays(wave, shot, box);
  const auto look = [&](int z, int y) {
    const Box row = reached.clipRow(box.with(0, z, z + 1).with(1, y, y + 1));
    if (row.empty()) return;
    const Box known = nonzero.clipRow(row);
    if (known == row) return;
    int left = known.empty() ? row.high[2] : known.low[2], right = known.empty() ? row.low[2] : known.high[2];
    for (const Array& array : arrays) {
      if (!array.cells.holdsRow(z, y)) continue;
      const int from = std::max(array.cells.low[2], row.low[2]),
                to = std::min(array.cells.high[2], row.high[2]);
      if (from >= to) continue;
      const Real* values = array.values + array.layout.at(z, y, from) - from;
      const int before = std::min(to, left), first = skipZeros(values, from, before);
      if (first == to) continue;
      if (first < before) left = first;
      const int after = std::max(from, right), end = skipZerosBack(values, after, to);
      if (end > after) right = end;
    }
    if (const Box found = row.with(2, left, right); found != known) nonzero.add(found);
  };
  vectorised([&] { box.forRows(look); });
}

}  // namespace wave::cpu
