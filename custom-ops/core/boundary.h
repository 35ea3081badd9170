// What absorbs the waves that leave the model. engine/profile.h has the formulae.
#pragma once

namespace wave {

enum class BoundaryKind { kCpml, kPml, kCerjan, kSincos, kDamping };

struct BoundarySpec {
  BoundaryKind kind = BoundaryKind::kCpml;
  double frequency = 0;
  double reflection = 0;  // 0 to choose it from each layer's width
  double alpha = 0;       // Cerjan's, per cell; 0 for 0.3 over the layer's width
  // By slot and side: the share of a PML's damping that is applied as a sponge too, against backward waves.
  double spongeShare[3][2]{};
  double velocity = 1;
  bool asThickest = false;  // whether every layer is damped as if it were the thickest, as in Deepwave

  bool hasPml() const { return kind == BoundaryKind::kCpml || kind == BoundaryKind::kPml; }
  bool hasSponge(int slot) const { return !hasPml() || spongeShare[slot][0] > 0 || spongeShare[slot][1] > 0; }
};

}  // namespace wave
