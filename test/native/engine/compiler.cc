// The formulae have what equations seldom do: more live values than registers, inputs that repeat, values
// that are read after their array is overwritten, and arrays that lie terabytes from their stream's pointer.
#include "compiler.h"

#include <algorithm>
#include <cstdio>
#include <random>

#include "backends/cpu/compiler/instruction-sets.h"
#include "core/row-line.h"

namespace wave {
namespace {

constexpr int kRows = 3, kWidth = 5 * kLine, kEdge = 2 * kLine, kStride = kWidth + 2 * kEdge;
constexpr int kArrays = 8, kWritten = 4, kWidestShift = 9;

struct Memory {
  alignas(64) Real arrays[kArrays][kRows][kStride];
  Real byRow[kRows];
};

// A chain of operations on whatever `Cell` loads. The numbers are small and whole, so nothing is rounded.
template <class Cell>
void calculate(unsigned seed, const Cell& cell) {
  std::mt19937 random(seed);
  const auto below = [&](int count) { return int(random() % count); };
  std::vector small{cell.uniform(), cell.constant(0), cell.constant(1), cell.constant(-2)};
  for (int array = 0; array < kArrays; ++array) small.push_back(cell.load(array));
  std::vector large = small;
  const auto any = [&](const auto& values) {
    const auto value = values[below(int(values.size()))];
    return below(2) ? value : -value;
  };
  for (int count = below(150); count > 0; --count) {
    const auto a = any(small), b = any(small), c = any(large);
    const int first = kWritten + below(kArrays - kWritten), second = kWritten + below(kArrays - kWritten);
    const int cells = below(2 * kWidestShift + 1) - kWidestShift, kind = below(6);
    if (kind == 0) small.push_back(cell.productAlongRow(first, second, cells));
    if (kind == 1) large.push_back(a * b);
    if (kind == 2) large.push_back(c + a);
    if (kind == 3) large.push_back(cell.multiplyAdd(a, b, c));
    if (kind == 4) large.push_back(a * cell.constant(8) / cell.constant(4));
    if (kind == 5) cell.store(first - kWritten, c), large.push_back(cell.load(second - kWritten));
  }
  auto total = large[0];
  for (int i = int(large.size()) - 1; i > 0; --i) total = total - large[i];
  cell.store(0, total);
}

struct PlainCell {
  Memory& memory;
  int row, x;

  Real constant(Real value) const { return value; }
  Real uniform() const { return memory.byRow[row]; }
  Real& load(int array, int cells = 0) const { return memory.arrays[array][row][kEdge + x + cells]; }
  void store(int array, Real value) const { load(array) = value; }
  Real multiplyAdd(Real a, Real b, Real c) const { return a * b + c; }
  Real productAlongRow(int first, int second, int cells) const {
    return load(first, cells) * load(second, cells);
  }
};

struct TracedCell {
  PlainCell first;

  static Stream streamOf(int array) { return array % 2 ? Stream::kFields : Stream::kStrips + array / 2 % 3; }
  Pack constant(Real value) const { return broadcast(value); }
  Pack uniform() const { return loadPack(Stream::kProfiles, first.memory.byRow); }
  Pack load(int array, int cells = 0) const { return loadPack(streamOf(array), &first.load(array, cells)); }
  void store(int array, Pack value) const {
    (array == 1 ? streamPack : storePack)(streamOf(array), &first.load(array), value);
  }
  Pack multiplyAdd(Pack a, Pack b, Pack c) const { return mad(a, b, c); }
  Pack productAlongRow(int one, int other, int cells) const {
    return shiftAlongRow(kWidestShift, [&](int by) { return load(one, by) * load(other, by); })(cells);
  }
};

bool isRight(const cpu::InstructionSet& set, unsigned seed) {
  std::mt19937 random(seed);
  Memory memory;
  for (auto& array : memory.arrays) {
    for (auto& row : array) std::ranges::generate(row, [&] { return Real(int(random() % 7) - 3); });
  }
  std::ranges::generate(memory.byRow, [&] { return Real(random() % 5); });
  Memory expected = memory;

  cpu::Rows rows{{}, {}, {0, 64, 64 * Index(1 + seed % 3), kWidth * sizeof(Real)}, kRows};
  for (int stream = 0; stream < int(Stream::kConstants); ++stream) {
    const Index distance = (random() % 2 ? 4 : -4) * (Index{1} << random() % 40);
    rows.pointers[stream] = reinterpret_cast<Index>(&memory) + distance;
    rows.steps[stream] = (isUniform(Stream(stream)) ? 1 : kStride) * sizeof(Real);
  }
  cpu::RowLoops loops;
  for (int part = 0; part < cpu::kRowParts; ++part) {
    Formula formula(set.shape, rows.pointers, loops.constants);
    formula.makeCurrent();
    calculate(seed + part, TracedCell{{memory, 0, 0}});
    loops.parts[part] = formula.finish();
    for (int row = 0; row < kRows; ++row) {
      for (Index byte = rows.cuts[part]; byte < rows.cuts[part + 1]; byte += sizeof(Real))
        calculate(seed + part, PlainCell{expected, row, int(byte / sizeof(Real))});
    }
  }
  const auto kernel = set.compile(std::move(loops));
  kernel->run(std::vector(kernel->frameLength, rows).data());
  const Real* const got = &memory.arrays[0][0][0];
  return std::equal(got, got + kArrays * kRows * kStride, &expected.arrays[0][0][0]);
}

}  // namespace

int countWrongKernels() {
  int wrong = 0;
  for (const cpu::InstructionSet& set : cpu::listInstructionSets()) {
    for (unsigned seed = 0; seed < 60; ++seed) {
      if (!isRight(set, 3 * seed + seed % 3))
        ++wrong, std::fprintf(stderr, "Formula %u is wrong in %s\n", seed, set.name.c_str());
    }
  }
  return wrong;
}

}  // namespace wave
