// What must be known of a model before anything is run: whether it is physical, and what time step it allows.
#pragma once

#include "core/device.h"
#include "core/setup.h"

namespace wave {

enum Matter : std::uint8_t { kVacuum, kFluid, kSolid };

struct Inspection {
  Fault fault = Fault::kNone;
  int parameter = 0;  // the one at fault, if one alone is
  Index cell = 0;     // the first at fault, or else the fastest

  double maxVelocity = 0;         // with attenuation, at an infinite frequency
  double maxPhaseVelocity = 0;    // and at the reference one
  double minVelocity = INFINITY;  // of the slowest wave that travels at all
  double maxDensity = 0;
  double airDensity = 0;  // for Setup::airDensity, which the other members presume
  unsigned matter = 0;    // a bit for each Matter that it has
  bool closure = false;   // for Setup::closure; the same for all models of a call
  // Steps up to this long are stable. It may be far from sharp where it exceeds `Setup::step`.
  double stableStep = INFINITY;
  // See BoundarySpec::spongeShare.
  double spongeShare[3][2]{};
};

// The models are on the device, and only a summary of each comes back. It uses the law, the radius, the
// spacing, the step and the widths of `setup`.
//
// A stencil wider than the second order's reaches over a contact. The ground's stress then shakes the air
// beyond so hard that the air's reaction stiffens the ground. Air over ground or water is therefore taken for
// vacuum, unless `keepAir` is set.
std::vector<Inspection> inspect(const Device& device, const Setup& setup, const Description& equation,
                                std::span<const ModelView> models, bool keepAir);

// Writes the Matter of each cell of a model to the host. Under a ground, each column starts at its first row.
void findMatter(const Device& device, const Setup& setup, const Description& equation, const ModelView& model,
                std::uint8_t* matter);

}  // namespace wave
