#include "backends/cpu/checkpoint.h"

#include "backends/cpu/halo.h"
#include "core/threads.h"

namespace wave::cpu {
namespace {

// visit(array of the state, box) for the cells where a forward wavefield can be other than zero.
template <class Visit>
void forSavedBoxes(const Domain& domain, Visit visit) {
  int id = 0;
  for (const FieldSpec& field : domain.equation.fields) visit(id++, field.scratch ? Box{} : domain.grid);
  for (const MemorySpec& memory : domain.equation.memories) {
    const int slot = slotOf(domain.dims, memory.axis), end = domain.grid.high[slot];
    const int high =
        domain.inside.high[slot] < end ? domain.inside.high[slot] - isHalf(memory.stagger, slot) : end;
    if (domain.copiesOf(memory, kForward) > 0) {
      // A half point just before the model is in the layer too, and has the index of the layer's last node.
      visit(id, domain.grid.with(slot, 0, domain.inside.low[slot]));
      visit(id, domain.grid.with(slot, high, end));
    }
    ++id;
  }
}

}  // namespace

CompactCheckpoint::CompactCheckpoint(const Shots& shots, int parts) : Checkpoint(shots, parts) {
  for (int shot = 0; shot < shots.count; ++shot)
    ofShot_.emplace_back(parts * length(shots.domain()) * sizeof(Real));
}

Index CompactCheckpoint::length(const Domain& domain) {
  Index total = 0;
  forSavedBoxes(domain, [&](int, const Box& box) { total += box.cells(); });
  return total;
}

void CompactCheckpoint::copy(Selection::Way way, const Wavefield& wave, int shot) const {
  const Domain& domain = wave.domain;
  const int fields = int(domain.equation.fields.size());
  Real* packed = ofShot_[shot].as<Real>();
  for (int part = 0; part < parts; ++part) {
    forSavedBoxes(domain, [&](int id, const Box& box) {
      const Layout& layout =
          id < fields ? domain.layout : domain.layoutOf(domain.equation.memories[id - fields]);
      Real* array = (id < fields ? wave.field(shot, id, time) : wave.memory(shot, id - fields, time)) +
                    part * wave.tangent();
      box.forRows([&](int z, int y) {
        Real* row = array + layout.at(z, y, box.low[2]);
        way == Selection::kGather ? std::copy_n(row, box.size(2), packed)
                                  : std::copy_n(packed, box.size(2), row);
        packed += box.size(2);
      });
    });
  }
}

void CompactCheckpoint::write(Wavefield& from) {
  parallelFor(from.shots->count, from.domain.setup.threads,
              [&](int shot) { copy(Selection::kGather, from, shot); });
}

void CompactCheckpoint::read(Wavefield& to) {
  const Domain& domain = to.domain;
  parallelFor(to.shots->count, domain.setup.threads, [&](int shot) {
    std::fill_n(to.values(shot), to.perShot(), Real{0});
    copy(Selection::kScatter, to, shot);
    for (int id = 0; id < int(domain.equation.fields.size()); ++id) {
      const FieldSpec& spec = domain.equation.fields[id];
      for (int part = 0; part < parts; ++part)
        fillHalo(domain, to.field(shot, id, time) + part * to.tangent(), spec.stagger, spec.parity,
                 domain.grid);
    }
  });
}

}  // namespace wave::cpu
