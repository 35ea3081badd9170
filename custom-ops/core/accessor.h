// The accessor is all that an equation sees: one pack of cells, and the operators of the grid around it. It
// supplies the dimension, the stencil, the boundary and the number type, so an equation is written once.
#pragma once

#include "core/row-line.h"
#include "core/surface-differences.h"
#include "core/sweep.h"

namespace wave {
namespace {

// Number is Pack or Dual<Pack>. The Equation only says whether its staggered weights differ from cell to
// cell, and whether its grid slopes. OfForce tells the first stage from the others, where top rows need that.
template <class Equation, int D, class Number, bool InTopRow, bool OfForce>
struct Accessor {
  static constexpr bool kInTopRow = InTopRow, kOfForce = OfForce;
  static constexpr int kDims = D;

  const Sweep& sweep;
  unsigned layers;
  Index cell[3] = {};
  // In bytes: the pack's place in the full arrays, how much further it is in each slot's strips, and the
  // distance to a neighbour across and along the rows. Kept apart, each is one term of an address.
  Index here = 0, toStrip[3] = {}, across = 0, along = 0;
  unsigned sponges = sweep.sponges;  // like `layers`, a bit for each slot whose boundary it may be in
  const Differences& differences = sweep.differences;
  int rowsDown = 0;      // that it has been moved
  Real* tape = nullptr;  // at the row's start

  Number operator()(int field) const {
    return load(Stream::kFields, near(sweep.field[field]), sweep.fieldTangent);
  }
  void set(int field, Number value) const {
    store(Stream::kFields, near(sweep.field[field]), sweep.fieldTangent, value);
  }
  Number coefficient(int id) const {
    return load(Stream::kCoefficients, near(sweep.coefficient[id]), sweep.coefficientTangent);
  }

  Pack constant(int id) const { return broadcast(sweep.constant[id]); }

  // The same accessor, `cells` further along axis k.
  Accessor moved(auto k, int cells) const {
    constexpr int slot = slotOf(D, k);
    Accessor other = *this;
    other.cell[slot] += cells;
    if constexpr (kIsSloped<Equation> && slot == 0) other.rowsDown += cells;
    if constexpr (slot == 2) {
      other.along += cells * Index{sizeof(Real)};
    } else {
      other.across += sweep.jump[slot][kMaxRadius + cells];
    }
    return other;
  }

  // ---- Differences of f along axis k

  Number first(auto k, auto f) const {
    const auto at = line(k, f);
    return scaled(k, 1, weigh(differences.stencil.first, [&](int m) { return at(m) - at(-m); }));
  }

  Number second(auto k, auto f) const {
    const auto at = line(k, f);
    const Number sides = weigh(differences.stencil.second, [&](int m) { return at(m) + at(-m); });
    return scaled(k, 2, mad(broadcast(differences.stencil.second[0]), at(0), sides));
  }

  // The sum of `second` over the axes along which the cell is not in a PML, with that along z times
  // `vertical`. They share their multiplications.
  Number secondsOutsideLayers(const auto& f, Pack vertical) const {
    const auto factor = [&](auto k) {
      return broadcast(ratio(k) * ratio(k)) * (k == 0 ? vertical : broadcast(1));
    };
    const auto alongZ = line(Down{}, f);
    const Number sides = weigh(differences.stencil.second, [&](int m) {
      Number pairs{};
      const auto add = [&](auto k, const auto& at) {
        if (!inLayer(k)) pairs = mad(factor(k), at(m) + at(-m), pairs);
      };
      forEach<D>([&](auto k) {
        if constexpr (k > 0) add(k, line(k, f));
      });
      add(Down{}, alongZ);
      return pairs;
    });
    const Pack factors = sum<D>([&](auto k) {
      constexpr std::integral_constant<int, D - 1 - k> fromLast;
      return inLayer(fromLast) ? Pack{} : factor(fromLast);
    });
    return mad(factors * broadcast(differences.stencil.second[0]), alongZ(0), sides);
  }

  Number interpolate(auto k, Side side, auto f) const { return between(side, line(k, f)); }

  // Along two axes. If l is the rows' axis it is the outer one, so that neighbours share the inner results.
  Number interpolate(auto k, auto l, Side side, auto f) const {
    if constexpr (slotOf(D, l) == 2) {
      return interpolate(l, side, [&](const Accessor& at) { return at.interpolate(k, side, f); });
    } else {
      return interpolate(k, side, [&](const Accessor& at) { return at.interpolate(l, side, f); });
    }
  }

