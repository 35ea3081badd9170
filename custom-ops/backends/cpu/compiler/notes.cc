#include "backends/cpu/compiler/notes.h"

namespace wave::cpu {

Program addNotes(const Program& program) {
  Rewrite rewrite;
  int notes = rewrite.add({.op = Op::kLoad, .address = {kNotes}});
  for (const Node& node : program) {
    const Node kept = rewrite.keep(node);
    if (isStore(node.op) && isOfWavefield(node.address.stream))
      notes = rewrite.add({Op::kJoinBits, {kept.in[0], notes, -1}});
  }
  rewrite.add({Op::kStore, {notes, -1, -1}, {kNotes}});
  return rewrite.program;
}

}  // namespace wave::cpu
