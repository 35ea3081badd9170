// An equation's stage does not compute. It runs once, on symbols, and leaves a formula: what one pack of
// cells loads, calculates and stores. Each back end turns that into code for its device.
//
// A formula holds each value once. It is simplified only in ways that change no rounding.
#pragma once

#include <array>
#include <optional>
#include <unordered_map>
#include <vector>

#include "core/address.h"

namespace wave {

enum class Op : std::uint8_t {
  kLoad,
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kAddProduct,       // in[2] + in[0] · in[1]
  kSubtractProduct,  // in[2] − in[0] · in[1]
  kShift,            // within each group of lanes: in[1]'s from a byte on, and then in[0]'s
  kMiddle,           // the second half of in[1], and then the first of in[0]
  kJoinBits,         // those that either input has
  kStore,            // in[0]. in[1] is the load of what it overwrites, if there is one.
  kStoreUncached,
  kPrefetch,
  kPrefetchFar,  // only into the second cache
};
constexpr bool isStore(Op op) { return op == Op::kStore || op == Op::kStoreUncached; }

struct Node {
  Op op;
  std::array<int, 3> in{-1, -1, -1};  // earlier nodes
  Address address{};                  // for a shift, the offset is its bytes

  bool operator==(const Node&) const = default;
  struct Hash {
    std::size_t operator()(const Node& node) const;
  };
};

using Program = std::vector<Node>;

// `body` runs at each pack of a part of a row, and `start` once before the first.
struct Loop {
  Program start, body;
  int slots = 0;  // the packs of scratch that it carries along
};

// A value of the current formula. A change of sign costs nothing until the value is stored.
struct Symbol {
  int node = 0;  // the first is zero
  bool negated = false;
};

struct PackShape {
  int lanes;
  int group;            // one instruction shifts lanes within groups of this many: all of them, or half
  bool carries = true;  // whether the packs of a row are taken one after another
};

class Formula {
 public:
  using Pointers = std::array<Index, kStreams>;

  // `pointers` are the streams' at the pack that is traced.
  // `constants` grows to hold those that it needs, and a kernel finds each there as a whole pack.
  Formula(PackShape shape, const Pointers& pointers, std::vector<Real>& constants);
  Formula(const Formula&) = delete;

  // Arithmetic on symbols adds to the thread's current formula.
  void makeCurrent();
  static Formula& current();
  const PackShape shape;

  Symbol constant(Real value);
  Symbol load(Stream stream, const Real* from);
  void store(Stream stream, const Real* to, Symbol value, Op op = Op::kStore);
  // Drops a store that only the formula itself reads.
  void discard(Stream stream, const Real* to);

  Symbol add(Symbol a, Symbol b);
  Symbol multiply(Symbol a, Symbol b);
  Symbol divide(Symbol a, Symbol b);
  Symbol multiplyAdd(Symbol a, Symbol b, Symbol c);

  // The pack that lies some cells further on than `pack`, given the one after it.
  Symbol shift(Symbol pack, Symbol next, int cells);
  // `value` without its cost, given that it equals what `next` was one pack earlier.
  Symbol carry(Symbol value, Symbol next);

  Loop finish();

 private:
  struct Carried {
    int slot, value, next;
  };

  Node loadOf(Stream stream, const Real* pointer) const;
  std::optional<Real> findConstant(Symbol value) const;
  int intern(const Node& node);
  int withoutSign(Symbol value);
  int append(const Node& node);
  Program extract(const std::vector<int>& stores) const;

  const Pointers pointers_;
  std::vector<Real>& constants_;
  Program nodes_;
  std::vector<bool> usesCarried_;                      // by node
  std::unordered_map<Node, int, Node::Hash> numbers_;  // of the nodes
  std::unordered_map<Node, int, Node::Hash> stored_;   // the last store to the address of a load
  std::vector<Carried> carried_;
};

}  // namespace wave
