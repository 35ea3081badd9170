#include "backends/cuda/ptx-kernel.h"

#include "backends/cuda/ptx-formula.h"

#define WAVE_MEMBER(name) member(offsetof(SweepLaunch, name))

namespace wave::cuda {
namespace {

// By slot: the thread's first cell, and the one after its last.
constexpr const char *kCell[] = {"%z", "%y", "%x"}, *kEnd[] = {"%bottom", "%yEnd", "%xEnd"};

// Three blocks then fit in a multiprocessor.
constexpr int kMostRegisters = 168;

class KernelWriter {
 public:
  KernelWriter(const KernelSpec& spec, const StreamLayouts& layouts) : spec_(spec), layouts_(layouts) {
    for (int axis = 0; axis < spec.dims; ++axis) slots_.push_back(slotOf(spec.dims, axis));
  }

  PtxText write() {
    findColumn();
    if (spec_.start == Start::kEarly) {
      out_.line("griddepcontrol.wait");
      out_.line("griddepcontrol.launch_dependents");
    }
    out_.line("setp.ge.s32 %if, %place, %rows");
    out_.line("@%if ret");
    if (spec_.skipsQuiet) findWhetherQuiet();
    for (int number = 1; number < int(spec_.columns.size()); ++number) {
      out_.line("setp.eq.s32 %if, %kind, ", number << Tile::kLaneBits | spec_.columns[number].lanes);
      out_.line("@%if bra column", number);
    }
    for (int number = 0; number < int(spec_.columns.size()); ++number) sweepColumn(number);
    out_.label("done");
    if (spec_.skipsQuiet) widenBox();
    out_.line("ret");
    out_.text = writeHead() + out_.text + "}\n";
    return std::move(out_);
  }

 private:
  std::string writeHead() const {
    std::size_t nodes = 0;
    for (const Column& column : spec_.columns) nodes = std::max(nodes, column.program.size());
    const std::size_t bytes = offsetof(SweepLaunch, words) + sizeof(std::int32_t) * out_.words.size();
    return join(".version 7.8\n.target sm_", spec_.start == Start::kEarly ? 90 : 50, "\n.address_size 64\n",
                ".visible .entry ", spec_.name, "(.param .align 8 .b8 launch[", bytes, "])\n", ".maxnreg ",
                kMostRegisters, "\n{\n", "  .reg .pred %if, %quiet;\n",
                "  .reg .b32 %x, %y, %z, %xEnd, %yEnd, %bottom, %shot, %width, %rows, %kind, %place;\n",
                "  .reg .b32 %word, %other, %zero, %firstLoud, %lastLoud, %box<6>, %spare<4>;\n",
                "  .reg .b32 %v<", nodes, ">, %next<", nodes, ">;\n",
                "  .reg .b64 %pointer, %long, %nonzero, %stream<", kStreams, ">, %row<",
                formulae_.countRows() + 1, ">;\n");
  }

  // It reads nothing that an earlier kernel writes.
  void findColumn() {
    out_.line("ld.param.b32 %other, ", WAVE_MEMBER(direction));
    out_.line("mov.b32 %shot, %ctaid.y");
    out_.line("ld.param.b32 %word, ", WAVE_MEMBER(firstShot));
    out_.line("mad.lo.s32 %shot, %shot, %other, %word");
    out_.line("mov.b32 %place, %ctaid.x");
    out_.line("ld.param.b32 %word, ", WAVE_MEMBER(firstTile));
    out_.line("mad.lo.s32 %place, %place, %other, %word");
    out_.line("ld.param.b64 %pointer, ", WAVE_MEMBER(tiles));
    out_.line("mad.wide.s32 %pointer, %place, ", sizeof(Tile), ", %pointer");
    out_.line("ld.global.v4.b32 {%x, %y, %z, %bottom}, [%pointer+", offsetof(Tile, x), "]");
    out_.line("ld.global.v4.b32 {%width, %other, %rows, %kind}, [%pointer+", offsetof(Tile, width), "]");

    out_.line("mov.b32 %word, %tid.x");
    out_.line("mul.lo.s32 %place, %word, %other");
    out_.line("shr.s32 %place, %place, ", Tile::kReciprocalBits);  // now the thread's row in the tile
    out_.line("mul.lo.s32 %other, %place, %width");
    out_.line("sub.s32 %word, %word, %other");
    out_.line("and.b32 %other, %kind, ", (1 << Tile::kLaneBits) - 1);
    out_.line("mad.lo.s32 %x, %word, %other, %x");
    out_.line("add.s32 %xEnd, %x, %other");
    if (spec_.dims == 3) {
      out_.line("add.s32 %y, %y, %place");
      out_.line("add.s32 %yEnd, %y, 1");
    } else {
      out_.line("ld.param.b32 %word, ", WAVE_MEMBER(depth));
      out_.line("mad.lo.s32 %z, %place, %word, %z");
      out_.line("add.s32 %word, %z, %word");
      out_.line("min.s32 %bottom, %bottom, %word");
    }
  }

