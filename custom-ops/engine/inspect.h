// What must be known of a model before anything is run: whether it is physical, and what time step it allows.
#pragma once

#include "core/device.h"
#include "core/setup.h"

namespace wave {

enum class Fault { kNone, kNotFinite, kNegative, kZero, kMassless, kNotPositiveDefinite, kRefusedByLaw };

struct Inspection {
  Fault fault = Fault::kNone;
  int parameter = 0;  // the one at fault, if one alone is
  Index cell = 0;     // the first at fault, or else the fastest

  double maxVelocity = 0;
  double minVelocity = INFINITY;  // of the slowest wave that travels at all
  double maxDensity = 0;
  // Steps up to this long are stable. It may be far from sharp where it exceeds `Setup::step`.
  double stableStep = INFINITY;
  // See BoundarySpec::spongeShare.
  double spongeShare = 0;
};

// The models are on the device, and only a summary of each comes back. It uses the law, the radius, the
// spacing, the step and the widths of `setup`.
std::vector<Inspection> inspect(const Device& device, const Setup& setup, const Description& equation,
                                std::span<const ModelView> models);

}  // namespace wave
