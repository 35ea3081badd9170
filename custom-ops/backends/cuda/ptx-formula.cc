#include "backends/cuda/ptx-formula.h"

#include <utility>

#include "core/failure.h"

namespace wave::cuda {
namespace {

constexpr Index kBytes = sizeof(Real);

Index roundDown(Index value, Index powerOfTwo) { return value & -powerOfTwo; }

// The address of the pack that holds a value, and its lane there.
std::pair<Address, int> findPack(const Column& column, Address value) {
  const Index start = roundDown(value.offset, kBytes * (movesAlongRow(value.stream) ? column.lanes : 1));
  return {{value.stream, start}, int((value.offset - start) / kBytes)};
}

// The end of an instruction's name and its operand, for `count` values.
std::pair<std::string, std::string> listValues(int count, const auto& nameOf) {
  if (count == 1) return {".b32", nameOf(0)};
  std::string list;
  for (int i = 0; i < count; ++i) list += join(i ? ", " : "{", nameOf(i));
  return {join(".v", count, ".b32"), list + "}"};
}

}  // namespace

void FormulaWriter::writeStart(const Column& column) {
  std::vector<bool> wanted(column.program.size());
  for (int node = int(wanted.size()) - 1; node >= 0; --node) {
    if (column.successors[node] >= 0) wanted[node] = true;
    for (const int input : column.program[node].in) {
      if (wanted[node] && input >= 0) wanted[input] = true;
    }
  }
  writeValues(column, wanted);
}

void FormulaWriter::writeTurn(const Column& column) {
  writeValues(column, column.computed);
  writeStores(column, false);
}

void FormulaWriter::writeQuietTurn(const Column& column) {
  locatedRows_.clear();
  writeStores(column, true);
}

void FormulaWriter::writePrefetches(const Column& column, const Formula::Pointers& steps) {
  locatedRows_.clear();
  for (const int node : column.prefetched) {
    const auto [stream, offset] = findPack(column, column.program[node].address).first;
    const std::string from = address({stream, offset + steps[int(stream)]});
    out_.line("@%if prefetch.global.L2 ", from);
  }
}

void FormulaWriter::writeHandOver(const Column& column) {
  for (const bool saving : {true, false}) {
    for (int node = 0; node < int(column.program.size()); ++node) {
      if (column.successors[node] < 0) continue;
      saving ? out_.line("mov.b32 %next", node, ", %v", column.successors[node])
             : out_.line("mov.b32 %v", node, ", %next", node);
    }
  }
}

// Each operation names its rounding, which keeps the driver from fusing any.
void FormulaWriter::writeValues(const Column& column, const std::vector<bool>& wanted) {
  const Program& program = column.program;
  locatedRows_.clear();
  Packs unloaded;
  for (int node = 0; node < int(program.size()); ++node) {
    const auto [pack, lane] = findPack(column, program[node].address);
    if (wanted[node] && program[node].op == Op::kLoad) unloaded[pack][lane] = node;
  }
  for (int node = 0; node < int(program.size()); ++node) {
    const auto& [op, in, place] = program[node];
    if (!wanted[node] || isStore(op)) continue;
    if (op == Op::kLoad && place.stream == Stream::kConstants) {
      writeConstant(node, place.offset / kBytes);
    } else if (op == Op::kLoad) {
      if (const auto pack = unloaded.extract(findPack(column, place).first))
        writeLoad(pack.key(), pack.mapped());
    } else if (op == Op::kAddProduct) {
      out_.line("fma.rn.ftz.f32 %v", node, ", %v", in[0], ", %v", in[1], ", %v", in[2]);
    } else if (op == Op::kSubtractProduct) {
      out_.line("neg.ftz.f32 %word, %v", in[0]);
      out_.line("fma.rn.ftz.f32 %v", node, ", %word, %v", in[1], ", %v", in[2]);
    } else {
      // An exact division would be a call. Only gradients divide.
      const char* name = op == Op::kAdd        ? "add.rn"
                         : op == Op::kSubtract ? "sub.rn"
                         : op == Op::kMultiply ? "mul.rn"
                                               : "div.full";
      out_.line(name, ".ftz.f32 %v", node, ", %v", in[0], ", %v", in[1]);
    }
  }
}

void FormulaWriter::writeConstant(int node, Index number) {
  const auto bits = std::bit_cast<std::int32_t>(constants_[number]);
  const auto [known, isNew] = constantWords_.try_emplace(number);
  if (isNew) known->second = out_.addWord(bits);
  known->second.empty() ? out_.line("mov.b32 %v", node, ", ", bits)
                        : out_.line("ld.param.b32 %v", node, ", ", known->second);
}

// The tape is read once, and so should not push the fields out of the cache.
void FormulaWriter::writeLoad(Address pack, const std::map<int, int>& nodes) {
  const int first = nodes.begin()->first, last = nodes.rbegin()->first;
  const int count = int(std::bit_ceil(unsigned(first ^ last) + 1)), start = int(roundDown(first, count));
  const auto [type, values] = listValues(count, [&](int i) {
    return nodes.contains(start + i) ? join("%v", nodes.at(start + i)) : join("%spare", i);
  });
  const std::string from = address({pack.stream, pack.offset + kBytes * start});
  out_.line("ld.global", pack.stream == Stream::kTape ? ".cs" : "", type, " ", values, ", ", from);
}

void FormulaWriter::writeStores(const Column& column, bool quiet) {
  Packs packs;
  for (int node = 0; node < int(column.program.size()); ++node) {
    const auto& [op, in, place] = column.program[node];
    const auto [pack, lane] = findPack(column, place);
    if (isStore(op) && (!quiet || place.stream == Stream::kTape)) packs[pack][lane] = node;
  }
  for (const auto& [pack, nodes] : packs) {
    require(int(nodes.size()) == column.lanes, "a stage that stores only at its own cell");
    const auto [type, values] = listValues(column.lanes, [&](int lane) {
      return quiet ? "%zero" : join("%v", column.program[nodes.at(lane)].in[0]);
    });
    const bool streams = column.program[nodes.at(0)].op == Op::kStoreUncached;
    const std::string to = address(pack);
    out_.line("st.global", streams ? ".cs" : "", type, " ", to, ", ", values);
  }
}

std::string FormulaWriter::address(Address place) {
  constexpr Index unit = SweepLaunch::kDistanceUnit;
  const Index near = kBytes * 2 * roundUp(radius_, 4) + unit;
  const std::string pointer = join("%stream", int(place.stream));
  if (std::abs(place.offset) < near) return join("[", pointer, "+", place.offset, "]");

  auto row = std::ranges::find_if(rows_, [&](const Row& known) {
    return known.start.stream == place.stream && std::abs(place.offset - known.start.offset) < near;
  });
  if (row == rows_.end()) {
    const Index start = roundDown(place.offset, unit);
    const bool fits = std::in_range<std::int32_t>(start / unit);
    row = rows_.insert(row, {{place.stream, start}, fits ? out_.addWord(std::int32_t(start / unit)) : ""});
  }
  const int number = int(row - rows_.begin());
  if (locatedRows_.insert(number).second) {
    if (row->word.empty()) {
      out_.line("add.s64 %row", number, ", ", pointer, ", ", row->start.offset);
    } else {
      out_.line("ld.param.b32 %word, ", row->word);
      out_.line("mad.wide.s32 %row", number, ", %word, ", unit, ", ", pointer);
    }
  }
  return join("[%row", number, "+", place.offset - row->start.offset, "]");
}

}  // namespace wave::cuda
