// The absorbing boundaries' profiles along one axis.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/setup.h"

namespace wave {

struct ProfilePoint {
  double decay = 0, gain = 0, taper = 1;
};

// ln(1 / reflection). A wave that grazes a PML is damped only by that times the cosine of its angle, so the
// PML aims as low as its cells can without reflecting from its own steepness. A sponge reflects much sooner.
inline double chooseAttenuation(const BoundarySpec& boundary, int width, double spongeShare) {
  if (boundary.reflection > 0) return std::log(1 / boundary.reflection);
  const double decadesPerCell = boundary.asThickest || !boundary.hasPml() ? 0 : spongeShare > 0 ? 0.15 : 0.5;
  return std::log(std::pow(10.0, std::clamp(decadesPerCell * width, 3.0, 16.0)));
}

// At `position` cells from the start of the padded grid. Beyond the grid, the outermost values continue.
inline ProfilePoint profileAt(const Setup& setup, int slot, double position) {
  const BoundarySpec& boundary = setup.boundary;
  const auto [low, high] = setup.width[slot];
  const double intoLow = low > 0 ? (low - position) / low : 0;
  const double intoHigh = high > 0 ? (position - (low + setup.window.size(slot) - 1)) / high : 0;
  const double q = std::min(std::max(intoLow, intoHigh), 1.0);
  if (q <= 0) return {};

  const int width = intoLow > 0 ? low : high;
  const double share = boundary.spongeShare[slot][intoLow > 0 ? 0 : 1];
  double thickness = width * setup.spacing[slot];
  for (int other = 0; other < 3 && boundary.asThickest; ++other)
    thickness = std::max(thickness, std::ranges::max(setup.width[other]) * setup.spacing[other]);

  // Each damping rate integrates across the layer to half of `total`, for a wave that crosses it twice.
  constexpr double pi = std::numbers::pi;
  const double total = boundary.velocity * chooseAttenuation(boundary, width, share) / thickness;
  const double sigma = 1.5 * total * q * q;
  // The adjoint divides by the taper, so it is kept from zero.
  const auto taper = [](double exponent) { return std::max(std::exp(-exponent), 0.1); };
  switch (boundary.kind) {
    case BoundaryKind::kCerjan: {
      const double depth = q * (boundary.alpha > 0 ? boundary.alpha * width : 0.3);
      return {.taper = taper(depth * depth)};
    }
    case BoundaryKind::kSincos:
      return {.taper = taper(total / (2 - 4 / pi) * (1 - std::cos(pi * q / 2)) * setup.step)};
    case BoundaryKind::kDamping:
      return {.taper = taper(sigma * setup.step)};
    default: {
      const double shift = boundary.kind == BoundaryKind::kCpml ? pi * boundary.frequency * (1 - q) : 0;
      const double decay = std::exp(-(sigma + shift) * setup.step);
      // A sponge reflects, so a weak one is kept deep in the layer, where the PML hides it. Waves that need a
      // strong one grow wherever the PML damps, and it must follow the same profile.
      const double power = 1 / std::clamp(share, 0.125, 0.5);
      const double sponge = share * total * (power + 1) / 2 * std::pow(q, power);
      return {decay, sigma * (decay - 1) / (sigma + shift), taper(sponge * setup.step)};
    }
  }
}

}  // namespace wave
