// AVX2 and AVX-512. Each stream has a register that points at the row, and one more counts bytes along it.
#include <cstring>

#include "backends/cpu/compiler/assembler.h"

namespace wave::cpu {
namespace {

constexpr bool kDouble = sizeof(Real) == 8;

constexpr int kFar = 0, kAlong = 1, kNoIndex = 4, kRows = 7;  // rax, rcx, a mark, rdi
// By stream. The first are those that a function need not preserve.
constexpr int kPointers[kStreams + 1] = {2, 6, 8, 9, 11, 3, 5, 12, 13, 14, 15, 10, kRows};
constexpr bool isPreserved(int reg) { return reg == 3 || reg == 5 || reg >= 12; }

struct Opcode {
  int map;  // 1, 2 or 3 for the escapes 0F, 0F 38 and 0F 3A
  int byte;
  bool prefixed = false;  // with 66
  bool wide = false;      // the bit W
};

// A register, or base + index + offset.
struct Place {
  int reg = -1;
  int base = 0, index = kNoIndex;
  Index offset = 0;
};

class X86 final : public Assembler {
 public:
  explicit X86(bool avx512) : Assembler({avx512 ? 32 : 16, true, avx512, true}), avx512_(avx512) {}

  void enter(std::bitset<kStreams> used) override {
    put(0xFA1E0FF3, 4);  // endbr64
    for (int stream = 0; stream < kStreams; ++stream) {
      if (!used[stream]) continue;
      used_.push_back(stream);
      pushOrPop(0x50, kPointers[stream]);
      integer(0x8B, kPointers[stream], member(offsetof(Rows, pointers), stream));
    }
  }

  void startRow() override { rowStart_ = here(); }

  void startPart(int part) override {
    integer(0x8B, kAlong, member(offsetof(Rows, cuts), part));
    compareWithEnd(part);
    jump(kIfNotBelow, 0);
    afterSkip_ = here();
  }

  void startLoop() override { loopStart_ = here(); }

  void endLoop(int part) override {
    integer(0x83, 0, {kAlong}), put(packBytes());  // add
    compareWithEnd(part);
    jump(kIfBelow, loopStart_);
    const std::int32_t distance = std::int32_t(here() - afterSkip_);
    std::memcpy(&code[afterSkip_ - 4], &distance, 4);
  }

  void endRowAndLeave() override {
    for (const int stream : used_) integer(0x03, kPointers[stream], member(offsetof(Rows, steps), stream));
    integer(0xFF, 1, member(offsetof(Rows, count)));  // dec
    jump(kIfNotZero, rowStart_);
    for (auto stream = used_.rbegin(); stream != used_.rend(); ++stream) pushOrPop(0x58, kPointers[*stream]);
    put(0xC377F8C5, 4);  // vzeroupper, ret
  }

  void copy(int to, Operand from) override {
    if (from.inMemory() && isUniform(from.address.stream))
      return vector({2, 0x18 + kDouble, true, kDouble && avx512_}, to, 0, locate(from), sizeof(Real));
    vector({1, from.inMemory() ? 0x10 : 0x28}, to, 0, locate(from), packBytes());
  }

  void store(Op op, Address to, int from) override {
    vector({1, op == Op::kStore ? 0x11 : 0x2B}, from, 0, locate({.address = to}), packBytes());
  }

  void prefetch(Op op, Address address) override {
    const Place place = locate({.address = address});
    put(0x40 | place.base >> 3), put(0x180F, 2);
    encodeOperands(op == Op::kPrefetch ? 1 : 2, place);
  }

  void calculate(const Node& node, int to, std::array<Operand, 3> operands) override {
    auto [a, b, c] = operands;
    const auto plain = [](int byte) { return Opcode{1, byte, kDouble, kDouble}; };
    if (a.inMemory()) std::swap(a, b);
    switch (node.op) {
      case Op::kAdd:
        return apply(plain(0x58), to, a, b);
      case Op::kSubtract:
        return apply(plain(0x5C), to, a, b);
      case Op::kMultiply:
        return apply(plain(0x59), to, a, b);
      case Op::kDivide:
        return apply(plain(0x5E), to, a, b);
      case Op::kShift:  // valignd counts words, and vpalignr bytes
        return apply({3, avx512_ ? 0x03 : 0x0F, true}, to, a, b),
               put(node.address.offset / (avx512_ ? 4 : 1));
      case Op::kMiddle:
        return apply({3, 0x06, true}, to, a, b), put(0x03);  // vperm2f128
      case Op::kJoinBits:
        return apply({1, 0xEB, true, kDouble}, to, a, b);
      default:
        // The forms 231, 213 and 132, by which operand is overwritten and which may be in memory.
        const int sign = node.op == Op::kSubtractProduct ? 4 : 0;
        const auto fused = [&](int byte) { return Opcode{2, byte + sign, true, kDouble}; };
        if (c.reg == to) return apply(fused(0xB8), to, a, b);
        const Operand other = a.reg == to ? b : a;
        return c.inMemory() ? apply(fused(0xA8), to, other, c) : apply(fused(0x98), to, c, other);
    }
  }

