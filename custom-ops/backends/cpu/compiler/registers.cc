// A load waits for its first use, and is then an operand in memory if it has no other. When the registers run
// out, the value that is needed last gives up its own.
#include "backends/cpu/compiler/registers.h"

#include <algorithm>
#include <climits>
#include <utility>

namespace wave::cpu {
namespace {

constexpr int kNever = INT_MAX;

class Allocator {
 public:
  Allocator(const Program& program, std::span<const Address> pinned, Index scratch, int packBytes,
            Assembler& assembler)
      : scratch(scratch),
        program_(program),
        pinned_(pinned),
        packBytes_(packBytes),
        assembler_(assembler),
        values_(program.size()),
        usesAfter_(program.size()),
        holders_(assembler.can.registers, -1) {
    for (int at = int(program.size()) - 1; at >= 0; --at) {
      const int count = countInputs(program[at]);
      for (int i = 0; i < count; ++i) usesAfter_[at][i] = values_[program[at].in[i]].nextUse;
      for (int i = 0; i < count; ++i) values_[program[at].in[i]].nextUse = at;
    }
  }

  Index scratch;

  void write(int at) {
    const Node& node = program_[at];
    if (node.op == Op::kLoad) {
      values_[at].home = node.address, values_[at].reg = findPinned(node.address);
    } else if (isStore(node.op)) {
      store(at);
    } else if (node.in[0] < 0) {
      assembler_.prefetch(node.op, node.address);
    } else {
      calculate(at);
    }
  }

 private:
  struct Value {
    int nextUse = kNever;
    int reg = -1;
    std::optional<Address> home;  // where it can be loaded from
    bool spilled = false;
  };

  int findPinned(Address address) const {
    const auto found = std::ranges::find(pinned_, address);
    return found == pinned_.end() ? -1 : int(found - pinned_.begin());
  }
  bool isPinned(int reg) const { return reg >= 0 && reg < int(pinned_.size()); }
  Operand operandOf(int id) const { return {values_[id].reg, values_[id].home.value_or(Address{})}; }

  // The inputs of the current node are needed soonest of all, and so keep their registers.
  int findRegister() const {
    const auto use = [&](int holder) { return holder < 0 ? kNever : values_[holder].nextUse; };
    return int(std::ranges::max_element(holders_.begin() + pinned_.size(), holders_.end(), {}, use) -
               holders_.begin());
  }

  int takeRegister() {
    const int reg = findRegister();
    if (holders_[reg] < 0) return reg;
    Value& evicted = values_[std::exchange(holders_[reg], -1)];
    if (!evicted.home) {
      if (freeSlots_.empty())
        freeSlots_.push_back({Stream::kScratch, std::exchange(scratch, scratch + packBytes_)});
      evicted.home = freeSlots_.back(), evicted.spilled = true;
      freeSlots_.pop_back();
      assembler_.store(Op::kStore, *evicted.home, reg);
    }
    evicted.reg = -1;
    return reg;
  }

  void copyToRegister(int id) {
    const int reg = takeRegister();
    assembler_.copy(reg, operandOf(id));
    values_[id].reg = reg, holders_[reg] = id;
  }

  void releaseInputs(int at) {
    for (int i = 0; i < countInputs(program_[at]); ++i) {
      Value& value = values_[program_[at].in[i]];
      if ((value.nextUse = usesAfter_[at][i]) != kNever) continue;
      if (value.reg >= 0) holders_[value.reg] = -1;
      if (std::exchange(value.spilled, false)) freeSlots_.push_back(*value.home);
    }
  }

  void store(int at) {
    const Node& node = program_[at];
    const int id = node.in[0], overwritten = node.in[1], target = findPinned(node.address);
    if (overwritten >= 0 && values_[overwritten].nextUse != kNever) {
      if (values_[overwritten].reg < 0 || target >= 0) copyToRegister(overwritten);
      values_[overwritten].home.reset();
    }
    if (target < 0 && values_[id].reg < 0) copyToRegister(id);
    target < 0 ? assembler_.store(node.op, node.address, values_[id].reg)
               : assembler_.copy(target, operandOf(id));
    releaseInputs(at);
  }

