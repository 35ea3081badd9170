// Where a kernel finds a pack of values.
#pragma once

#include <compare>

#include "core/real.h"

namespace wave {

// The arrays of a stream have one layout and lie at fixed distances from each other, so one pointer to the
// current row serves them all. Strips and profiles are by slot.
enum class Stream : std::uint8_t {
  kFields,
  kCoefficients,
  kGradients,
  kTape,
  kStrips,
  kProfiles = kStrips + 3,
  kColumns = kProfiles + 3,
  kConstants,
  kScratch,  // a kernel's own
};
constexpr int kStreams = int(Stream::kScratch);

WAVE_INLINE constexpr Stream operator+(Stream first, int slot) { return Stream(int(first) + slot); }

// Whether one of its values serves a whole row.
constexpr bool isUniform(Stream stream) {
  return stream == Stream::kProfiles || stream == Stream::kProfiles + 1;
}
constexpr bool isOfWavefield(Stream stream) {
  return stream == Stream::kFields || (stream >= Stream::kStrips && stream < Stream::kProfiles);
}
constexpr bool movesAlongRow(Stream stream) { return stream < Stream::kConstants && !isUniform(stream); }

struct Address {
  Stream stream{};
  Index offset = 0;  // in bytes, from the stream's pointer

  auto operator<=>(const Address&) const = default;
};

}  // namespace wave