 private:
  static constexpr int kIfBelow = 0x82, kIfNotBelow = 0x83, kIfNotZero = 0x85;

  int packBytes() const { return avx512_ ? 64 : 32; }
  static Place member(std::size_t offset, int element = 0) {
    return {.base = kRows, .offset = Index(offset + element * sizeof(Index))};
  }

  // An offset beyond 32 bits takes two instructions first.
  Place locate(Operand operand) {
    if (!operand.inMemory()) return {operand.reg};
    const auto [stream, offset] = operand.address;
    Place place{-1, kPointers[int(stream)], movesAlongRow(stream) ? kAlong : kNoIndex,
                offset + (stream == Stream::kScratch ? Index{sizeof(Rows)} : 0)};
    if (place.offset == std::int32_t(place.offset)) return place;
    put(0xB848, 2), put(place.offset, 8);  // movabs
    integer(0x03, kFar, {place.base});
    return {-1, kFar, place.index};
  }

  // AVX-512 counts a short offset in units of the operand's size.
  void encodeOperands(int reg, Place place, Index unit = 1) {
    const int middle = (reg & 7) << 3;
    if (place.reg >= 0) return put(0xC0 | middle | (place.reg & 7));
    const bool isShort = place.offset % unit == 0 && place.offset / unit == std::int8_t(place.offset / unit);
    put((isShort ? 0x44 : 0x84) | middle), put(place.index << 3 | (place.base & 7));
    isShort ? put(place.offset / unit) : put(place.offset, 4);
  }

  void integer(int opcode, int reg, Place place) {
    put(0x48 | (reg >> 3) << 2 | (place.reg < 0 ? place.base : place.reg) >> 3), put(opcode);
    encodeOperands(reg, place);
  }

  void pushOrPop(int opcode, int reg) {
    if (isPreserved(reg)) put(0x40 | reg >> 3), put(opcode | (reg & 7));
  }

  void compareWithEnd(int part) { integer(0x3B, kAlong, member(offsetof(Rows, cuts), part + 1)); }
  void jump(int condition, Index target) { put(0x0F), put(condition), put(target - here() - 4, 4); }

  // With the prefix EVEX or VEX, which both hold the registers' high bits inverted.
  void vector(Opcode opcode, int reg, int first, Place last, Index bytes, bool broadcasts = false) {
    const int low = last.reg < 0 ? last.base : last.reg;
    const int high = ~((reg & 8) << 4 | (low & 16) << 2 | (low & 8) << 2 | (reg & 16));
    const int second = opcode.wide << 7 | (~first & 15) << 3 | 4 | opcode.prefixed;
    if (avx512_) {
      put(0x62), put((high & 0xF0) | opcode.map), put(second),
          put(0x40 | broadcasts << 4 | (~first & 16) >> 1);
    } else {
      put(0xC4), put((high & 0xE0) | opcode.map), put(second);
    }
    put(opcode.byte);
    encodeOperands(reg, last, avx512_ ? bytes : 1);
  }

  void apply(Opcode opcode, int to, Operand first, Operand last) {
    const bool uniform = last.inMemory() && isUniform(last.address.stream);
    vector(opcode, to, first.reg, locate(last), uniform ? Index{sizeof(Real)} : packBytes(), uniform);
  }

  const bool avx512_;
  std::vector<int> used_;
  Index rowStart_ = 0, afterSkip_ = 0, loopStart_ = 0;
};

}  // namespace

std::unique_ptr<Assembler> makeAvx2Assembler() { return std::make_unique<X86>(false); }
std::unique_ptr<Assembler> makeAvx512Assembler() { return std::make_unique<X86>(true); }

}  // namespace wave::cpu
