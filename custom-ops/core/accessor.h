// The accessor is all that an equation sees: one pack of cells, and the operators of the grid around it. It
// supplies the dimension, the stencil, the boundary and the number type, so an equation is written once.
#pragma once

#include <array>
#include <utility>

#include "core/dual.h"
#include "core/pack.h"
#include "core/sweep.h"

namespace wave {
namespace {

template <int Number>
using Stage = std::integral_constant<int, Number>;

// visit(k) for k = 0 … Count − 1, each known at compile time.
template <int Count, class Visit>
WAVE_INLINE void forEach(Visit visit) {
  if constexpr (Count > 1) forEach<Count - 1>(visit);
  visit(std::integral_constant<int, Count - 1>{});
}

template <int Count, class Term>
WAVE_INLINE auto sum(Term term) {
  const std::integral_constant<int, Count - 1> last;
  if constexpr (Count == 1) {
    return term(last);
  } else {
    const auto before = sum<Count - 1>(term);
    return before + term(last);
  }
}

WAVE_INLINE Dual<Pack> mad(Pack a, Dual<Pack> b, Dual<Pack> c) {
  return {mad(a, b.value, c.value), mad(a, b.tangent, c.tangent)};
}

WAVE_INLINE Dual<Pack> mad(Dual<Pack> a, Dual<Pack> b, Dual<Pack> c) {
  return {mad(a.value, b.value, c.value), mad(a.value, b.tangent, mad(a.tangent, b.value, c.tangent))};
}

template <int Cells>
WAVE_INLINE Dual<Pack> shifted(Dual<Pack> pack, Dual<Pack> next) {
  return {shifted<Cells>(pack.value, next.value), shifted<Cells>(pack.tangent, next.tangent)};
}

// Operators take a function of position. This one is a field's value.
struct Field {
  int id;
  WAVE_INLINE auto operator()(const auto& at) const { return at(id); }
};

// Where a staggered operator's result lies: half a cell forward of the nodes, or back on them.
enum Side { kToNode = 0, kToHalf = 1 };

template <class Equation>
constexpr bool kIsTabled = requires {
  Equation::kTabled;
};

// Whether it can take the closure of core/top-rows.h. Its first stage must be the one that takes forces.
template <class Equation>
constexpr bool kHasTopRows = requires {
  requires Equation::kTopRows;
};

// See equations/sloped.h.
template <class Equation>
constexpr bool kIsSloped = requires {
  Equation::kSloped;
};

// Whether the arrays come with the values that a thread has kept from the cells above; see the CUDA back end.
template <class Arrays>
constexpr bool kMarches = requires(Arrays arrays) {
  arrays.column;
};

// Which of the boundary's layers an accessor knows of: none, those at the ends of its row, or all. In the
// top rows it knows of those at the sides.
enum Reach { kInterior, kRowEnds, kAnywhere, kTopRow };

// Number is Pack or Dual<Pack>. A Radius of 0 is read at run time. The Equation only says whether its
// staggered weights differ from cell to cell, and whether its grid slopes. Arrays is a Sweep, or on a GPU one
// shot's view of it. OfForce tells the first stage from the others, where top rows need that.
template <class Equation, int D, class Number, int Radius, Reach Edge, class Arrays = Sweep,
          bool OfForce = false>
struct Accessor {
  const Arrays& sweep;
  const Differences& differences;  // a copy that no store can alias, so that it stays in registers
  unsigned layers;
  Index cell[3] = {};
  // In bytes: the pack's place in the full arrays, how much further it is in each slot's strips and on the
  // tape, and the distance to a neighbour across and along the rows. Kept apart, each is one term of an
  // address.
  Index here = 0, toStrip[3] = {}, across = 0, along = 0;
  bool inSponge = sweep.sponges != 0;
  int rowsDown = 0;  // that it has been moved
  // Two packs for each derivative along the rows, and the cell at which they are first filled; see
  // carriedLine.
  Number* carried = nullptr;
  int rowStart = 0;
  Real* tape = nullptr;       // at the row's start
  bool fetchesAhead = false;  // only where a sweep meets a cell for the first time

  WAVE_INLINE void next() { cell[2] += kLanes, here += sizeof(Pack); }

