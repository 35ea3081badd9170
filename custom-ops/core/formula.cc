#include "core/formula.h"

#include <algorithm>

namespace wave {
namespace {

constexpr int kZero = 0, kOne = 1;

thread_local Formula* currentFormula = nullptr;

}  // namespace

std::size_t Node::Hash::operator()(const Node& node) const {
  std::size_t hash = std::size_t(node.address.offset) * 256 + int(node.address.stream) * 16 + int(node.op);
  for (const int input : node.in) hash = hash * 1000003 + input;
  return hash;
}

Formula::Formula(PackShape shape, const Pointers& pointers, std::vector<Real>& constants)
    : shape(shape), pointers_(pointers), constants_(constants) {
  constexpr int kUsualNodes = 256;
  nodes_.reserve(kUsualNodes), numbers_.reserve(kUsualNodes);
  constant(0), constant(1);
}

void Formula::makeCurrent() { currentFormula = this; }

Formula& Formula::current() { return *currentFormula; }

int Formula::append(const Node& node) {
  const auto usesCarried = [&](int input) { return input >= 0 && usesCarried_[input]; };
  usesCarried_.push_back(node.address.stream == Stream::kScratch ||
                         std::ranges::any_of(node.in, usesCarried));
  nodes_.push_back(node);
  return int(nodes_.size()) - 1;
}

int Formula::intern(const Node& node) {
  const auto [known, isNew] = numbers_.try_emplace(node, int(nodes_.size()));
  return isNew ? append(node) : known->second;
}

int Formula::withoutSign(Symbol value) {
  return value.negated && value.node != kZero ? intern({Op::kSubtract, {kZero, value.node, -1}}) : value.node;
}

Symbol Formula::constant(Real value) {
  if (value < 0) return {constant(-value).node, true};
  const Index number = std::ranges::find(constants_, value) - constants_.begin();
  if (number == Index(constants_.size())) constants_.push_back(value);
  const Index offset = number * shape.lanes * Index{sizeof(Real)};
  return {intern({.op = Op::kLoad, .address = {Stream::kConstants, offset}})};
}

std::optional<Real> Formula::findConstant(Symbol value) const {
  const auto [stream, offset] = nodes_[value.node].address;
  if (stream != Stream::kConstants) return {};
  return (value.negated ? -1 : 1) * constants_[offset / (shape.lanes * sizeof(Real))];
}

Node Formula::loadOf(Stream stream, const Real* pointer) const {
  return {.op = Op::kLoad, .address = {stream, reinterpret_cast<Index>(pointer) - pointers_[int(stream)]}};
}

Symbol Formula::load(Stream stream, const Real* from) {
  const Node node = loadOf(stream, from);
  const auto last = stored_.find(node);
  return {last == stored_.end() ? intern(node) : nodes_[last->second].in[0]};
}

void Formula::store(Stream stream, const Real* to, Symbol value, Op op) {
  const Node load = loadOf(stream, to);
  const auto loaded = numbers_.find(load);
  const int overwritten = loaded == numbers_.end() ? -1 : loaded->second;
  stored_[load] = append({op, {withoutSign(value), overwritten, -1}, load.address});
}

void Formula::discard(Stream stream, const Real* to) { stored_.erase(loadOf(stream, to)); }

Symbol Formula::add(Symbol a, Symbol b) {
  if (a.node == kZero || b.node == kZero) return a.node == kZero ? b : a;
  if (const auto x = findConstant(a), y = findConstant(b); x && y) return constant(*x + *y);
  if (a.negated == b.negated) return {intern({Op::kAdd, {a.node, b.node, -1}}), a.negated};
  if (a.negated) std::swap(a, b);
  return {intern({Op::kSubtract, {a.node, b.node, -1}})};
}

Symbol Formula::multiply(Symbol a, Symbol b) {
  if (a.node == kZero || b.node == kZero) return {};
  if (const auto x = findConstant(a), y = findConstant(b); x && y) return constant(*x * *y);
  const int node = a.node == kOne   ? b.node
                   : b.node == kOne ? a.node
                                    : intern({Op::kMultiply, {a.node, b.node, -1}});
  return {node, a.negated != b.negated};
}

Symbol Formula::divide(Symbol a, Symbol b) {
  return {intern({Op::kDivide, {a.node, b.node, -1}}), a.negated != b.negated};
}

Symbol Formula::multiplyAdd(Symbol a, Symbol b, Symbol c) {
  if (std::min(a.node, b.node) <= kOne || c.node == kZero) return add(multiply(a, b), c);
  const Op op = (a.negated != b.negated) == c.negated ? Op::kAddProduct : Op::kSubtractProduct;
  return {intern({op, {a.node, b.node, c.node}}), c.negated};
}

Symbol Formula::shift(Symbol pack, Symbol next, int cells) {
  if (cells == 0 || pack.node == next.node) return pack;
  if (pack.negated != next.negated) return shift({withoutSign(pack)}, {withoutSign(next)}, cells);
  int low = pack.node, high = next.node;
  if (shape.group < shape.lanes) {
    (cells < shape.group ? high : low) = intern({Op::kMiddle, {high, low, -1}});
    cells %= shape.group;
  }
  const Address bytes{.offset = cells * Index{sizeof(Real)}};
  return {cells == 0 ? low : intern({Op::kShift, {high, low, -1}, bytes}), pack.negated};
}

Symbol Formula::carry(Symbol value, Symbol next) {
  // A load is as cheap as carrying, and the start of a loop has nothing carried yet.
  if (!shape.carries || nodes_[value.node].op == Op::kLoad || value.node == next.node ||
      usesCarried_[value.node] || value.negated != next.negated)
    return value;
  auto known = std::ranges::find(carried_, value.node, &Carried::value);
  if (known == carried_.end()) {
    const Address slot{Stream::kScratch, Index(carried_.size() * shape.lanes * sizeof(Real))};
    known = carried_.insert(known, {intern({.op = Op::kLoad, .address = slot}), value.node, next.node});
  }
  return {known->slot, value.negated};
}

Loop Formula::finish() {
  std::vector<int> first, each;
  for (const auto& [load, store] : stored_) each.push_back(store);
  // The last to be made is the furthest behind, and nothing takes its value.
  for (auto one = carried_.rbegin(); one != carried_.rend(); ++one) {
    const Address slot = nodes_[one->slot].address;
    first.push_back(append({Op::kStore, {one->value, -1, -1}, slot}));
    each.push_back(append({Op::kStore, {one->next, one->slot, -1}, slot}));
  }
  return {extract(first), extract(each), int(carried_.size())};
}

// The stores with all that they need, in order and numbered anew.
Program Formula::extract(const std::vector<int>& stores) const {
  std::vector<bool> needed(nodes_.size());
  for (const int store : stores) needed[store] = true;
  for (int number = int(nodes_.size()) - 1; number >= 0; --number) {
    const Node& node = nodes_[number];
    for (int i = 0; needed[number] && i < (isStore(node.op) ? 1 : 3) && node.in[i] >= 0; ++i)
      needed[node.in[i]] = true;
  }
  Program program;
  std::vector<int> renumbered(nodes_.size(), -1);
  for (std::size_t number = 0; number < nodes_.size(); ++number) {
    if (!needed[number]) continue;
    renumbered[number] = int(program.size());
    for (int& input : program.emplace_back(nodes_[number]).in) input = input < 0 ? -1 : renumbered[input];
  }
  return program;
}

}  // namespace wave
