#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "core/boundary.h"
#include "core/material.h"

namespace wave {

// Everything that the shots of one call share. Arrays of three are by slot.
struct Setup {
  std::string equation;
  MaterialLaw law;
  int radius = 2;

  Box model;   // starts at zero
  Box window;  // the part of it that is propagated in
  int width[3][2] = {};
  double spacing[3] = {1, 1, 1};
  bool freeSurface = false;
  BoundarySpec boundary;

  double step = 1;
  int steps = 0;

  double impedance = 1;     // typical of the medium; it balances velocities against stresses
  double tangentScale = 1;  // a power of two that brings tangents near the values

  Parameters<bool> differentiated{};
  int gradientStride = 1;  // steps between the terms of a model gradient

  int threads = 1;
  std::string instructionSet;  // empty for the best that the processor has

  // Results do not depend on these, which is what the tests that set them check.
  Cell tile{};  // zeros to follow the caches
  int tileSteps = 0;
  bool skipQuiet = true;
};

}  // namespace wave
