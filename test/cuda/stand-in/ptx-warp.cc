// Runs a warp's threads together. Those that have branched ahead wait there for the others.
#include <algorithm>
#include <bit>
#include <cstring>
#include <functional>
#include <unordered_map>

#include "ptx.h"

namespace stand_in {

struct Warp {
  // Each register has a place in both, and an instruction's type says which it means.
  std::vector<Words> words;
  std::vector<Longs> longs;
  const char* argument;
  std::uint32_t mask;  // of the threads that take the present instruction

  template <class Value>
  auto& registerOf(int number) {
    if constexpr (sizeof(Value) == 8) {
      return longs[number].of;
    } else {
      return words[number].of;
    }
  }
  template <class Value>
  Value read(int number, int lane) {
    return std::bit_cast<Value>(registerOf<Value>(number)[lane]);
  }
  void write(int number, auto valueAt) {
    using Value = decltype(valueAt(0));
    auto& to = registerOf<Value>(number);
    std::remove_reference_t<decltype(to)> values;
    const std::uint32_t taking = mask;
    for (int lane = 0; lane < kWarp; ++lane)
      values[lane] = std::bit_cast<std::remove_reference_t<decltype(*to)>>(valueAt(lane));
    for (unsigned lane = 0; lane < kWarp; ++lane) to[lane] = taking >> lane & 1 ? values[lane] : to[lane];
  }
  void forThreads(auto visit) const {
    for (std::uint32_t rest = mask; rest; rest &= rest - 1) visit(std::countr_zero(rest));
  }
};

namespace {

using Word = std::uint32_t;
using Long = std::uint64_t;

Warp warp;

template <class... Inputs, class Function>
Operation calculating(Function) {
  return [](Warp& warp, const Instruction& instruction) {
    [&]<std::size_t... I>(std::index_sequence<I...>) {
      const int inputs[] = {instruction.operands[1 + I]...};
      warp.write(instruction.operands[0],
                 [&](int lane) { return Function{}(warp.read<Inputs>(inputs[I], lane)...); });
    }
    (std::index_sequence_for<Inputs...>{});
  };
}

template <class Compare>
Operation comparing(Compare) {
  return calculating<int, int>([](int a, int b) { return -int(Compare{}(a, b)); });
}

template <class Value>
void loadMember(Warp& warp, const Instruction& instruction) {
  Value value;
  std::memcpy(&value, warp.argument + instruction.offset, sizeof value);
  warp.write(instruction.operands[1], [=](int) { return value; });
}

Long findAddress(Warp& warp, const Instruction& instruction, int lane) {
  return warp.longs[instruction.operands[0]].of[lane] + instruction.offset;
}

template <bool Storing, int Count>
void access(Warp& warp, const Instruction& instruction) {
  warp.forThreads([&](int lane) {
    Word values[Count];
    for (int i = 0; i < Count && Storing; ++i) values[i] = warp.words[instruction.operands[1 + i]].of[lane];
    accessGlobal(Storing, findAddress(warp, instruction, lane), values, Count);
    for (int i = 0; i < Count && !Storing; ++i) warp.words[instruction.operands[1 + i]].of[lane] = values[i];
  });
}

void loadLong(Warp& warp, const Instruction& instruction) {
  warp.forThreads([&](int lane) {
    Word halves[2];
    accessGlobal(false, findAddress(warp, instruction, lane), halves, 2);
    warp.longs[instruction.operands[1]].of[lane] = std::bit_cast<Long>(halves);
  });
}

constexpr auto least = [](int a, int b) { return std::min(a, b); };
constexpr auto greatest = [](int a, int b) { return std::max(a, b); };

template <class Join>
void reduce(Warp& warp, const Instruction& instruction) {
  warp.forThreads([&](int lane) {
    Word value;
    accessGlobal(false, findAddress(warp, instruction, lane), &value, 1);
    value = Join{}(int(value), warp.read<int>(instruction.operands[1], lane));
    accessGlobal(true, findAddress(warp, instruction, lane), &value, 1);
  });
}

}  // namespace

Operation findOperation(const std::string& name) {
  constexpr auto multiplyAdd = [](auto a, auto b, auto c) { return a * b + c; };
  static const std::unordered_map<std::string, Operation> all{
      {"add.rn.ftz.f32", calculating<float, float>(std::plus{})},
      {"sub.rn.ftz.f32", calculating<float, float>(std::minus{})},
      {"mul.rn.ftz.f32", calculating<float, float>(std::multiplies{})},
      {"div.full.ftz.f32", calculating<float, float>(std::divides{})},
      {"neg.ftz.f32", calculating<float>(std::negate{})},
      {"fma.rn.ftz.f32",
       calculating<float, float, float>([](float a, float b, float c) { return std::fma(a, b, c); })},
      {"mov.b32", calculating<Word>([](Word a) { return a; })},
      {"add.s32", calculating<Word, Word>(std::plus{})},
      {"sub.s32", calculating<Word, Word>(std::minus{})},
      {"mul.lo.s32", calculating<Word, Word>(std::multiplies{})},
      {"mad.lo.s32", calculating<Word, Word, Word>(multiplyAdd)},
      {"and.b32", calculating<Word, Word>(std::bit_and{})},
      {"or.b32", calculating<Word, Word>(std::bit_or{})},
      {"shr.s32", calculating<int, int>([](int a, int bits) { return a >> bits; })},
      {"min.s32", calculating<int, int>(least)},
      {"max.s32", calculating<int, int>(greatest)},
      {"setp.eq.s32", comparing(std::equal_to{})},
      {"setp.ne.s32", comparing(std::not_equal_to{})},
      {"setp.lt.s32", comparing(std::less{})},
      {"setp.ge.s32", comparing(std::greater_equal{})},
      {"cvt.s64.s32", calculating<int>([](int a) { return Long(a); })},
      {"add.s64", calculating<Long, Long>(std::plus{})},
      {"sub.s64", calculating<Long, Long>(std::minus{})},
      {"mad.lo.s64", calculating<Long, Long, Long>(multiplyAdd)},
      {"mad.wide.s32", calculating<int, int, Long>([](int a, int b, Long c) { return Long(a) * b + c; })},
      {"ld.param.b32", loadMember<Word>},
      {"ld.param.b64", loadMember<Long>},
      {"ld.global.b64", loadLong},
      {"ld.global.b32", access<false, 1>},
      {"ld.global.v2.b32", access<false, 2>},
      {"ld.global.v4.b32", access<false, 4>},
      {"st.global.b32", access<true, 1>},
      {"st.global.v2.b32", access<true, 2>},
      {"st.global.v4.b32", access<true, 4>},
      {"prefetch.global.L2", [](Warp&, const Instruction&) {}},
      {"red.global.min.s32", reduce<decltype(least)>},
      {"red.global.max.s32", reduce<decltype(greatest)>},
  };
  // A hint to the cache changes no value.
  const std::size_t hint = name.find(".cs.");
  const auto found = all.find(hint == name.npos ? name : std::string(name).erase(hint, 3));
  return found == all.end() ? nullptr : found->second;
}

void startPtx(const PtxKernel& kernel, const void* argument) {
  warp.argument = static_cast<const char*>(argument);
  warp.words.resize(std::max<std::size_t>(warp.words.size(), kernel.registers));
  warp.longs.resize(warp.words.size());
  for (const auto& [number, value] : kernel.literals) {
    std::ranges::fill(warp.words[number].of, Word(value));
    std::ranges::fill(warp.longs[number].of, Long(value));
  }
}

void runWarp(const PtxKernel& kernel, dim3 block, unsigned firstThread, unsigned threads) {
  warp.mask = ~0u >> (kWarp - threads);
  warp.write(PtxKernel::kThread, [&](int lane) { return firstThread + lane; });
  warp.write(PtxKernel::kBlockX, [&](int) { return block.x; });
  warp.write(PtxKernel::kBlockY, [&](int) { return block.y; });

  static std::vector<std::pair<int, std::uint32_t>> waiting;  // where, and which threads; the nearest last
  waiting = {{0, warp.mask}};
  while (!waiting.empty()) {
    auto [next, running] = waiting.back();
    for (waiting.pop_back(); running;) {
      for (; !waiting.empty() && waiting.back().first == next; waiting.pop_back())
        running |= waiting.back().second;
      const Instruction& instruction = kernel.instructions[next++];
      warp.mask = running;
      for (int lane = 0; lane < kWarp && instruction.guard >= 0; ++lane)
        warp.mask &= warp.words[instruction.guard].of[lane] | ~(1u << lane);
      if (instruction.flow == Instruction::kOn) {
        instruction.operation(warp, instruction);
      } else if (warp.mask) {
        if (instruction.flow == Instruction::kBranch)
          waiting.emplace_back(instruction.operands[0], warp.mask);
        if (running & ~warp.mask) waiting.emplace_back(next, running & ~warp.mask);
        std::ranges::sort(waiting, std::greater{});
        running = 0;
      }
    }
  }
}

}  // namespace stand_in
