#include "backends/cuda/column.h"
#include <map>

namespace wave::cuda {
namespace {

Program tracePack(const Sweep& sweep, const Work& work, Cell cell, unsigned layers, int lanes,
                  std::vector<Real>& constants) {
  // Only distances enter a formula, so any array may stand for the frame.
  Real* const frame = sweep.field[0];
  Real* const terms = frame + work.firstTerm * sweep.tapeTerm;
  Formula formula({1, 1, false}, StreamLayouts(sweep).locate(cell, frame), constants);
  for (int lane = 0; lane < lanes; ++lane, ++cell[2]) {
    if (work.gradient) work.gradient(formula, sweep, cell, 0, terms);
    work.stage(formula, sweep, cell, layers, work.writesTape ? terms : nullptr);
  }
  return formula.finish().body;
}

// By node: another that is the same expression one cell further down, or −1.
std::vector<int> findSuccessors(const Program& program, const Formula::Pointers& steps) {
  std::unordered_map<Node, int, Node::Hash> numbers;
  for (int number = 0; number < int(program.size()); ++number) numbers.emplace(program[number], number);
  std::vector<int> below;
  for (Node node : program) {
    if (node.op == Op::kLoad && node.address.stream < Stream::kConstants)
      node.address.offset += steps[int(node.address.stream)];
    for (int& input : node.in) input = input < 0 ? -1 : below[input] < 0 ? -2 : below[input];
    const auto found = numbers.find(node);
    below.push_back(found == numbers.end() || isStore(node.op) ? -1 : found->second);
  }
  for (int number = 0; number < int(below.size()); ++number) {
    if (below[number] == number) below[number] = -1;
  }
  return below;
}

// Of the possible successors, it keeps those that the stores need.
Column makeColumn(int lanes, const Program& program, const std::vector<int>& possible) {
  Column column{lanes, program, std::vector(program.size(), -1), std::vector<bool>(program.size()), {}};
  std::vector<int> needed;
  for (int number = 0; number < int(program.size()); ++number) {
    if (isStore(program[number].op)) needed.push_back(number);
  }
  while (!needed.empty()) {
    const int number = needed.back();
    needed.pop_back();
    if (number < 0 || column.computed[number] || column.successors[number] >= 0) continue;
    if (possible[number] >= 0) {
      needed.push_back(column.successors[number] = possible[number]);
    } else {
      column.computed[number] = true;
      const Node& node = program[number];
      needed.insert(needed.end(), node.in.begin(), node.in.begin() + (isStore(node.op) ? 1 : 3));
    }
  }
  return column;
}

// For each array, the load that lies furthest on. Loads no more than two planes apart are taken to be of one.
std::vector<int> findLeads(const Program& program, const Formula::Pointers& steps) {
  std::map<Address, int> loads;
  for (int number = 0; number < int(program.size()); ++number) {
    const Node& node = program[number];
    if (node.op == Op::kLoad && node.address.stream < Stream::kProfiles) loads[node.address] = number;
  }
  std::vector<int> leads;
  for (auto load = loads.begin(); load != loads.end();) {
    const auto [place, number] = *load++;
    const Address reached{place.stream, place.offset + 2 * steps[int(place.stream)]};
    if (load == loads.end() || load->first > reached) leads.push_back(number);
  }
  std::ranges::sort(leads);
  return leads;
}

}  // namespace

Column traceColumn(const Sweep& sweep, const Work& work, Cell cell, unsigned layers, int mostLanes,
                   bool marches, std::vector<Real>& constants) {
  constexpr int kMostLoads = 400, kMostKept = 110, kMostPrefetched = 8;
  const auto isLoad = [](const Node& node) {
    return node.op == Op::kLoad && node.address.stream != Stream::kConstants;
  };
  Program program = tracePack(sweep, work, cell, layers, 1, constants);
  // A kernel takes the registers of its hungriest column, so the few cells in several layers get narrow
  // packs.
  int lanes = std::popcount(layers) > 1 ? std::min(mostLanes, 2) : mostLanes;
  while (lanes > 1 && lanes * std::ranges::count_if(program, isLoad) > kMostLoads) lanes /= 2;
  if (lanes > 1) program = tracePack(sweep, work, cell, layers, lanes, constants);
  const Formula::Pointers steps = StreamLayouts(sweep).findSteps(0, 1);
  const std::vector<int> none(program.size(), -1);
  Column column = makeColumn(lanes, program, marches ? findSuccessors(program, steps) : none);
  if (std::ranges::count_if(column.successors, [](int next) { return next >= 0; }) > kMostKept)
    column = makeColumn(lanes, program, none);
  // With more arrays, a turn has enough loads under way by itself.
  const std::vector<int> leads = findLeads(program, steps);
  if (marches && int(leads.size()) <= kMostPrefetched) column.prefetched = leads;
  return column;
}

}  // namespace wave::cuda
