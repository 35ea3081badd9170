// Arm's NEON. Each stream has a register that points at the current pack. A load reaches only 64 kB beyond a
// register, so the spare ones are anchored near the further arrays.
#include <algorithm>
#include <cstring>
#include <utility>

#include "backends/cpu/compiler/assembler.h"

namespace wave::cpu {
namespace {

constexpr std::uint32_t kDouble = sizeof(Real) == 8;
constexpr int kPackBytes = 16;

// The streams have x1 to x12. The functions need preserve none of these.
constexpr int kRows = 0, kBytesLeft = 13, kRowsLeft = 14, kFirst = 15, kSecond = 16, kThird = 17, kStack = 31;
constexpr int pointerOf(int stream) { return stream == kStreams ? kRows : 1 + stream; }

constexpr std::uint32_t kAdd = 0x8B000000, kSubtract = 0xCB000000, kAddNumber = 0x91000000,
                        kSubtractNumber = 0xD1000000, kCountDown = 0xF1000000, kIfNotZero = 0x54000001,
                        kJoinBits = 0x4EA01C00;

class Neon final : public Assembler {
 public:
  Neon() : Assembler({32, false, false, false}) {}

  void enter(std::bitset<kStreams> used) override {
    emit(kSubtractNumber | 64 << 10, kStack, kStack);
    copyPreserved(0x6D000000);
    readMember(kRowsLeft, offsetof(Rows, count));
    readMember(kFirst, offsetof(Rows, cuts));
    for (int stream = 0; stream < kStreams; ++stream) {
      const int reg = pointerOf(stream);
      if (!used[stream]) {
        spare_.push_back(reg);
        continue;
      }
      used_.push_back(stream);
      readMember(reg, offsetof(Rows, pointers), stream);
      if (movesAlongRow(Stream(stream))) emit(kAdd, reg, reg, kFirst);
    }
  }

  void startRow() override { rowStart_ = here(); }

  void startPart(int part) override {
    measure(kBytesLeft, part, part + 1);
    skip_ = here();
    put(0, 4);
    anchors_.clear();
  }

  void startLoop() override { loopStart_ = here(), anchors_.clear(); }

  void endLoop(int) override {
    for (const int stream : used_) {
      if (movesAlongRow(Stream(stream)))
        emit(kAddNumber | kPackBytes << 10, pointerOf(stream), pointerOf(stream));
    }
    emit(kCountDown | kPackBytes << 10, kBytesLeft, kBytesLeft);
    put(kIfNotZero | encodeJump(loopStart_ - here()), 4);
    const std::uint32_t skipIfZero = 0xB4000000 | encodeJump(here() - skip_) | kBytesLeft;
    std::memcpy(&code[skip_], &skipIfZero, 4);
  }

  void endRowAndLeave() override {
    measure(kThird, 0, kRowParts);
    for (const int stream : used_) {
      const int reg = pointerOf(stream);
      readMember(kFirst, offsetof(Rows, steps), stream);
      emit(kAdd, reg, reg, kFirst);
      if (movesAlongRow(Stream(stream))) emit(kSubtract, reg, reg, kThird);
    }
    emit(kCountDown | 1 << 10, kRowsLeft, kRowsLeft);
    // A plain branch reaches further than a conditional one.
    put(0x54000000 | encodeJump(8), 4);
    put(0x14000000 | ((rowStart_ - here()) / 4 & 0x3FFFFFF), 4);
    copyPreserved(0x6D400000);
    emit(kAddNumber | 64 << 10, kStack, kStack);
    put(0xD65F03C0, 4);  // ret
  }

  void copy(int to, Operand from) override {
    if (!from.inMemory()) return emit(kJoinBits, to, from.reg, from.reg);
    if (isUniform(from.address.stream)) return access(0x4D40C800 | kDouble << 10, to, from.address, 0);
    access(0x3DC00000, to, from.address, kPackBytes);
  }

  void store(Op, Address to, int from) override { access(0x3D800000, from, to, kPackBytes); }

  // A line holds four packs, so it would cost too many instructions.
  void prefetch(Op, Address) override {}