  WAVE_INLINE Number operator()(int field) const {
    return load(near(sweep.field[field]), sweep.fieldTangent);
  }
  WAVE_INLINE void set(int field, Number value) const {
    store(near(sweep.field[field]), sweep.fieldTangent, value);
  }
  WAVE_INLINE Number coefficient(int id) const {
    return load(near(sweep.coefficient[id]), sweep.coefficientTangent);
  }

  WAVE_INLINE Pack constant(int id) const { return broadcast(sweep.constant[id]); }

  // The same accessor, `cells` further along axis k.
  WAVE_INLINE Accessor moved(auto k, int cells) const {
    constexpr int slot = slotOf(D, k);
    Accessor other = *this;
    other.cell[slot] += cells;
    if constexpr (kIsSloped<Equation> && slot == 0) other.rowsDown += cells;
    other.fetchesAhead = fetchesAhead && (slot == 0 ? cells >= Radius - 1 : cells == 0);
    if constexpr (slot == 2) {
      other.along += cells * Index{sizeof(Real)};
    } else {
      other.across += sweep.jump[slot][kMaxRadius + cells];
    }
    return other;
  }

  // ---- Differences of f along axis k

  WAVE_INLINE Number first(auto k, auto f) const {
    const auto at = line(k, f);
    return scaled(k, 1, weigh(differences.stencil.first, [&](int m) { return at(m) - at(-m); }));
  }

  WAVE_INLINE Number second(auto k, auto f) const {
    const auto at = line(k, f);
    const Number sides = weigh(differences.stencil.second, [&](int m) { return at(m) + at(-m); });
    return scaled(k, 2, mad(broadcast(differences.stencil.second[0]), f(*this), sides));
  }

  WAVE_INLINE Number interpolate(auto k, Side side, auto f) const { return between(side, line(k, f)); }

  // Along two axes. The GPU's marching needs z outermost, so k comes before l.
  WAVE_INLINE Number interpolate(auto k, auto l, Side side, auto f) const {
    return interpolate(k, side, [&](const Accessor& at) { return at.interpolate(l, side, f); });
  }

  // The staggered derivative, stretched by the PML through its own memory variable.
  WAVE_INLINE Number derivative(auto k, Side side, int id, auto f) const {
    const Number flat = stretched(k, side, id, staggered(k, side, 1, f));
    if constexpr (kCrosses<decltype(k)>) {
      const Stagger place = Equation::placeOfMemory(id);
      return flat + stretched(kDown, Side(isHalf(place, 0)), Equation::crossMemory(id),
                              cross<1>(k, side, id, place, f));
    }
    return flat;
  }

  // The transpose of derivative(k, side, id, ·), applied to f.
  WAVE_INLINE Number derivativeT(auto k, Side side, int id, auto f) const {
    const Side back = Side(1 - side);
    const Number flat = stretchedT(k, side, id, f, [&](const auto& g) { return staggered(k, back, -1, g); });
    if constexpr (kCrosses<decltype(k)>) {
      const Stagger place = Equation::placeOfMemory(id) ^ halfAlong(D, k);
      return flat + stretchedT(kDown, Side(isHalf(place, 0)), Equation::crossMemory(id), f,
                               [&](const auto& g) { return cross<-1>(k, back, id, place, g); });
    }
    return flat;
  }

  // ---- Under a ground, on the nodes; see equations/slopedscalar.h

  // 1 + the slope squared.
  WAVE_INLINE Pack secantSquared() const { return ofColumn(0); }

  // The mixed terms of the axis k, stretched along it through the memory `id`, and along z through the next.
  WAVE_INLINE Number mixed(auto k, int id, auto f) const {
    return stretched(k, kToNode, id, stretched(kDown, kToNode, id + 1, plainMixed(k, f)));
  }

  WAVE_INLINE Number mixedT(auto k, int id, auto f) const {
    return stretchedT(k, kToNode, id, f, [&](const auto& g) {
      return stretchedT(kDown, kToNode, id + 1, g, [&](const auto& h) { return plainMixed(k, h); });
    });
  }

  // ---- The boundary

