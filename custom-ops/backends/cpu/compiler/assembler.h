// What the compiler needs of an instruction set.
#pragma once

#include <bitset>
#include <memory>

#include "backends/cpu/compiler/rows.h"

namespace wave::cpu {

struct Operand {
  int reg = -1;  // or else it is in memory
  Address address{};

  bool inMemory() const { return reg < 0; }
};

// It writes a function `void(Rows*)`, whose scratch follows the Rows in memory.
class Assembler {
 public:
  struct Abilities {
    int registers;
    bool readsMemory;   // whether a calculation may take one operand from there: any factor, or else the last
    bool readsUniform;  // whether that operand may be uniform
    bool overwritesFactor;  // whether the sum of a product may take a factor's register, or only the addend's
  };

  explicit Assembler(Abilities abilities) : can(abilities) {}
  virtual ~Assembler() = default;

  const Abilities can;
  std::vector<std::uint8_t> code;

  // These come in this order, and the middle three for each part that has a loop.
  virtual void enter(std::bitset<kStreams> used) = 0;
  virtual void startRow() = 0;
  virtual void startPart(int part) = 0;
  virtual void startLoop() = 0;
  virtual void endLoop(int part) = 0;
  virtual void endRowAndLeave() = 0;

  virtual void copy(int to, Operand from) = 0;
  virtual void store(Op op, Address to, int from) = 0;
  virtual void prefetch(Op op, Address address) = 0;
  // The sum of a product has `to` among its operands.
  virtual void calculate(const Node& node, int to, std::array<Operand, 3> operands) = 0;

 protected:
  // All these processors are little-endian.
  void put(std::uint64_t value, int bytes = 1) {
    for (int i = 0; i < bytes; ++i) code.push_back(std::uint8_t(value >> 8 * i));
  }
  Index here() const { return Index(code.size()); }
};

std::unique_ptr<Assembler> makeAvx2Assembler();
std::unique_ptr<Assembler> makeAvx512Assembler();
std::unique_ptr<Assembler> makeNeonAssembler();

}  // namespace wave::cpu
