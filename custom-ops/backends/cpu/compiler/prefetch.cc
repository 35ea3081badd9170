#include "backends/cpu/compiler/prefetch.h"

#include <algorithm>

namespace wave::cpu {

std::vector<Node> listPrefetches(const Program& body, const Formula::Pointers& steps, int packBytes) {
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
    if (load.offset % packBytes == 0 && !loadsAt(steps[int(load.stream)]) && !loadsAt(packBytes))
      prefetches.push_back({.op = Op::kPrefetch, .address = {load.stream, load.offset + kBytesAhead}});
  }
  return prefetches;
}

Program interleave(const Program& program, const std::vector<Node>& extra) {
  Program result;
  std::vector<int> renumbered;
  std::size_t taken = 0;
  for (const Node& node : program) {
    while (taken * program.size() < (renumbered.size() + 1) * extra.size()) result.push_back(extra[taken++]);
    renumbered.push_back(int(result.size()));
    for (int& input : result.emplace_back(node).in) input = input < 0 ? -1 : renumbered[input];
  }
  return result;
}

}  // namespace wave::cpu
