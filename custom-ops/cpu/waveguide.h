// A solid plate, or a soft layer under a free surface, guides modes whose energy and phase travel in opposite
// senses. A PML amplifies those, even where each material alone is isotropic.
#pragma once

#include "core/setup.h"

namespace wave {

// The BoundarySpec::spongeShare that holds such modes down.
constexpr double kWaveguideShare = 0.125;

// Follows a line of cells, and finds whether a stretch of solid on it is walled in on both sides.
class GuideFinder {
 public:
  enum End { kOpen, kRigid, kFluid, kVacuum };

  explicit GuideFinder(End start) : start_(start) {}

  void add(const Material<double>& material) {
    if (material.density <= kVanishing) return close(kVacuum);
    if (material.shear[1] <= kVanishing) return close(kFluid);
    const double impedance = std::sqrt(material.density * material.shear[1]);
    rose_ |= impedance >= kContrast * least_, fell_ |= kContrast * impedance <= most_;
    least_ = std::min(least_, impedance), most_ = std::max(most_, impedance);
  }

  void close(End end) {
    const bool walled = (rose_ || start_ >= kFluid) && (fell_ || end >= kFluid);
    // A free surface reflects everything, so even a weak wall completes a guide.
    const bool backed = most_ >= kContrastUnderSurface * least_ || std::min(start_, end) != kOpen;
    const bool underSurface = std::max(start_, end) == kVacuum && backed;
    const bool found = found_ || (most_ > 0 && (walled || underSurface));
    *this = GuideFinder(end);
    found_ = found;
  }

  bool found() const { return found_; }

 private:
  // The ratios of shear impedance that make a wall.
  static constexpr double kContrast = 2, kContrastUnderSurface = 1.4;
  End start_;
  double least_ = INFINITY, most_ = 0;
  bool rose_ = false, fell_ = false, found_ = false;
};

// Whether a guide meets a side of the window that has a layer, and so runs on through that layer.
inline bool guidesIntoLayer(const Setup& setup, const ModelView& model) {
  const MaterialLaw& law = setup.law;
  const Box& window = setup.window;
  if (law.kind <= Parameterisation::kAcoustic) return false;
  const auto endAt = [&](int slot, int side) {
    if (setup.width[slot][side] > 0) return GuideFinder::kOpen;
    return setup.freeSurface && slot == slotOf(law.dims, 0) && side == 0 ? GuideFinder::kVacuum
                                                                         : GuideFinder::kRigid;
  };
  bool found = false;
  const auto follow = [&](Cell cell, int slot) {
    GuideFinder finder(endAt(slot, 0));
    for (; cell[slot] < window.high[slot]; ++cell[slot])
      finder.add(materialOf(law, model.at<double>(model.box.offset(cell), law.parameters())));
    finder.close(endAt(slot, 1));
    found |= finder.found();
  };
  for (int face = 0; face < 2 * law.dims; ++face) {
    const int normal = slotOf(law.dims, face / 2),
              edge = face % 2 ? window.high[normal] - 1 : window.low[normal];
    for (int axis = 0; axis < law.dims && setup.width[normal][face % 2] > 0; ++axis) {
      const int slot = slotOf(law.dims, axis);
      if (slot == normal) continue;
      const Box starts =
          window.with(normal, edge, edge + 1).with(slot, window.low[slot], window.low[slot] + 1);
      starts.forCells([&](Cell cell) { follow(cell, slot); });
    }
  }
  return found;
}

}  // namespace wave