  // The staggered derivative, stretched by the PML through its own memory variable.
  Number derivative(auto k, Side side, int id, auto f) const {
    const Number flat = stretched(k, side, id, staggered(k, side, 1, f));
    if constexpr (kCrosses<decltype(k)>) {
      const Stagger place = Equation::placeOfMemory(id);
      return flat + stretched(Down{}, Side(isHalf(place, 0)), Equation::crossMemory(id),
                              cross<1>(*this, k, side, place, f));
    }
    return flat;
  }

  // The transpose of derivative(k, side, id, ·), applied to f.
  Number derivativeT(auto k, Side side, int id, auto f) const {
    const Side back = Side(1 - side);
    const Number flat = stretchedT(k, side, id, f, [&](const auto& g) { return staggered(k, back, -1, g); });
    if constexpr (kCrosses<decltype(k)>) {
      const Stagger place = Equation::placeOfMemory(id) ^ halfAlong(D, k);
      return flat + stretchedT(Down{}, Side(isHalf(place, 0)), Equation::crossMemory(id), f,
                               [&](const auto& g) { return cross<-1>(*this, k, back, place, g); });
    }
    return flat;
  }

  // ---- Under a ground, on the nodes; see equations/slopedscalar.h

  // 1 + the slope squared.
  Pack secantSquared() const { return ofColumn(0); }

  // The mixed terms of the axis k, stretched along it through the memory `id`, and along z through the next.
  Number mixed(auto k, int id, auto f) const {
    return stretched(k, kToNode, id, stretched(Down{}, kToNode, id + 1, plainMixed(*this, k, f)));
  }

  Number mixedT(auto k, int id, auto f) const {
    return stretchedT(k, kToNode, id, f, [&](const auto& g) {
      return stretchedT(Down{}, kToNode, id + 1, g, [&](const auto& h) { return plainMixed(*this, k, h); });
    });
  }

  // ---- The boundary

  // The top rows feel only the layers at the sides.
  static bool reaches(auto k) { return !InTopRow || k > 0; }
  bool inLayer(auto k) const { return reaches(k) && layers >> slotOf(D, k) & 1; }
  Pack decay(auto k, Side side = kToNode) const { return sample(k, profile(k).decay[side]); }
  Pack gain(auto k, Side side = kToNode) const { return sample(k, profile(k).gain[side]); }
  Pack gainSlope(auto k) const { return sample(k, profile(k).gainSlope); }
  Number memory(auto k, int id) const {
    return load(Stream::kStrips + slotOf(D, k), inStrip(k, sweep.memory[id]), sweep.fieldTangent);
  }
  void remember(auto k, int id, Number value) const {
    store(Stream::kStrips + slotOf(D, k), inStrip(k, sweep.nextMemory[id]), sweep.fieldTangent, value);
  }

  // A value after one step in the sponge. The coefficients already carry the same factor.
  Number damped(Number value, Stagger stagger = 0) const {
    if (sponges == 0) return value;
    Pack taper = broadcast(1);
    forEach<D>([&](auto k) {
      if (reaches(k) && sponges >> slotOf(D, k) & 1)
        taper = taper * sample(k, profile(k).taper[isHalf(stagger, slotOf(D, k))]);
    });
    return taper * value;
  }

  // ---- The tape: what each coefficient multiplied

  Number keep(int term, Number value) const {
    if (tape) {
      Real* to = tape + term * sweep.tapeTerm + cell[2];
      keepPart(to, valueOf(value));
      if constexpr (kIsDual<Number>) {
        if (sweep.tapeTangent) keepPart(to + sweep.tapeTangent, value.tangent);
      }
    }
    return value;
  }

  Number kept(int term) const {
    return load(Stream::kTape, tape + term * sweep.tapeTerm + cell[2], sweep.tapeTangent);
  }

  void addGradient(int id, Number term) const {
    Real* to = near(sweep.gradient[id]);
    store(Stream::kGradients, to, sweep.gradientTangent,
          mad(broadcast(sweep.gradientWeight), term, load(Stream::kGradients, to, sweep.gradientTangent)));
  }

  // ---- What the operators are made of. Equations need none of it.

  int radius() const { return differences.stencil.radius; }

  template <class Axis>
  static constexpr bool kCrosses = kIsSloped<Equation>&& Axis::value > 0;

