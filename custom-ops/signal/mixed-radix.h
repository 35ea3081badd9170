// The complex DFT of a length with small prime factors, by Stockham's self-sorting passes.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "signal/lanes.h"

namespace wave::signal {

// Beyond this, a pass (whose work per element grows with its radix) loses to Bluestein's convolution.
constexpr int kLargestRadix = 61;

// Fours first, then the prime factors of what remains, in ascending order.
inline std::vector<int> factorise(int length) {
  std::vector<int> radices;
  for (; length % 4 == 0; length /= 4) radices.push_back(4);
  for (int prime = 2; prime * prime <= length; ++prime) {
    for (; length % prime == 0; length /= prime) radices.push_back(prime);
  }
  if (length > 1) radices.push_back(length);
  return radices;
}

// The least even length from `least` on that has no prime factor above 5.
inline int fastLength(int least) {
  int64_t best = INT64_MAX;
  for (int64_t fives = 2; fives < best; fives *= 5) {
    for (int64_t threes = fives; threes < best; threes *= 3) {
      int64_t length = threes;
      while (length < least) length *= 2;
      best = std::min(best, length);
    }
  }
  return int(best);
}

struct MixedRadix {
  int length = 0;
  int passes = 0;
  std::uint8_t radices[24]{};
  const Phasor* roots = nullptr;  // the `length` roots of unity

  // Transforms `values`. The two buffers change places after each pass; the result is in `values`. The team
  // syncs before and after.
  template <class Team, class Value>
  WAVE_INLINE void transform(const Team& team, Value*& values, Value*& spare) const {
    team.sync();
    for (int number = 0, stride = 1; number < passes; stride *= radices[number++]) {
      switch (const int radix = radices[number]) {
        // clang-format off
        case 2: pass<2>(team, radix, stride, values, spare); break;
        case 3: pass<3>(team, radix, stride, values, spare); break;
        case 4: pass<4>(team, radix, stride, values, spare); break;
        case 5: pass<5>(team, radix, stride, values, spare); break;
        case 7: pass<7>(team, radix, stride, values, spare); break;
        default: pass<kAnyOdd>(team, radix, stride, values, spare);
          // clang-format on
      }
      team.sync();
      std::swap(values, spare);
    }
  }

 private:
  static constexpr int kAnyOdd = 0;

  // Splits each of `stride` interleaved transforms into `radix` shorter ones.
  template <int Radix, class Team, class Value>
  WAVE_INLINE void pass(const Team& team, int anyRadix, int stride, const Value* from, Value* to) const {
    const int radix = Radix == kAnyOdd ? anyRadix : Radix;
    const int step = length / radix;
    const Phasor* const table = roots;
    team.each(step / stride, stride, [=](int number, int offset) {
      const int group = number * stride;
      Value* const target = to + group * radix + offset;
      butterfly<Radix>(radix, from + group + offset, step, table, [&](int k, const Value& value) {
        target[k * stride] = k == 0 || group == 0 ? value : value * table[k * group];
      });
    });
  }

  // Calls put(k, X_k) for the DFT X of x[0], x[step], ... Root number `step` has the order `radix`.
  template <int Radix, class Value, class Put>
  WAVE_INLINE static void butterfly(int radix, const Value* x, int step, const Phasor* roots,
                                    const Put& put) {
    if constexpr (Radix == 2) {
      const Value sum = x[0] + x[step], difference = x[0] - x[step];
      put(0, sum), put(1, difference);
    } else if constexpr (Radix == 4) {
      const Value evenSum = x[0] + x[2 * step], evenDifference = x[0] - x[2 * step];
      const Value oddSum = x[step] + x[3 * step], oddDifference = (x[step] - x[3 * step]).timesMinusI();
      put(0, evenSum + oddSum), put(1, evenDifference + oddDifference);
      put(2, evenSum - oddSum), put(3, evenDifference - oddDifference);
    } else {
      // Terms j and radix - j share a cosine and, but for its sign, a sine. So do bins k and radix - k.
      constexpr int capacity = (Radix == kAnyOdd ? kLargestRadix : Radix) / 2;
      Value sums[capacity], differences[capacity];
      const int half = radix / 2;
      const Value first = x[0];
      Value total = first;
#pragma GCC unroll 3
      for (int j = 0; j < half; ++j) {
        const Value &low = x[(j + 1) * step], &high = x[(radix - 1 - j) * step];
        sums[j] = low + high, differences[j] = low - high;
        total = total + sums[j];
      }
      put(0, total);
#pragma GCC unroll 3
      for (int k = 1; k <= half; ++k) {
        Value even = first + sums[0] * roots[k * step].re, odd = differences[0] * roots[k * step].im;
        int power = k;
#pragma GCC unroll 2
        for (int j = 1; j < half; ++j) {
          power += power + k < radix ? k : k - radix;
          even = even + sums[j] * roots[power * step].re;
          odd = odd + differences[j] * roots[power * step].im;
        }
        put(k, even - odd.timesMinusI()), put(radix - k, even + odd.timesMinusI());
      }
    }
  }
};

}  // namespace wave::signal
