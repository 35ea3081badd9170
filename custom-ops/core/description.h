// The descriptor of an equation: all that it tells the rest of the program about itself. The engine, the C
// library and, through the addon, TypeScript work from this alone.
#pragma once

#include <string>
#include <vector>

#include "core/box.h"

namespace wave {

// ---- The model and the config

struct ParameterSpec {
  // It decides the parameter's step in an inversion, and which coefficients depend on it.
  enum Kind {
    kDensity,
    kVelocity,
    kModulus,
    kAnisotropy,
    kQuality,
    kOther
  };  // only a quality may be infinite
  enum Sign { kAnySign, kNotNegative, kPositive };
  // One that is left out counts as zero.
  enum Presence { kRequired, kOptional, kAbsent };

  std::string name;
  std::string unit;
  Kind kind = kOther;
  Sign sign = kAnySign;
  double typical = 0;     // in ordinary rock, for the problem with which a GPU checks itself
  bool inverted = false;  // by default
  bool shear = false;     // whether it is zero exactly where the cell is fluid
  Presence presence = kRequired;

  ParameterSpec optionalIf(bool exists) const {
    ParameterSpec spec = *this;
    spec.presence = exists ? kOptional : kAbsent;
    return spec;
  }
};

// One set of parameters that an equation takes. The registry fills it in from a `Law` of material.h.
struct LawSpec {
  std::vector<ParameterSpec> parameters;
  bool isotropic = true;
  bool solid = false;
  // The names of its kernels; the last two by parts − 1.
  const char* inspectCells = nullptr;
  const char* findWaveguides = nullptr;
  const char* findModuli = nullptr;
  const char* findMatter = nullptr;
  const char* buildCoefficients[2] = {};
  const char* pullBack[2] = {};
};

// A key of the config: a positive number, or one of some words, of which a law gets the index.
struct OptionSpec {
  std::string name;
  double byDefault = 0;
  std::vector<std::string> words{};
};

// ---- The grid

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
  // With two time levels: the field that holds this one's value a step ago. The stage overwrites that one
  // with the new value, and the two then swap arrays.
  int previous = -1;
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
    kOwn,         // ExtendedMaterial::own[k]
  };
  Kind kind;
  int k = 0, l = 0;
  int part = 0;  // 1 or 2 for the matrices of loss; see relaxation.h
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

// ---- Sources and receivers

// A point reads weight × field, or adds weight × coefficient × amplitude to it. Without a coefficient the
// factor is the time step, or 1 for a scratch field, which is a rate.
struct Coupling {
  int field = 0;
  double weight = 1;
  int coefficient = -1;
};

// What a survey can name. A role whose list is empty is not offered.
struct Quantity {
  std::string name;
  std::vector<std::string> aliases;
  std::string unit;
  std::vector<Coupling> receiver;
  std::vector<Coupling> source{};      // at a position in metres
  std::vector<Coupling> cellSource{};  // at a raw cell
  std::vector<Coupling> moment{};      // as a component of a moment tensor
};

struct Description {
  // The propagator that users call. Of the equations that share it, a call takes the first that has a law for
  // its model's keys.
  std::string propagator;
  std::vector<LawSpec> laws;
  std::vector<OptionSpec> options;
  std::vector<Quantity> quantities;  // the first is the default

  int mechanisms = 0;      // of relaxation. Like the laws, `describe` finds it filled in.
  std::vector<int> terms;  // for each stage, how many values it puts on the tape
  std::vector<FieldSpec> fields;
  std::vector<MemorySpec> memories;
  std::vector<CoefficientSpec> coefficients;
  // Numbers that are the same in every cell, from the options and the time step, for `at.constant(id)`.
  std::vector<double> (*constants)(const std::vector<double>& options, double step) = nullptr;

  // The fields that change alike when the default quantity does. Their adjoints add up to its own.
  std::vector<int> pressure;
  bool interpolatesStress =
      false;                     // whether a cell's stress spreads to its neighbours before it is differenced
  bool exactImages = false;      // whether every field continues above a free surface as its parity says
  bool pressureRelease = false;  // whether nothing on the nodes of a free surface ever moves
  int adjointCoefficient = -1;   // the coefficient by which the stored adjoint is multiplied, if any
  bool reversible = true;        // whether a run can go backwards in time, which a lossy one cannot
  bool tabled = false;           // whether each cell takes its stencil from a table
  bool topRows = false;          // whether it can take the closure of core/top-rows.h
  bool sloped = false;           // whether it runs under a ground, and only there
  int widestRadius = kMaxRadius;
  int forwardSpill = 0;  // how far the PML's terms reach into the model, in stencil radii
  int adjointSpill = 1;

  int stages() const { return int(terms.size()); }
  // A first-order system, whose first stage lies half a time step before the others.
  bool staggered() const { return stages() > 1; }

  // The arrays of a state are numbered through the fields and then the memory variables.
  int stateArrays() const { return int(fields.size() + memories.size()); }
  Dimension stateDimension(int id) const {
    return id < int(fields.size()) ? fields[id].dimension : memories.at(id - fields.size()).dimension;
  }

  // The field that another swaps arrays with at every step, or that field itself.
  int partnerOf(int field) const {
    for (int other = 0; other < int(fields.size()); ++other) {
      if (fields[other].previous == field) return other;
    }
    return fields[field].previous < 0 ? field : fields[field].previous;
  }
  bool isPrevious(int field) const { return fields[field].previous < 0 && partnerOf(field) != field; }

  // Takes a parameter away from every law.
  void omit(const std::string& name) {
    for (LawSpec& law : laws) {
      for (ParameterSpec& parameter : law.parameters) {
        if (parameter.name == name) parameter.presence = ParameterSpec::kAbsent;
      }
    }
  }
};

inline std::string axisName(int dims, int axis) { return axis == 0 ? "z" : axis == dims - 1 ? "x" : "y"; }

constexpr Dimension kVelocity{0, -1}, kStressGradient{-1, 0}, kStrainRate{-1, -1}, kModulus{1, 1};

// The other names of the stress with these two axes.
inline std::vector<std::string> stressAliases(const std::string& pair) {
  const std::string turned(pair.rbegin(), pair.rend());
  if (turned == pair) return {"t" + pair};
  return {"t" + pair, "s" + turned, "t" + turned};
}

inline Quantity pressureQuantity(std::vector<Coupling> receiver, std::vector<Coupling> source,
                                 std::vector<Coupling> cellSource) {
  return {"p", {"pressure"}, "Pa", std::move(receiver), std::move(source), std::move(cellSource)};
}

// The first stage of every staggered equation moves the particle velocities. A force acts through the
// buoyancy at its place.
inline void describeVelocities(Description& equation, int dims, Parity horizontal) {
  for (int k = 0; k < dims; ++k) {
    const Stagger half = halfAlong(dims, k);
    const std::string axis = axisName(dims, k);
    equation.fields.push_back({"v" + axis, 0, half, k == 0 ? kEven : horizontal, kVelocity});
    equation.coefficients.push_back({"b" + axis, 0, {Property::kDensity}, half, -1, 1, {1, -1}});
    equation.quantities.push_back({"v" + axis, {}, "m/s", {{k}}, {{k, 1, k}}, {{k, 1, k}}});
  }
  equation.terms.push_back(dims);
}

}  // namespace wave