  void loadBox() {
    for (int i = 0; i < 6; i += 2)
      out_.line("ld.global.v2.b32 {%box", i, ", %box", i + 1, "}, [%nonzero+", i * sizeof(int), "]");
  }

  // Other threads may widen the box meanwhile. That only makes this one compute zeros.
  void findWhetherQuiet() {
    out_.line("ld.param.b64 %nonzero, ", WAVE_MEMBER(nonzero));
    out_.line("mad.wide.s32 %nonzero, %shot, ", sizeof(Box), ", %nonzero");
    loadBox();
    out_.line("mov.b32 %other, -1");  // the widest gap between the column and what the stage can reach
    for (const int slot : slots_) {
      out_.line("sub.s32 %word, %box", slot, ", ", kEnd[slot]);
      out_.line("sub.s32 %place, ", kCell[slot], ", %box", 3 + slot);
      out_.line("max.s32 %word, %word, %place");
      out_.line("ld.param.b32 %place, ", member(offsetof(SweepLaunch, reach) + slot * sizeof(int)));
      out_.line("sub.s32 %word, %word, %place");
      out_.line("max.s32 %other, %other, %word");
    }
    out_.line("setp.ge.s32 %quiet, %other, 0");
    if (!spec_.writesTape) out_.line("@%quiet ret");
    out_.line("mov.b32 %firstLoud, %bottom");
    out_.line("mov.b32 %lastLoud, -1");
  }

  // Notes the first and the last cell of the column at which a wavefield's array became other than zero.
  void noteWhetherLoud(const Column& column) {
    out_.line("mov.b32 %word, 0");
    for (const Node& node : column.program) {
      const Stream stream = node.address.stream;
      if (isStore(node.op) && stream != Stream::kTape && stream != Stream::kGradients)
        out_.line("or.b32 %word, %word, %v", node.in[0]);
    }
    out_.line("and.b32 %word, %word, ", INT32_MAX);
    out_.line("setp.ne.s32 %if, %word, 0");
    out_.line("@%if min.s32 %firstLoud, %firstLoud, %z");
    out_.line("@%if mov.b32 %lastLoud, %z");
  }

  void widenBox() {
    out_.line("setp.lt.s32 %if, %lastLoud, 0");
    out_.line("@%if ret");
    out_.line("mov.b32 %z, %firstLoud");
    out_.line("add.s32 %bottom, %lastLoud, 1");
    loadBox();
    for (const int slot : slots_) {
      out_.line("setp.lt.s32 %if, ", kCell[slot], ", %box", slot);
      out_.line("@%if red.global.min.s32 [%nonzero+", slot * sizeof(int), "], ", kCell[slot]);
      out_.line("setp.lt.s32 %if, %box", 3 + slot, ", ", kEnd[slot]);
      out_.line("@%if red.global.max.s32 [%nonzero+", (3 + slot) * sizeof(int), "], ", kEnd[slot]);
    }
  }

  static std::string ofPlace(Stream stream, std::size_t offset) {
    return member(offsetof(SweepLaunch, places) + int(stream) * sizeof(SweepLaunch::Place) + offset);
  }