  void calculate(const Node& node, int to, std::array<Operand, 3> operands) override {
    const int a = operands[0].reg, b = operands[1].reg;
    if (node.op == Op::kShift) return emit(0x6E000000 | std::uint32_t(node.address.offset) << 11, to, b, a);
    if (node.op == Op::kJoinBits) return emit(kJoinBits, to, a, b);
    // From Op::kAdd on.
    constexpr std::uint32_t kOpcodes[] = {0x4E20D400, 0x4EA0D400, 0x6E20DC00,
                                          0x6E20FC00, 0x4E20CC00, 0x4EA0CC00};
    emit(kOpcodes[int(node.op) - int(Op::kAdd)] | kDouble << 22, to, a, b);
  }

 private:
  struct Anchor {
    int reg;
    Address address;
  };

  void emit(std::uint32_t opcode, int to, int first = 0, int second = 0) {
    put(opcode | second << 16 | first << 5 | to, 4);
  }
  static std::uint32_t encodeJump(Index bytes) { return std::uint32_t(bytes / 4 & 0x7FFFF) << 5; }

  void readMember(int to, std::size_t offset, int element = 0) {
    emit(0xF9400000 | std::uint32_t(offset / 8 + element) << 10, to, kRows);
  }

  // The bytes between two cuts of the row.
  void measure(int to, int from, int until) {
    readMember(to, offsetof(Rows, cuts), until), readMember(kFirst, offsetof(Rows, cuts), from);
    emit(kSubtract, to, to, kFirst);
  }

  // Stores or loads the halves of v8 to v15 that a function must preserve.
  void copyPreserved(std::uint32_t opcode) {
    for (int i = 0; i < 8; i += 2) emit(opcode | i << 15 | (9 + i) << 10, 8 + i, kStack);
  }

  void addOffset(int to, int from, Index offset) {
    const std::uint64_t size = std::abs(offset);
    if (size >> 24 != 0) {
      for (std::uint32_t half = 0; half == 0 || (half < 4 && size >> 16 * half != 0); ++half)
        emit((half == 0 ? 0xD2800000 : 0xF2800000) | half << 21, to,
             size >> 16 * half & 0xFFFF);  // movz, movk
      return emit(offset < 0 ? kSubtract : kAdd, to, from, to);
    }
    const std::uint32_t opcode = offset < 0 ? kSubtractNumber : kAddNumber, low = size & 0xFFF,
                        high = size >> 12;
    if (high != 0) emit(opcode | 1 << 22 | high << 10, to, std::exchange(from, to));
    if (low != 0 || high == 0) emit(opcode | low << 10, to, from);
  }

  // The instruction holds an offset of up to 4095 units, or none if the unit is 0.
  void access(std::uint32_t opcode, int reg, Address address, Index unit) {
    if (address.stream == Stream::kScratch) address.offset += sizeof(Rows);
    const auto reaches = [&](const Anchor& anchor) {
      const Index beyond = address.offset - anchor.address.offset;
      return anchor.address.stream == address.stream &&
             (beyond == 0 || (unit > 0 && beyond > 0 && beyond % unit == 0 && beyond / unit < 4096));
    };
    Anchor anchor{pointerOf(int(address.stream)), {address.stream}};
    if (!reaches(anchor)) {
      // The most recently used comes last.
      auto known = std::ranges::find_if(anchors_, reaches);
      if (known == anchors_.end()) {
        known = anchors_.size() < spare_.size() ? anchors_.insert(known, {spare_[anchors_.size()], {}})
                                                : anchors_.begin();
        const bool aligned = unit > 0 && address.offset % unit == 0;
        known->address = {address.stream, aligned ? address.offset & -Index{32768} : address.offset};
        addOffset(known->reg, anchor.reg, known->address.offset);
      }
      anchor = *known;
      std::rotate(known, known + 1, anchors_.end());
    }
    const Index beyond = address.offset - anchor.address.offset;
    emit(opcode | std::uint32_t(beyond == 0 ? 0 : beyond / unit) << 10, reg, anchor.reg);
  }

  std::vector<int> used_, spare_{kFirst, kSecond, kThird};
  std::vector<Anchor> anchors_;
  Index rowStart_ = 0, skip_ = 0, loopStart_ = 0;
};

}  // namespace

std::unique_ptr<Assembler> makeNeonAssembler() { return std::make_unique<Neon>(); }

}  // namespace wave::cpu
