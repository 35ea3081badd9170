// The part of PTX that the back end writes, and an interpreter for it. It aborts at anything else.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cuda_runtime.h"

namespace stand_in {

constexpr int kWarp = 32;

// A value for each thread of a warp. A predicate is a word of all zeros or all ones.
template <class Value>
struct alignas(64) Lanes {
  Value of[kWarp];
};
using Words = Lanes<std::uint32_t>;
using Longs = Lanes<std::uint64_t>;

struct Warp;
struct Instruction;
using Operation = void (*)(Warp&, const Instruction&);

struct Instruction {
  enum Flow { kOn, kBranch, kReturn } flow = kOn;
  Operation operation = nullptr;
  int guard = -1;
  // Registers, in the order of the text, except that an address goes first. A branch has its target.
  int operands[5] = {};
  std::int64_t offset = 0;  // of the address
};

struct PtxKernel {
  // The first registers are special, and each literal number has one too.
  enum { kThread, kBlockX, kBlockY };
  int registers;
  std::vector<std::pair<int, std::int64_t>> literals;  // the other registers start with what was left in them
  std::vector<Instruction> instructions;
  std::size_t argumentBytes;
};

PtxKernel parsePtx(const std::string& text);
// Null for a name that it does not know.
Operation findOperation(const std::string& name);

// Gives the literals' registers their values, for a launch.
void startPtx(const PtxKernel& kernel, const void* argument);
void runWarp(const PtxKernel& kernel, dim3 block, unsigned firstThread, unsigned threads);

// Copies 4, 8 or 16 bytes, as a GPU would only if they are aligned. ASan watches this, and not the
// interpreter.
void accessGlobal(bool storing, std::uint64_t address, std::uint32_t* words, int count);

}  // namespace stand_in