  // The input that stays in memory, or −1.
  int chooseInMemory(int at) const {
    const Node& node = program_[at];
    const bool commutes = node.op == Op::kAdd || node.op == Op::kMultiply || node.in[2] >= 0;
    const bool crowded = holders_[findRegister()] >= 0;
    for (int i = countInputs(node) - 1; assembler_.can.readsMemory && i >= !commutes; --i) {
      const Value& value = values_[node.in[i]];
      if (value.reg >= 0 || std::ranges::count(node.in, node.in[i]) > 1) continue;
      if (isUniform(value.home->stream) && (!assembler_.can.readsUniform || node.op == Op::kShift)) continue;
      if (crowded || usesAfter_[at][i] == kNever) return i;
    }
    return -1;
  }

  // The register that the sum of a product overwrites: one of an input that is not needed again, or a copy.
  int chooseOverwritten(int at, std::array<Operand, 3>& operands) {
    for (int i = 2; i >= (assembler_.can.overwritesFactor ? 0 : 2); --i) {
      if (!operands[i].inMemory() && !isPinned(operands[i].reg) && usesAfter_[at][i] == kNever)
        return operands[i].reg;
    }
    Operand& copied = *std::ranges::find_if(operands.begin(), operands.end() - 1, &Operand::inMemory);
    const int reg = takeRegister();
    assembler_.copy(reg, std::exchange(copied, {reg}));
    return reg;
  }

  void calculate(int at) {
    const Node& node = program_[at];
    const int count = countInputs(node), inMemory = chooseInMemory(at);
    std::array<Operand, 3> operands;
    for (int i = 0; i < count; ++i) {
      if (i != inMemory && values_[node.in[i]].reg < 0) copyToRegister(node.in[i]);
      operands[i] = operandOf(node.in[i]);
    }
    int reg = count == 3 ? chooseOverwritten(at, operands) : -1;
    // A slot of the scratch that is released here is still to be read, so the result takes its register
    // first.
    for (int i = 0; i < count && reg < 0; ++i) {
      if (!operands[i].inMemory() && !isPinned(operands[i].reg) && usesAfter_[at][i] == kNever)
        reg = operands[i].reg;
    }
    if (reg < 0) reg = takeRegister();
    assembler_.calculate(node, reg, operands);
    releaseInputs(at);
    values_[at].reg = reg, holders_[reg] = at;
  }

  const Program& program_;
  const std::span<const Address> pinned_;
  const int packBytes_;
  Assembler& assembler_;
  std::vector<Value> values_;                  // by node
  std::vector<std::array<int, 3>> usesAfter_;  // by node and input: the next node that uses it
  std::vector<int> holders_;                   // by register
  std::vector<Address> freeSlots_;
};

}  // namespace

int countLive(const Program& program) {
  // A load is live from its first use, and any other value from its node.
  const int size = int(program.size());
  std::vector<int> first(size, kNever), last(size, -1), change(size + 1);
  for (int at = 0; at < size; ++at) {
    if (program[at].op != Op::kLoad) first[at] = at;
    for (int i = 0; i < countInputs(program[at]); ++i) {
      const int input = program[at].in[i];
      first[input] = std::min(first[input], at), last[input] = at;
    }
  }
  for (int at = 0; at < size; ++at) {
    const bool mayBePinned = program[at].op == Op::kLoad && program[at].address.stream >= Stream::kConstants;
    if (last[at] >= 0 && !mayBePinned) ++change[first[at]], --change[last[at]];
  }
  int live = 0, most = 0;
  for (const int step : change) most = std::max(most, live += step);
  return most;
}

Index assemble(const Program& program, std::span<const Address> pinned, Index scratch, int packBytes,
               Assembler& assembler) {
  Allocator allocator(program, pinned, scratch, packBytes, assembler);
  for (int at = 0; at < int(program.size()); ++at) allocator.write(at);
  return allocator.scratch;
}

}  // namespace wave::cpu
