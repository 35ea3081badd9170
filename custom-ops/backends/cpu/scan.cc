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

void addNonzero(const Wavefield& wave, int shot, const Box& box, Hull& nonzero) {
  if (nonzero.holds(box)) return;
  const std::vector<Array> arrays = listArrays(wave, shot, box);
  const auto look = [&](int z, int y) {
    const Box row = box.with(0, z, z + 1).with(1, y, y + 1), known = nonzero.clip(row);
    if (known == row) return;
    Box found = known;
    for (const Array& array : arrays) {
      if (!array.cells.holdsRow(z, y)) continue;
      int from = array.cells.low[2], to = array.cells.high[2];
      const Real* values = array.values + array.layout.at(z, y, from) - from;
      const int left = found.empty() ? to : std::clamp(found.low[2], from, to);
      const int right = found.empty() ? to : std::clamp(found.high[2], from, to);
      if (allZero(values + from, left - from) && allZero(values + right, to - right)) continue;
      while (allZero(values + from, 1)) ++from;
      while (allZero(values + to - 1, 1)) --to;
      found = found.joined(row.with(2, from, to));
    }
    if (found != known) nonzero.add(found);
  };
  vectorised([&] { box.forRows(look); });
}

}  // namespace wave::cpu