  // Moves a stream's pointer some cells along a slot.
  void move(Stream stream, int slot, const char* cells) {
    if (layouts_[stream].stride[slot] == 0) return;
    if (slot == 2) {
      out_.line("mov.b32 %word, ", sizeof(Real));
    } else {
      out_.line("ld.param.b32 %word, ",
                ofPlace(stream, offsetof(SweepLaunch::Place, stride) + slot * sizeof(int)));
    }
    out_.line("mad.wide.s32 %stream", int(stream), ", %word, ", cells, ", %stream", int(stream));
  }

  void locate(Stream stream) {
    using Place = SweepLaunch::Place;
    const std::string pointer = join("%stream", int(stream));
    out_.line("ld.param.b64 ", pointer, ", ", ofPlace(stream, offsetof(Place, start)));
    if (stream < Stream::kProfiles) {
      out_.line("ld.param.b64 %pointer, ", ofPlace(stream, offsetof(Place, perShot)));
      out_.line("cvt.s64.s32 %long, %shot");
      out_.line("mad.lo.s64 ", pointer, ", %long, %pointer, ", pointer);
    }
    for (const int slot : slots_) move(stream, slot, kCell[slot]);
    if (stream == Stream::kTape) {
      out_.line("ld.param.b64 %pointer, ", WAVE_MEMBER(clock));
      out_.line("ld.global.b64 %long, [%pointer+", offsetof(Clock, frames), "]");
      out_.line("add.s64 ", pointer, ", ", pointer, ", %long");
    } else if (stream >= Stream::kStrips && stream < Stream::kProfiles) {
      out_.line("ld.param.b32 %word, ", ofPlace(stream, offsetof(Place, cutEnd)));
      out_.line("ld.param.b64 %long, ", ofPlace(stream, offsetof(Place, cut)));
      out_.line("setp.ge.s32 %if, ", kCell[layouts_[stream].cutSlot], ", %word");
      out_.line("@%if sub.s64 ", pointer, ", ", pointer, ", %long");
    }
  }

  void goDown(const std::set<Stream>& streams, const std::string& loop) {
    if (spec_.grain.depth == 1) return;
    for (const Stream stream : streams) move(stream, 0, "1");
    out_.line("add.s32 %z, %z, 1");
    out_.line("setp.lt.s32 %if, %z, %bottom");
    out_.line("@%if bra ", loop);
  }

  void sweepColumn(int number) {
    const Column& column = spec_.columns[number];
    std::set<Stream> streams;
    for (const Node& node : column.program) {
      if ((node.op == Op::kLoad || isStore(node.op)) && node.address.stream != Stream::kConstants)
        streams.insert(node.address.stream);
    }
    const bool clearsTape = spec_.skipsQuiet && spec_.writesTape;
    out_.label("column", number);
    for (const Stream stream : streams) locate(stream);
    if (clearsTape) out_.line("@%quiet bra quiet", number);
    formulae_.writeStart(column);
    out_.label("turn", number);
    out_.line(".pragma \"nounroll\"");
    if (!column.prefetched.empty()) {
      out_.line("add.s32 %word, %z, 1");
      out_.line("setp.lt.s32 %if, %word, %bottom");
      formulae_.writePrefetches(column, layouts_.findSteps(0, 1));
    }
    formulae_.writeTurn(column);
    if (spec_.skipsQuiet) noteWhetherLoud(column);
    formulae_.writeHandOver(column);
    goDown(streams, join("turn", number));
    out_.line("bra done");
    if (!clearsTape) return;

    out_.label("quiet", number);
    out_.line(".pragma \"nounroll\"");
    out_.line("mov.b32 %zero, 0");
    formulae_.writeQuietTurn(column);
    goDown({Stream::kTape}, join("quiet", number));
    out_.line("ret");
  }

  const KernelSpec& spec_;
  const StreamLayouts& layouts_;
  std::vector<int> slots_;  // that the grid has
  PtxText out_;
  FormulaWriter formulae_{out_, spec_.constants, spec_.radius};
};

}  // namespace

PtxText writeKernel(const KernelSpec& spec, const StreamLayouts& layouts) {
  return KernelWriter(spec, layouts).write();
}

}  // namespace wave::cuda