  WAVE_INLINE static bool reaches(auto k) {
    return Edge == kAnywhere || (Edge == kRowEnds && slotOf(D, k) == 2) || (Edge == kTopRow && k > 0);
  }
  WAVE_INLINE bool inLayer(auto k) const { return reaches(k) && layers >> slotOf(D, k) & 1; }
  WAVE_INLINE Pack decay(auto k, Side side = kToNode) const { return sample(k, profile(k).decay[side]); }
  WAVE_INLINE Pack gain(auto k, Side side = kToNode) const { return sample(k, profile(k).gain[side]); }
  WAVE_INLINE Pack gainSlope(auto k) const { return sample(k, profile(k).gainSlope); }
  WAVE_INLINE Number memory(auto k, int id) const {
    return load(inStrip(k, sweep.memory[id]), sweep.fieldTangent);
  }
  WAVE_INLINE void remember(auto k, int id, Number value) const {
    store(inStrip(k, sweep.nextMemory[id]), sweep.fieldTangent, value);
  }

  // A value after one step in the sponge. The coefficients already carry the same factor.
  WAVE_INLINE Number damped(Number value, Stagger stagger = 0) const {
    if (Edge == kInterior || !inSponge) return value;
    Pack taper = broadcast(1);
    forEach<D>([&](auto k) {
      if (reaches(k)) taper *= sample(k, profile(k).taper[isHalf(stagger, slotOf(D, k))]);
    });
    return taper * value;
  }

  // ---- The tape: what each coefficient multiplied

  WAVE_INLINE Number keep(int term, Number value) const {
    if (tape) {
      Real* to = tape + term * sweep.tapeTerm + cell[2];
      keepPart(to, valueOf(value));
      if constexpr (kIsDual<Number>) {
        if (sweep.tapeTangent) keepPart(to + sweep.tapeTangent, value.tangent);
      }
    }
    return value;
  }

  WAVE_INLINE Number kept(int term) const {
    return load(tape + term * sweep.tapeTerm + cell[2], sweep.tapeTangent);
  }

  WAVE_INLINE void addGradient(int id, Number term) const {
    Real* to = near(sweep.gradient[id]);
    store(to, sweep.gradientTangent,
          mad(broadcast(sweep.gradientWeight), term, load(to, sweep.gradientTangent)));
  }

 private:
  static constexpr std::integral_constant<int, 0> kDown{};

  template <class Axis>
  static constexpr bool kCrosses = kIsSloped<Equation>&& Axis::value > 0;

  WAVE_INLINE Number stretched(auto k, Side side, int id, Number plain) const {
    if (!inLayer(k)) return plain;
    const Number updated = mad(decay(k, side), memory(k, id), gain(k, side) * plain);
    remember(k, id, updated);
    return plain + updated;
  }

  // The transpose of stretching a difference, applied to f: it filters first, and then differences.
  WAVE_INLINE Number stretchedT(auto k, Side side, int id, const auto& f, auto transposed) const {
    if (!inLayer(k)) return transposed(f);
    remember(k, id, decay(k, side) * (memory(k, id) + f(*this)));
    return transposed([&](const Accessor& at) {
      const Number seed = f(at);
      return mad(at.gain(k, side), at.memory(k, id) + seed, seed);
    });
  }

  template <class T>
  WAVE_INLINE T* near(T* array, Index offset = 0) const {
    auto* pack =
        reinterpret_cast<std::conditional_t<std::is_const_v<T>, const char, char>*>(array) + offset + here;
    // Hidden from the optimiser, which would otherwise keep an address for each of a stencil's points.
    hide(pack);
    return reinterpret_cast<T*>(pack + across + along);
  }
  WAVE_INLINE auto* inStrip(auto k, auto* array) const {
    constexpr int slot = slotOf(D, k);
    // Only mixed terms read a side's strip from other planes, which lie closer together there.
    const Index planes = kIsSloped<Equation> && slot > 0
                             ? rowsDown * (sweep.strips[slot].stride[0] - sweep.layout.stride[0])
                             : 0;
    return near(array + planes, toStrip[slot]);
  }
  WAVE_INLINE const ProfilePointers& profile(auto k) const { return sweep.profile[slotOf(D, k)]; }

