// Lossy compression of a tape. Each block of 32 neighbouring values becomes 30 bytes: their largest magnitude
// in 16 bits, and each value as a 7-bit fraction of it. Rounding is to nearest, so errors average out of a
// gradient, and the ratio is fixed, so a budget can be planned.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "core/real.h"

namespace wave::codec {

constexpr int kBlock = 32, kBlockBytes = 30, kLevels = 63;

constexpr std::size_t bytesFor(Index values) { return roundUp<Index>(values, kBlock) / kBlock * kBlockBytes; }

inline float peakOf(std::uint16_t bits) { return std::bit_cast<float>(std::uint32_t{bits} << 16); }

// Eight 7-bit codes, one in each byte of a word, close ranks into its low seven bytes; and open them again.
inline std::uint64_t squeeze(std::uint64_t word) {
  word = (word & 0x007f007f007f007f) | (word & 0x7f007f007f007f00) >> 1;
  word = (word & 0x00003fff00003fff) | (word & 0x3fff00003fff0000) >> 2;
  return (word & 0x000000000fffffff) | (word & 0x0fffffff00000000) >> 4;
}

inline std::uint64_t spread(std::uint64_t word) {
  word = (word & 0x000000000fffffff) | (word << 4 & 0x0fffffff00000000);
  word = (word & 0x00003fff00003fff) | (word << 2 & 0x3fff00003fff0000);
  return (word & 0x007f007f007f007f) | (word << 1 & 0x7f007f007f007f00);
}

// `values` must be readable up to the next whole block.
inline void compress(const Real* values, Index count, std::uint8_t* out) {
  for (; count > 0; count -= kBlock, values += kBlock, out += kBlockBytes) {
    const auto largest = std::bit_cast<std::uint32_t>(float(largestMagnitude(values, kBlock)));
    const auto peak = std::uint16_t((largest + 0xffff) >> 16);
    const float scale = peakOf(peak) > 1e-35f ? kLevels / peakOf(peak) : 0;
    std::uint8_t codes[kBlock];
    for (int i = 0; i < kBlock; ++i)
      codes[i] = std::uint8_t(int(float(values[i]) * scale + (kLevels + 0.5f)));
    std::memcpy(out, &peak, 2);
    for (int group = 0; group < 4; ++group) {
      std::uint64_t word;
      std::memcpy(&word, codes + 8 * group, 8);
      word = squeeze(word);
      std::memcpy(out + 2 + 7 * group, &word, 7);
    }
  }
}

// `values` must be writable up to the next whole block.
inline void expand(const std::uint8_t* in, Index count, Real* values) {
  for (; count > 0; count -= kBlock, values += kBlock, in += kBlockBytes) {
    std::uint16_t peak;
    std::memcpy(&peak, in, 2);
    std::uint8_t codes[kBlock];
    for (int group = 0; group < 4; ++group) {
      std::uint64_t word;  // read with the byte before it, which the shift drops
      std::memcpy(&word, in + 1 + 7 * group, 8);
      word = spread(word >> 8);
      std::memcpy(codes + 8 * group, &word, 8);
    }
    const float scale = peakOf(peak) / kLevels;
    for (int i = 0; i < kBlock; ++i) values[i] = float(codes[i] - kLevels) * scale;
  }
}

}  // namespace wave::codec
