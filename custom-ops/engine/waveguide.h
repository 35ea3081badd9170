// A solid plate, or a soft layer under a free surface or water, guides modes whose energy and phase travel in
// opposite senses. A PML amplifies those, even where each material alone is isotropic.
#pragma once

#include "core/material.h"

namespace wave {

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
    // A surface or a sea floor reflects all shear waves, so even a weak wall completes a guide.
    const bool closed = std::min(start_, end) != kOpen;
    const bool underSurface =
        std::max(start_, end) >= kFluid && (closed || most_ >= kContrastUnderSurface * least_);
    float own = most_ > 0 && (walled || underSurface) ? 0.125f : 0;
    if (own > 0 && most_ >= 2 * kStrongContrast * least_) own = 0.1875f;
    if (own > 0 && most_ >= kStrongContrast * least_ && std::max(start_, end) == kVacuum)
      own = most_ >= 4 * kStrongContrast * least_ ? 0.375f : 0.25f;
    const float share = std::max(share_, own);
    *this = GuideFinder(end);
    share_ = share;
  }

  // The BoundarySpec::spongeShare that holds the guides' modes down. It was found by trial, on layered
  // models.
  WAVE_INLINE float spongeShare() const { return share_; }

 private:
  // The ratios of shear impedance that make a wall, and that under a free surface make a nearly perfect one.
  static constexpr double kContrast = 2, kContrastUnderSurface = 1.4, kStrongContrast = 4;
  End start_;
  double least_ = INFINITY, most_ = 0;
  bool rose_ = false, fell_ = false;
  float share_ = 0;
};

}  // namespace wave
