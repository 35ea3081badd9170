// The team of a portable kernel on the CPU: one thread. A GPU's team has the same members.
#pragma once

#include <atomic>

#include "core/real.h"

namespace wave {

// term(0) + ... + term(count - 1), as several sums side by side, so that no addition waits for the last.
template <class Term>
auto sumInterleaved(Index count, Term term) {
  constexpr int kWays = 8;
  decltype(term(0)) sums[kWays]{}, total{};
  Index index = 0;
  for (; index + kWays <= count; index += kWays) {
#pragma GCC unroll 8
    for (int way = 0; way < kWays; ++way) sums[way] = sums[way] + term(index + way);
  }
  for (; index < count; ++index) total = total + term(index);
  for (const auto& part : sums) total = total + part;
  return total;
}

struct SerialTeam {
  // A Fourier transform takes this many traces at once, one in each lane of its numbers.
  static constexpr int kLanes = 4;
  typedef double Doubles __attribute__((vector_size(kLanes * sizeof(double))));

  void* memory = nullptr;

  // Tasks::scratch bytes, aligned to a cache line. They start as anything.
  template <class Element>
  Element* scratch() const {
    return static_cast<Element*>(memory);
  }

  // visit(0) ... visit(count - 1), in any order. An index always goes to the same thread, which so sees what
  // it wrote there earlier. To see what was written for another index, the team must `sync` first.
  template <class Count, class Visit>
  void each(Count count, Visit visit) const {
    for (Count index = 0; index < count; ++index) visit(index);
  }
  template <class Visit>
  void each(int rows, int columns, Visit visit) const {
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < columns; ++column) visit(row, column);
    }
  }
  template <class Action>
  void once(Action action) const {
    action();
  }
  WAVE_INLINE void sync() const {}

  // Both share the indices as `each` does, sync, and give their result to every thread. The order of the
  // terms is fixed, but differs between devices.
  template <class Value, class Term, class Join>
  Value reduce(Index count, Value none, Term term, Join join) const {
    for (Index index = 0; index < count; ++index) none = join(none, term(index));
    return none;
  }
  template <class Term>
  auto sum(Index count, Term term) const {
    return sumInterleaved(count, term);
  }

  // Raises a number that other teams may be raising too. The order cannot change the result.
  void raise(std::uint64_t* shared, std::uint64_t value) const {
    const std::atomic_ref<std::uint64_t> highest(*shared);
    for (auto seen = highest.load(); seen < value && !highest.compare_exchange_weak(seen, value);) continue;
  }
};

#if defined(__x86_64__)
template <class Body>
[[gnu::target("avx2"), gnu::flatten]] void withAvx2(const Body& body) {
  body();
}
#endif

// Runs `body`, compiled for the widest vectors that this processor has and a team's lanes can fill.
template <class Body>
[[gnu::flatten]] void vectorised(const Body& body) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) return withAvx2(body);
#endif
  body();
}

}  // namespace wave
