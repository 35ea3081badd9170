// The largest magnitudes in arrays. A peak is kept as the bits of a double, which order as magnitudes do,
// with NaN above all.
#pragma once

#include <algorithm>
#include <bit>

#include "core/device.h"

namespace wave::signal {

// NaN if any value is.
template <class Team, class Value>
WAVE_INLINE double findPeak(const Team& team, const Value* values, Index count) {
  using Bits = std::conditional_t<sizeof(Value) == 4, std::int32_t, std::int64_t>;
  const auto magnitude = [=](Index at) {
    return std::bit_cast<Bits>(values[at]) & std::numeric_limits<Bits>::max();
  };
  return std::bit_cast<Value>(
      team.reduce(count, Bits{0}, magnitude, [](Bits a, Bits b) { return a > b ? a : b; }));
}

template <class Team>
WAVE_INLINE void raisePeak(const Team& team, std::uint64_t* peak, double magnitude) {
  team.raise(peak, std::bit_cast<std::uint64_t>(magnitude) << 1 >> 1);
}

// Raises each array's peak to `factor` times its own. A task is a chunk of one array.
template <class Value>
struct RaisePeaks {
  static constexpr Index kChunk = 1 << 14;

  const Value* values;
  Index length, stride;  // of an array, and from one to the next
  double factor;
  std::uint64_t* peaks;

  WAVE_INLINE Index chunks() const { return (length + kChunk - 1) / kChunk; }

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const Index array = task / chunks(), first = task % chunks() * kChunk;
    const double peak = findPeak(team, values + array * stride + first, std::min(+kChunk, length - first));
    raisePeak(team, peaks + array, factor * peak);
  }
};

template <class Value>
void raisePeaks(const Device& device, const RaisePeaks<Value>& kernel, Index arrays, int threads) {
  device.launch(kernel, {arrays * kernel.chunks(), std::min(kernel.kChunk, kernel.length), threads});
}

}  // namespace wave::signal
