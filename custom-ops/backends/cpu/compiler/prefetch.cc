#include "backends/cpu/compiler/prefetch.h"

#include <algorithm>

namespace wave::cpu {

std::vector<Node> listPrefetches(const Program& body, const Formula::Pointers& steps, int packBytes,
                                 bool nextRow) {
  constexpr Index kBytesAhead = 256;
  std::vector<Address> loads;
  for (const Node& node : body) {
    const Stream stream = node.address.stream;
    if (node.op == Op::kLoad && (stream < Stream::kProfiles || stream == Stream::kColumns))
      loads.push_back(node.address);
  }
  std::ranges::sort(loads);
  std::vector<Node> prefetches;
  for (const Address& load : loads) {
    const auto loadsAt = [&](Index further) {
      return std::ranges::binary_search(loads, Address{load.stream, load.offset + further});
    };
    const Index step = steps[int(load.stream)];
    if (load.offset % packBytes == 0 && !loadsAt(step) && !loadsAt(packBytes))
      prefetches.push_back(
          {.op = Op::kPrefetch, .address = {load.stream, load.offset + (nextRow ? step : kBytesAhead)}});
  }
  return prefetches;
}

Program interleave(const Program& program, const std::vector<Node>& extra) {
  Rewrite rewrite;
  std::size_t taken = 0;
  for (const Node& node : program) {
    while (taken * program.size() < (rewrite.renumbered.size() + 1) * extra.size())
      rewrite.add(extra[taken++]);
    rewrite.keep(node);
  }
  return rewrite.program;
}

}  // namespace wave::cpu
