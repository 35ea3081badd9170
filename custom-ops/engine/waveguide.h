// A solid plate, or a soft layer under a free surface, guides modes whose energy and phase travel in opposite
// senses. A PML amplifies those, even where each material alone is isotropic.
#pragma once

#include "core/material.h"

namespace wave {

// The BoundarySpec::spongeShare that holds such modes down.
constexpr double kWaveguideShare = 0.125;

// Follows a line of cells, and finds whether a stretch of solid on it is walled in on both sides.
class GuideFinder {
 public:
  enum End { kOpen, kRigid, kFluid, kVacuum };

  WAVE_INLINE explicit GuideFinder(End start) : start_(start) {}

  WAVE_INLINE void add(const Material<double>& material) {
    if (material.density <= kVanishing) return close(kVacuum);
    if (material.shear[1] <= kVanishing) return close(kFluid);
    const double impedance = std::sqrt(material.density * material.shear[1]);
    rose_ |= impedance >= kContrast * least_, fell_ |= kContrast * impedance <= most_;
    least_ = std::min(least_, impedance), most_ = std::max(most_, impedance);
  }

  WAVE_INLINE void close(End end) {
    const bool walled = (rose_ || start_ >= kFluid) && (fell_ || end >= kFluid);
    // A free surface reflects everything, so even a weak wall completes a guide.
    const bool backed = most_ >= kContrastUnderSurface * least_ || std::min(start_, end) != kOpen;
    const bool underSurface = std::max(start_, end) == kVacuum && backed;
    const bool found = found_ || (most_ > 0 && (walled || underSurface));
    *this = GuideFinder(end);
    found_ = found;
  }

  WAVE_INLINE bool found() const { return found_; }

 private:
  // The ratios of shear impedance that make a wall.
  static constexpr double kContrast = 2, kContrastUnderSurface = 1.4;
  End start_;
  double least_ = INFINITY, most_ = 0;
  bool rose_ = false, fell_ = false, found_ = false;
};

}  // namespace wave
