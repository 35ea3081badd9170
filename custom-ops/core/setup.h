#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/boundary.h"
#include "core/material.h"
#include "core/stencil.h"

namespace wave {

// Everything that the shots of one call share. Arrays of three are by slot.
struct Setup {
  std::string equation;  // as it is registered
  int law = 0;           // among Description::laws
  int dims = 2;
  std::vector<double> options;  // in the order of Description::options
  std::vector<Mechanism> mechanisms;
  double referenceFrequency = 0;  // Hz, at which a lossy model's velocities are those of the phase
  int radius = 2;
  // Staggered weights for m = 1 … radius, in place of Taylor's. With several sets, a cell takes the first
  // whose bound its velocity does not exceed. The last set has no bound.
  std::vector<std::vector<double>> sets;
  std::vector<double> setBounds;
  bool tabled() const { return sets.size() > 1; }

  Box model;   // starts at zero
  Box window;  // the part of it that is propagated in
  int width[3][2] = {};
  double spacing[3] = {1, 1, 1};
  bool freeSurface = false;
  // Whether it has the closure of core/top-rows.h in place of a mirror; see `inspect`.
  bool closure = false;
  std::vector<double>
      ground;  // its depth in metres at each of the model's columns, or empty if it is the first row
  BoundarySpec boundary;
  double airDensity = 0;  // see LawContext
  // For an image: tangents end at the window's edge, and gradients leave out the boundary's share. Otherwise
  // the edge cells stand for their repeats in the boundary too, as they do in the model.
  bool imaging = false;

  double step = 1;
  int steps = 0;

  double impedance = 1;     // typical of the medium; it balances velocities against stresses
  double tangentScale = 1;  // a power of two that brings tangents near the values

  Parameters<bool> differentiated{};
  int gradientStride = 1;  // steps between the terms of a model gradient

  int threads = 1;
  std::string instructionSet;  // empty for the best that the processor has

  // For a GPU.
  bool storeOnHost = false;  // tapes, checkpoints and rings; otherwise they stay on the GPU
  int transferInterval = 1;  // frames that travel between it and the host at once

  // Results do not depend on these, which is what the tests that set them check.
  Cell tile{};  // zeros to follow the caches
  int tileSteps = 0;
  int gpuThreads =
      0;  // that a GPU is taken to hold, if not zero. With few, small grids get the kernels of large ones.
  bool skipQuiet = true;

  LawContext lawContext() const {
    LawContext context{dims, step, airDensity, {mechanisms, referenceFrequency}};
    std::ranges::copy(options, context.options);
    return context;
  }
};

// A stencil that amplifies no wave less than those in use do.
inline StencilOf<double> boundingStencil(const Setup& setup) {
  auto stencil = taylorStencil<double>(setup.radius);
  for (int m = 1; m <= setup.radius && !setup.sets.empty(); ++m) {
    stencil.staggered[m] = 0;
    for (const auto& set : setup.sets)
      stencil.staggered[m] = std::max(stencil.staggered[m], std::abs(set[m - 1]));
  }
  return stencil;
}

}  // namespace wave
