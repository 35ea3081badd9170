// Makes one function of a row's loops, and keeps it in executable memory.
#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "backends/cpu/compiler/instruction-sets.h"
#include "backends/cpu/compiler/registers.h"
#include "core/failure.h"

namespace wave::cpu {
namespace {

// The constants and carried values that get a register for the whole function: those that are used most, as
// far as the loops have registers to spare.
std::vector<Address> choosePinned(const RowLoops& loops, int registers) {
  struct Candidate {
    Address address;
    int uses = 0;
  };
  std::vector<Candidate> candidates;
  const auto count = [&](Address address, int uses) {
    if (address.stream < Stream::kConstants) return;
    const auto known = std::ranges::find(candidates, address, &Candidate::address);
    (known == candidates.end() ? candidates.emplace_back(Candidate{address}) : *known).uses += uses;
  };
  int live = 0;
  for (const auto& loop : loops.parts) {
    if (!loop) continue;
    live = std::max(live, countLive(loop->body));
    for (const Node& node : loop->body) {
      if (isStore(node.op)) count(node.address, 2);
      for (const int input : node.in) {
        if (input >= 0 && loop->body[input].op == Op::kLoad) count(loop->body[input].address, 1);
      }
    }
  }
  std::ranges::stable_sort(candidates, std::greater{}, &Candidate::uses);
  std::vector<Address> pinned;
  const int room = std::max(registers - live - 2, registers / 4);
  for (int i = 0; i < std::min(room, int(candidates.size())); ++i) pinned.push_back(candidates[i].address);
  return pinned;
}

// Gives the bytes of scratch that the function needs.
Index writeFunction(const RowLoops& loops, int packBytes, Assembler& assembler) {
  const std::vector<Address> pinned = choosePinned(loops, assembler.can.registers);
  assembler.enter(findUsedStreams(loops));
  for (int reg = 0; reg < int(pinned.size()); ++reg) {
    if (pinned[reg].stream == Stream::kConstants) assembler.copy(reg, {.address = pinned[reg]});
  }
  assembler.startRow();
  Index scratch = 0;
  for (int part = 0; part < kRowParts; ++part) {
    const auto& loop = loops.parts[part];
    if (!loop) continue;
    const auto write = [&](const Program& program) {
      scratch =
          std::max(scratch, assemble(program, pinned, Index{loop->slots} * packBytes, packBytes, assembler));
    };
    assembler.startPart(part);
    write(loop->start);
    assembler.startLoop();
    write(loop->body);
    assembler.endLoop(part);
  }
  assembler.endRowAndLeave();
  return scratch;
}

class MachineCode final : public Kernel {
 public:
  // The constants come first, and then the code. Neither is ever writable and executable at once.
  MachineCode(const RowLoops& loops, int lanes, Assembler& assembler)
      : scratch_(writeFunction(loops, lanes * sizeof(Real), assembler)),
        entry_(roundUp<std::size_t>(loops.constants.size() * lanes * sizeof(Real), 64)),
        bytes_(entry_ + assembler.code.size()),
        start_(static_cast<char*>(
            mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
    if (start_ == MAP_FAILED) throw std::bad_alloc();
    Real* packs = reinterpret_cast<Real*>(start_);
    for (const Real value : loops.constants) packs = std::fill_n(packs, lanes, value);
    std::ranges::copy(assembler.code, start_ + entry_);
    if (mprotect(start_, bytes_, PROT_READ | PROT_EXEC) != 0) {
      const std::string reason = std::strerror(errno);
      munmap(start_, bytes_);
      throw Failure("DEVICE_UNAVAILABLE",
                    "The system does not let the engine run the code that it generates (" + reason +
                        "). Set TFJS_WAVE_ISA=" + listInstructionSets().back().name +
                        ", which needs none and is slower.");
    }
    __builtin___clear_cache(start_, start_ + bytes_);
    frameLength = 1 + roundUp(scratch_, sizeof(Rows)) / sizeof(Rows);
  }

  ~MachineCode() override { munmap(start_, bytes_); }

  void run(Rows* frame) const override {
    frame->pointers[int(Stream::kConstants)] = reinterpret_cast<Index>(start_);
    reinterpret_cast<void (*)(Rows*)>(start_ + entry_)(frame);
  }

 private:
  const std::size_t scratch_, entry_, bytes_;
  char* const start_;
};

}  // namespace

std::unique_ptr<const Kernel> makeMachineCode(const RowLoops& loops, int lanes, Assembler& assembler) {
  return std::make_unique<MachineCode>(loops, lanes, assembler);
}

}  // namespace wave::cpu