  WAVE_INLINE Pack sample(auto k, const Real* values) const {
    constexpr int slot = slotOf(D, k);
    return slot == 2 ? loadPack(values + cell[2]) : broadcast(values[cell[slot]]);
  }

  // f by distance along axis k. Along the rows it is cheaper to evaluate f on a few packs and shift their
  // lanes.
  template <class F>
  WAVE_INLINE auto line(auto k, const F& f) const {
    constexpr bool worthIt = Radius > 2 || !std::is_same_v<F, Field> || kShiftGroup == kLanes;
    if constexpr (slotOf(D, k) == 0 && kMarches<Arrays>) {
      return sweep.column.line(*this, k, f);
    } else if constexpr (slotOf(D, k) == 2 && kShiftGroup > 1 && Radius > 0 && worthIt) {
      constexpr int groups = (Radius + kShiftGroup - 1) / kShiftGroup;
      Number packs[2 * groups + 2] = {};
      forEach<2 * groups + 1>([&](auto i) { packs[i] = f(moved(k, (i - groups) * kShiftGroup)); });
      return shiftedLine<groups>(packs);
    } else {
      return [this, k, &f](int cells) { return f(moved(k, cells)); };
    }
  }

  template <int Groups>
  WAVE_INLINE static auto shiftedLine(const Number* packs) {
    std::array<Number, 2 * Radius + 1> values;
    forEach<2 * Radius + 1>([&](auto i) {
      constexpr int place = Groups * kShiftGroup - Radius + i;
      values[i] = shifted<place % kShiftGroup>(packs[place / kShiftGroup], packs[place / kShiftGroup + 1]);
    });
    return [values](int cells) { return values[Radius + cells]; };
  }

  // The same for a costly f. Where whole packs are shifted, two of the three come from the pack before. In 3D
  // there are no registers to spare for them.
  WAVE_INLINE auto carriedLine(auto k, int number, const auto& f) const {
    if constexpr (D == 2 && kShiftGroup > 1 && kShiftGroup == kLanes && Radius > 0) {
      Number* const kept = carried + 2 * number;
      if (cell[2] == rowStart) kept[0] = f(moved(k, -kLanes)), kept[1] = f(*this);
      const Number packs[4] = {kept[0], kept[1], f(moved(k, kLanes))};
      kept[0] = packs[1], kept[1] = packs[2];
      return shiftedLine<1>(packs);
    } else {
      return line(k, f);
    }
  }

  WAVE_INLINE Number between(Side side, const auto& at) const {
    return weigh(differences.stencil.midpoint, [&](int m) { return at(m - 1 + side) + at(side - m); });
  }

  // Σ weights[m] · pair(m), in the same order whether or not the loop is unrolled.
  WAVE_INLINE Number weigh(const Real* weights, auto pair) const {
    if constexpr (Radius == 0) {
      // One call of `pair` keeps nested operators quick to compile.
      Number total{};
      for (int m = 1; m <= differences.stencil.radius; ++m)
        total = mad(broadcast(weights[m]), pair(m), total);
      return total;
    } else {
      Number total = broadcast(weights[1]) * pair(1);
#pragma GCC unroll 8
      for (int m = 2; m <= Radius; ++m) total = mad(broadcast(weights[m]), pair(m), total);
      return total;
    }
  }

  // The staggered difference of f, times a sign. A table's weights belong to the half points, whether those
  // hold the result or f. The two sides are then each other's negative transposes, which conserves energy.
  WAVE_INLINE Number staggered(auto k, Side side, int sign, const auto& f) const {
    if constexpr (Edge == kTopRow && slotOf(D, k) == 0) return scaled(k, 1, nearTop(side, 1 - side, sign, f));
    const auto at = line(k, f);
    const auto pair = [&](int m) {
      const int ahead = m - 1 + side, behind = side - m;
      const int plus = sign > 0 ? ahead : behind, minus = sign > 0 ? behind : ahead;
      if constexpr (!kIsTabled<Equation>) {
        return at(plus) - at(minus);
      } else if (side == kToHalf) {
        return weight(m) * (at(plus) - at(minus));
      } else {
        return moved(k, plus).weight(m) * at(plus) - moved(k, minus).weight(m) * at(minus);
      }
    };
    return scaled(k, 1, weigh(differences.stencil.staggered, pair));
  }

