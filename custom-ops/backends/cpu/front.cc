#include "backends/cpu/front.h"

namespace wave::cpu {
namespace {

// What a thread must see is ordered by the pipeline. Anything more only adds zeros to its work.
constexpr auto kRelaxed = std::memory_order_relaxed;

// Of either sign. Words are joined without a comparison, which every instruction set vectorises.
template <int Count>
bool allZero(const Real* values) {
  using Bits = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
  Bits joined = 0;
  for (int i = 0; i < Count; ++i) joined |= std::bit_cast<Bits>(values[i]);
  return Bits(joined << 1) == 0;
}

constexpr int kLeap = 8;

// The first cell from `from` on that is not zero, or else `to`.
int skipZeros(const Real* values, int from, int to) {
  while (from + kLeap <= to && allZero<kLeap>(values + from)) from += kLeap;
  while (from < to && allZero<1>(values + from)) ++from;
  return from;
}

// Likewise backwards: the end of the cells before `to` that are not zero.
int skipZerosBack(const Real* values, int from, int to) {
  while (from + kLeap <= to && allZero<kLeap>(values + to - kLeap)) to -= kLeap;
  while (from < to && allZero<1>(values + to - 1)) --to;
  return to;
}

template <class Further>
void moveOut(std::atomic<int>& end, int to, Further further) {
  for (int seen = end.load(kRelaxed); further(to, seen) && !end.compare_exchange_weak(seen, to, kRelaxed);)
    continue;
}

}  // namespace

template <class Visit>
void Front::forBundles(const Box& box, Visit visit) const {
  for (int z = bundleOf(0, box.low[0]); z <= bundleOf(0, box.high[0] - 1); ++z) {
    for (int y = bundleOf(1, box.low[1]); y <= bundleOf(1, box.high[1] - 1); ++y) visit(numberOf(z, y));
  }
}

Front::Front(const Domain& domain, const Box& nonzero)
    : domain_(domain),
      shifts_{domain.dims == 3 ? 2 : 4, 3},
      across_(bundleOf(1, domain.grid.high[1] - 1) + 1),
      stretches_(numberOf(bundleOf(0, domain.grid.high[0] - 1) + 1, 0)) {
  const Box box = nonzero.within(domain.grid);
  if (box.empty()) return;
  forBundles(box,
             [&](int number) { stretches_[number].low = box.low[2], stretches_[number].high = box.high[2]; });
}

Box Front::bounds() const {
  Box all;
  forParts(domain_.grid, [&](const Box& part) {
    const Stretch& stretch = stretches_[numberOf(part)];
    all = all.joined(part.with(2, stretch.low.load(kRelaxed), stretch.high.load(kRelaxed)));
  });
  return all;
}

bool Front::hasPassed(const Box& box) const {
  const int end = std::min(box.high[2], domain_.grid.high[2]);
  bool passed = true;
  forBundles(box, [&](int number) {
    const Stretch& stretch = stretches_[number];
    passed &= stretch.low.load(kRelaxed) <= box.low[2] && stretch.high.load(kRelaxed) >= end;
  });
  return passed;
}

Box Front::clip(const Box& part) const {
  const int reach = domain_.radius, top = domain_.sweep.topRows;
  // The top rows read each other.
  const Box reading = part.low[0] < top ? part.with(0, 0, std::max(part.high[0], top)) : part;
  int low = INT_MAX, high = 0;
  forBundles(reading.grown(reach).within(domain_.grid), [&](int number) {
    low = std::min(low, stretches_[number].low.load(kRelaxed));
    high = std::max(high, stretches_[number].high.load(kRelaxed));
  });
  if (low >= high) return {};
  return part.with(2, std::max(low - reach, part.low[2]), std::min(high + reach, part.high[2]))
      .aligned(domain_.stencils->lanes);
}

void Front::advance(const Box& part, const Real* notes) {
  Stretch& stretch = stretches_[numberOf(part)];
  const int from = part.low[2], to = std::min(part.high[2], domain_.grid.high[2]);
  const int before = std::min(stretch.low.load(kRelaxed), to),
            after = std::max(stretch.high.load(kRelaxed), from);
  if (const int first = skipZeros(notes, from, before); first < before)
    moveOut(stretch.low, first, std::less{});
  if (const int end = skipZerosBack(notes, after, to); end > after)
    moveOut(stretch.high, end, std::greater{});
}

}  // namespace wave::cpu