  Number stretched(auto k, Side side, int id, Number plain) const {
    if (!inLayer(k)) return plain;
    const Number updated =
        mad(decay(k, side), memory(k, id), gain(k, side) * (broadcast(sweep.memoryScale) * plain));
    remember(k, id, updated);
    return mad(broadcast(1 / sweep.memoryScale), updated, plain);
  }

  // The transpose of stretching a difference, applied to f: it filters first, and then differences.
  Number stretchedT(auto k, Side side, int id, const auto& f, auto transposed) const {
    if (!inLayer(k)) return transposed(f);
    remember(k, id, decay(k, side) * (memory(k, id) + f(*this)));
    return transposed([&](const Accessor& at) {
      const Number seed = f(at);
      return mad(at.gain(k, side), at.memory(k, id) + seed, seed);
    });
  }

  template <class T>
  T* near(T* array, Index offset = 0) const {
    using Byte = std::conditional_t<std::is_const_v<T>, const char, char>;
    return reinterpret_cast<T*>(reinterpret_cast<Byte*>(array) + offset + here + across + along);
  }
  auto* inStrip(auto k, auto* array) const {
    constexpr int slot = slotOf(D, k);
    // Only mixed terms read a side's strip from other planes, which lie closer together there.
    const Index planes = kIsSloped<Equation> && slot > 0
                             ? rowsDown * (sweep.strips[slot].stride[0] - sweep.layout.stride[0])
                             : 0;
    return near(array + planes, toStrip[slot]);
  }
  const ProfilePointers& profile(auto k) const { return sweep.profile[slotOf(D, k)]; }

  Pack sample(auto k, const Real* values) const {
    constexpr int slot = slotOf(D, k);
    return loadPack(Stream::kProfiles + slot, values + cell[slot]);
  }

  // f by distance along axis k.
  auto line(auto k, const auto& f) const {
    if constexpr (slotOf(D, k) == 2) {
      return shiftAlongRow(radius(), [&](int cells) { return f(moved(k, cells)); });
    } else {
      return [this, k, &f](int cells) { return f(moved(k, cells)); };
    }
  }

  Number between(Side side, const auto& at) const {
    return weigh(differences.stencil.midpoint, [&](int m) { return at(m - 1 + side) + at(side - m); });
  }

  // Σ weights[m] · pair(m)
  Number weigh(const Real* weights, auto pair) const {
    Number total{};
    for (int m = 1; m <= radius(); ++m) total = mad(broadcast(weights[m]), pair(m), total);
    return total;
  }

  // The staggered difference of f, times a sign. A table's weights belong to the half points, whether those
  // hold the result or f. The two sides are then each other's negative transposes, which conserves energy.
  Number staggered(auto k, Side side, int sign, const auto& f) const {
    if constexpr (InTopRow && slotOf(D, k) == 0) return scaled(k, 1, nearTop(*this, side, 1 - side, sign, f));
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

  Pack ofColumn(int array) const {
    return loadPack(Stream::kColumns, sweep.slopes + array * Index{sweep.slopeLength} +
                                          (D > 2 ? cell[1] * sweep.slopeRow : 0) + cell[2]);
  }

  Pack weight(int m) const {
    return loadPack(Stream::kCoefficients, near(sweep.weights + (m - 1) * sweep.layout.length));
  }

  Real ratio(auto k) const {
    if constexpr (slotOf(D, k) < 2) return differences.ratio[k];
    return 1;
  }

  Number scaled(auto k, int order, Number difference) const {
    return broadcast(order == 2 ? ratio(k) * ratio(k) : ratio(k)) * difference;
  }

  void keepPart(Real* to, Pack stored) const {
    const Pack value = broadcast(kTapeGain) * stored;
    sweep.streamTape ? streamPack(Stream::kTape, to, value) : storePack(Stream::kTape, to, value);
  }

  static Number load(Stream stream, const Real* from, Index tangent) {
    if constexpr (kIsDual<Number>) {
      return {loadPack(stream, from), loadPack(stream, from + tangent)};
    } else {
      return loadPack(stream, from);
    }
  }

  static void store(Stream stream, Real* to, Index tangent, Number value) {
    storePack(stream, to, valueOf(value));
    if constexpr (kIsDual<Number>) storePack(stream, to + tangent, value.tangent);
  }
};

}  // namespace
}  // namespace wave