  // The stored adjoint is the true one over the rows' weights. In those terms, a strain's difference and a
  // force's are each other's negative transposes.
  WAVE_INLINE Number nearTop(int result, int operand, int sign, const auto& f) const {
    const Real* weights = sweep.topWeights + placeOfTopRow(OfForce == (sign > 0), result, operand, cell[0]);
    Number total{};
    for (int row = 0; row < kClosureRows + (Radius > 0 ? Radius : differences.stencil.radius); ++row)
      total = mad(broadcast(weights[row]), f(moved(kDown, row - cell[0])), total);
    return broadcast(Real(sign) * sweep.direction) * total;
  }

  // −slope × ∂f/∂z, brought half a cell along axis k to `place`, times a sign. The slope is always taken
  // where the strain lies, so that a force's term is the negative transpose of the strain's.
  template <int Sign>
  WAVE_INLINE Number cross(auto k, Side side, int id, Stagger place, const auto& f) const {
    const auto down = [&](const Accessor& at) {
      if constexpr (Edge == kTopRow) {
        return at.nearTop(isHalf(place, 0), isHalf(place, 0), Sign, f);
      } else {
        return weigh(differences.stencil.first,
                     [&](int m) { return f(at.moved(kDown, Sign * m)) - f(at.moved(kDown, -Sign * m)); });
      }
    };
    if constexpr (OfForce == (Sign > 0)) {
      const auto sloped = [&](const Accessor& at) { return at.slope(k, place ^ halfAlong(D, k)) * down(at); };
      return between(side, carriedLine(k, id / D, sloped));
    } else {
      return slope(k, place) * between(side, carriedLine(k, id / D, down));
    }
  }

  // It is its own transpose.
  WAVE_INLINE Number plainMixed(auto k, const auto& f) const {
    if (Edge == kTopRow && cell[0] == 0) return Number{};
    const auto down = [&](const Accessor& at) {
      return weigh(differences.stencil.first, [&](int m) {
        return f(at.moved(kDown, m)) - (Edge == kTopRow && m > cell[0] ? Number{} : f(at.moved(kDown, -m)));
      });
    };
    const auto at = carriedLine(k, 0, down);
    const int radius = Radius > 0 ? Radius : differences.stencil.radius;
    Number total{};
    for (int m = 1; m <= radius; ++m) {
      total = mad(ofColumn(numberOfMixedWeight(radius, k, m)), at(m), total);
      total = mad(ofColumn(numberOfMixedWeight(radius, k, -m)), at(-m), total);
    }
    return total;
  }

  WAVE_INLINE Pack slope(int k, Stagger place) const { return ofColumn(numberOfSlope(D, k, place)); }

  WAVE_INLINE Pack ofColumn(int array) const {
    return loadPack(sweep.slopes + array * Index{sweep.slopeLength} + (D > 2 ? cell[1] * sweep.slopeRow : 0) +
                    cell[2]);
  }

  WAVE_INLINE Pack weight(int m) const {
    return loadPack(near(sweep.weights + (m - 1) * sweep.layout.length));
  }

  WAVE_INLINE Number scaled(auto k, int order, Number difference) const {
    constexpr int slot = slotOf(D, k);
    if constexpr (slot == 2) {
      return difference;
    } else {
      const Real ratio = differences.ratio[slot];
      return broadcast(order == 2 ? ratio * ratio : ratio) * difference;
    }
  }

  WAVE_INLINE void keepPart(Real* to, Pack value) const {
    sweep.streamTape ? streamPack(to, value) : storePack(to, value);
  }

  WAVE_INLINE Number load(const Real* from, Index tangent) const {
    if (fetchesAhead) prefetch(from + 16 * kLine);
    if constexpr (kIsDual<Number>) {
      return {loadPack(from), loadPack(from + tangent)};
    } else {
      return loadPack(from);
    }
  }

  WAVE_INLINE static void store(Real* to, Index tangent, Number value) {
    storePack(to, valueOf(value));
    if constexpr (kIsDual<Number>) storePack(to + tangent, value.tangent);
  }
};

}  // namespace
}  // namespace wave
