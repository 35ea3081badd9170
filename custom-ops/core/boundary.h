// The absorbing boundaries' profiles along one axis.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

namespace wave {

enum class BoundaryKind { kCpml, kPml, kCerjan, kSincos, kDamping };

struct BoundarySpec {
  BoundaryKind kind = BoundaryKind::kCpml;
  double frequency = 0;
  double reflection = 1e-3;
  double alpha = 0;        // Cerjan's, per cell; 0 for 0.3 over the layer's width
  double spongeShare = 0;  // of a PML's damping, applied as a sponge too, against backward waves
  double velocity = 1;
  double thickness = 0;  // of the thickest layer, in metres
  double step = 1;

  bool hasPml() const { return kind == BoundaryKind::kCpml || kind == BoundaryKind::kPml; }
  bool hasSponge() const { return !hasPml() || spongeShare > 0; }
};

struct ProfilePoint {
  double decay = 0, gain = 0, taper = 1;
};

// At `position` cells from the start of an axis that has `low` cells of layer, `inside` of model and `high`
// of layer. Beyond the grid, the outermost values continue.
inline ProfilePoint profileAt(const BoundarySpec& boundary, int low, int inside, int high, double position) {
  const double intoLow = low > 0 ? (low - position) / low : 0;
  const double intoHigh = high > 0 ? (position - (low + inside - 1)) / high : 0;
  const double q = std::min(std::max(intoLow, intoHigh), 1.0);
  if (q <= 0) return {};

  // Each damping rate integrates across the layer to half of `total`, for a wave that crosses it twice.
  constexpr double pi = std::numbers::pi;
  const double total = boundary.velocity * std::log(1 / boundary.reflection) / boundary.thickness;
  const double sigma = 1.5 * total * q * q;
  // The adjoint divides by the taper, so it is kept from zero.
  const auto taper = [](double exponent) { return std::max(std::exp(-exponent), 0.1); };
  switch (boundary.kind) {
    case BoundaryKind::kCerjan: {
      const double depth = q * (boundary.alpha > 0 ? boundary.alpha * (intoLow > 0 ? low : high) : 0.3);
      return {.taper = taper(depth * depth)};
    }
    case BoundaryKind::kSincos:
      return {.taper = taper(total / (2 - 4 / pi) * (1 - std::cos(pi * q / 2)) * boundary.step)};
    case BoundaryKind::kDamping:
      return {.taper = taper(sigma * boundary.step)};
    default: {
      const double shift = boundary.kind == BoundaryKind::kCpml ? pi * boundary.frequency * (1 - q) : 0;
      const double decay = std::exp(-(sigma + shift) * boundary.step);
      // A sponge reflects, so a weak one is kept deep in the layer, where the PML hides it. Waves that need a
      // strong one grow wherever the PML damps, and it must follow the same profile.
      const double power = 1 / std::clamp(boundary.spongeShare, 0.125, 0.5);
      const double sponge = boundary.spongeShare * total * (power + 1) / 2 * std::pow(q, power);
      return {decay, sigma * (decay - 1) / (sigma + shift), taper(sponge * boundary.step)};
    }
  }
}

}  // namespace wave
