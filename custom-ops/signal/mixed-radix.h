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
inline std::vector<int> radicesOf(int length) {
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

class MixedRadix {
 public:
  explicit MixedRadix(int length) : radices_(radicesOf(length)), roots_(length) {
    for (int index = 0; index < length; ++index) roots_[index] = unitRoot(index, length);
  }

  int length() const { return int(roots_.size()); }

  // Transforms `values`. The two buffers change places after each pass; the result is in `values`.
  [[gnu::noinline]] void transform(Lanes*& values, Lanes*& spare) const {
    int stride = 1;
    for (const int radix : radices_) {
      const auto run = radix == 4   ? &MixedRadix::pass<4>
                       : radix == 2 ? &MixedRadix::pass<2>
                       : radix == 3 ? &MixedRadix::pass<3>
                       : radix == 5 ? &MixedRadix::pass<5>
                       : radix == 7 ? &MixedRadix::pass<7>
                                    : &MixedRadix::pass<kAnyOdd>;
      (this->*run)(radix, stride, values, spare);
      std::swap(values, spare);
      stride *= radix;
    }
  }

 private:
  static constexpr int kAnyOdd = 0;

  // Splits each of `stride` interleaved transforms into `radix` shorter ones.
  template <int Radix>
  void pass(int anyRadix, int stride, const Lanes* from, Lanes* to) const {
    vectorised([=, roots = roots_.data(), length = length()] {
      const int radix = Radix == kAnyOdd ? anyRadix : Radix;
      const int step = length / radix;
      for (int group = 0; group < step; group += stride) {
        for (int offset = 0; offset < stride; ++offset) {
          Lanes* const target = to + group * radix + offset;
          butterfly<Radix>(radix, from + group + offset, step, roots, [&](int k, const Lanes& value) {
            target[k * stride] = k == 0 || group == 0 ? value : value * roots[k * group];
          });
        }
      }
    });
  }

  // Calls put(k, X_k) for the DFT X of x[0], x[step], ... Root number `step` has the order `radix`.
  template <int Radix>
  static void butterfly(int radix, const Lanes* x, int step, const Complex* roots, const auto& put) {
    if constexpr (Radix == 2) {
      const Lanes sum = x[0] + x[step], difference = x[0] - x[step];
      put(0, sum), put(1, difference);
    } else if constexpr (Radix == 4) {
      const Lanes evenSum = x[0] + x[2 * step], evenDifference = x[0] - x[2 * step];
      const Lanes oddSum = x[step] + x[3 * step], oddDifference = timesMinusI(x[step] - x[3 * step]);
      put(0, evenSum + oddSum), put(1, evenDifference + oddDifference);
      put(2, evenSum - oddSum), put(3, evenDifference - oddDifference);
    } else {
      // Terms j and radix - j share a cosine and, but for its sign, a sine. So do bins k and radix - k.
      constexpr int capacity = (Radix == kAnyOdd ? kLargestRadix : Radix) / 2;
      Lanes sums[capacity], differences[capacity];
      const int half = radix / 2;
      const Lanes first = x[0];
      Lanes total = first;
#pragma GCC unroll 3
      for (int j = 0; j < half; ++j) {
        const Lanes &low = x[(j + 1) * step], &high = x[(radix - 1 - j) * step];
        sums[j] = low + high, differences[j] = low - high;
        total = total + sums[j];
      }
      put(0, total);
#pragma GCC unroll 3
      for (int k = 1; k <= half; ++k) {
        Lanes even = first + sums[0] * roots[k * step].real(), odd = differences[0] * roots[k * step].imag();
        int power = k;
#pragma GCC unroll 2
        for (int j = 1; j < half; ++j) {
          power += power + k < radix ? k : k - radix;
          even = even + sums[j] * roots[power * step].real();
          odd = odd + differences[j] * roots[power * step].imag();
        }
        put(k, even - timesMinusI(odd)), put(radix - k, even + timesMinusI(odd));
      }
    }
  }

  std::vector<int> radices_;
  std::vector<Complex> roots_;
};

}  // namespace wave::signal
