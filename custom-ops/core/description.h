// What an equation tells the engine about itself. Everything outside the kernels works from this alone.
#pragma once

#include <string>
#include <vector>

#include "core/box.h"

namespace wave {

// Exponents of the engine's units. Stored values are SI values over these units, and so are near 1 whatever
// the problem's scale.
struct Dimension {
  double length = 0, impedance = 0;
};

// How a quantity continues above a free surface. An odd one on the nodes is zero on the surface.
enum Parity { kOdd = -1, kEven = 1 };

struct FieldSpec {
  std::string name;
  int stage = 0;  // the one that writes it
  Stagger stagger = 0;
  Parity parity = kEven;
  Dimension dimension{};
  bool scratch = false;  // rewritten in every step, so not part of the state
};

// A memory variable of the PML, kept only in the strips across its axis.
struct MemorySpec {
  std::string name;
  int axis = 0;
  Stagger stagger = 0;
  Dimension dimension{};
  bool readByNeighbours = false;  // going forward; the adjoint's always are
};

// A property of the material at a node. With k and l axes:
struct Property {
  enum Kind {
    kDensity,
    kStiffness,   // between the normal strain k and the normal stress l
    kCompliance,  // one over the shear modulus of the plane (k, l)
    kCoupling,    // between the shear strain and the normal stress k, over the root of the shear modulus
  };
  Kind kind;
  int k = 0, l = 0;
};

// coefficient = (the property's mean over the nodes around it)^power · (time step)^stepPower
struct CoefficientSpec {
  std::string name;
  int stage = 0;
  Property property{};
  Stagger stagger = 0;
  double power = 1;  // 1, −1 or −½
  double stepPower = 1;
  Dimension dimension{};
  Parity parity = kEven;
};

struct Description {
  // A leapfrog equation has one stage and two fields, now and a step ago, which swap arrays every step. Its
  // adjoint is stored multiplied by coefficient 0. Other equations update staggered fields in place.
  bool leapfrog = false;
  std::vector<int> terms;  // for each stage, how many values it puts on the tape
  std::vector<FieldSpec> fields;
  std::vector<MemorySpec> memories;
  std::vector<CoefficientSpec> coefficients;
  std::vector<int> pressure;  // the fields whose mean is the pressure, up to its sign
  int forwardSpill = 0;       // how far the PML's terms reach into the model, in stencil radii
  int adjointSpill = 1;

  int stages() const { return int(terms.size()); }
};

inline std::string axisName(int dims, int axis) { return axis == 0 ? "z" : axis == dims - 1 ? "x" : "y"; }

constexpr Dimension kVelocity{0, -1}, kStressGradient{-1, 0}, kStrainRate{-1, -1}, kModulus{1, 1};

// The first stage of every staggered equation moves the particle velocities.
inline void describeVelocities(Description& equation, int dims, Parity horizontal) {
  for (int k = 0; k < dims; ++k) {
    const Stagger half = halfAlong(dims, k);
    const std::string axis = axisName(dims, k);
    equation.fields.push_back({"v" + axis, 0, half, k == 0 ? kEven : horizontal, kVelocity});
    equation.coefficients.push_back({"b" + axis, 0, {Property::kDensity}, half, -1, 1, {1, -1}});
  }
  equation.terms.push_back(dims);
}

}  // namespace wave
