// The portable kernels that look at every cell of a model, and leave a summary.
#pragma once

#include "core/stencil.h"
#include "core/top-rows.h"
#include "engine/column-shift.h"
#include "engine/inspect.h"
#include "engine/waveguide.h"
#include "engine/waves.h"

namespace wave {

template <class Material>
constexpr bool kIsLossy = requires(Material material) {
  material.excess;
};

// A cell without stiffness carries no wave, whatever it weighs.
WAVE_INLINE Matter matterOf(const Material<double>& material) {
  if (material.density <= kVanishing || std::max(material.normal[0], material.normal[2]) <= 0) return kVacuum;
  return material.shear[1] > kVanishing ? kSolid : kFluid;
}

// The sponge against waves whose energy runs against their phase. It goes in coarse steps, so that it is
// constant around nearly every model and has no derivative to miss.
WAVE_INLINE float shareAgainst(double backward) {
  if (backward < 2e-3) return 0;
  return float(std::min(std::max(std::exp2(std::ceil(std::log2(1.5 * backward))), 1.0 / 16), 2.0));
}

// Of some cells. Summaries may be joined in any order.
struct ModelSummary {
  Fault fault = Fault::kNone;
  int parameter = 0;
  Index cell = 0;
  double maxSquaredVelocity = 0, maxSquaredPhase = 0, minSquaredVelocity = INFINITY;
  double maxDensity = 0, minDensity = INFINITY;
  double maxModulus = 0;
  float spongeShare[6]{};  // by face: 2 · slot + side
  unsigned matter = 0;
  bool solidOnTop = false, vacuumNearTop = false;

  WAVE_INLINE static ModelSummary join(ModelSummary a, const ModelSummary& b) {
    if (a.fault != Fault::kNone || b.fault != Fault::kNone)
      return b.fault == Fault::kNone || (a.fault != Fault::kNone && a.cell < b.cell) ? a : b;
    if (b.maxSquaredVelocity >= a.maxSquaredVelocity) {
      if (b.maxSquaredVelocity > a.maxSquaredVelocity || b.cell < a.cell) a.cell = b.cell;
      a.maxSquaredVelocity = b.maxSquaredVelocity;
    }
    a.maxSquaredPhase = std::max(a.maxSquaredPhase, b.maxSquaredPhase);
    a.minSquaredVelocity = std::min(a.minSquaredVelocity, b.minSquaredVelocity);
    a.maxDensity = std::max(a.maxDensity, b.maxDensity);
    a.minDensity = std::min(a.minDensity, b.minDensity);
    a.maxModulus = std::max(a.maxModulus, b.maxModulus);
    for (int face = 0; face < 6; ++face)
      a.spongeShare[face] = std::max(a.spongeShare[face], b.spongeShare[face]);
    a.matter |= b.matter;
    a.solidOnTop |= b.solidOnTop, a.vacuumNearTop |= b.vacuumNearTop;
    return a;
  }

  template <class Team, class Term>
  WAVE_INLINE static void gather(const Team& team, Index count, ModelSummary* out, Term term) {
    const ModelSummary all = team.reduce(
        count, ModelSummary{}, term, [](const ModelSummary& a, const ModelSummary& b) { return join(a, b); });
    team.once([&] { *out = all; });
  }
};

// A task is `chunk` cells in a row of memory.
struct ModelCells {
  Box box;
  Index chunk;
  ModelView model;
  LawContext context;
  Directions<kSpeedDirections> directions;
  ColumnShift shift;

  WAVE_INLINE Index countOf(Index task) const { return std::min(chunk, box.cells() - task * chunk); }
};

struct InspectArguments : ModelCells {
  Box window;
  Box core;  // the window, less the cells that are repeated into a layer
  Parameters<ParameterSpec::Sign> signs;
  Parameters<bool> unbounded;  // whether it may be infinite
  Directions<kBackwardDirections> backwardDirections;
  ModelSummary* out;  // by task
};

template <class Law>
struct InspectCells : InspectArguments {
  using Values = std::array<double, Law::kParameters>;
  struct EdgeCell {
    Values parameters{};
    float spongeShare = 0;
  };

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    EdgeCell lastOnEdge;
    ModelSummary::gather(team, countOf(task), out + task,
                         [&](Index index) { return summarise(task * chunk + index, lastOnEdge); });
  }

 private:
  WAVE_INLINE ModelSummary summarise(Index offset, EdgeCell& lastOnEdge) const {
    const Index cell = shift.cellAt(offset), plane = Index{box.size(1)} * box.size(2);
    const Values parameters = model.template at<Law, double>(cell);
    for (int i = 0; i < Law::kParameters; ++i) {
      if (!(std::abs(parameters[i]) < INFINITY || (unbounded[i] && parameters[i] > 0)))
        return {Fault::kNotFinite, i, cell};
      if (signs[i] != ParameterSpec::kAnySign && parameters[i] < 0) return {Fault::kNegative, i, cell};
      if (signs[i] == ParameterSpec::kPositive && parameters[i] == 0) return {Fault::kZero, i, cell};
    }
    const auto material = evaluateLaw<Law>(parameters, context);
    const bool vacuum = material.density <= kVanishing;
    if (const Fault fault = vacuum ? Fault::kNone : Law::judge(parameters, context); fault != Fault::kNone)
      return {fault, 0, cell};
    if (Law::kSolid && vacuum && std::max(material.normal[0], material.normal[2]) > 0)
      return {Fault::kMassless, 0, cell};
    if (Law::kSolid && !hasPositiveStiffness(material, Law::kIsotropic, context.dims))
      return {Fault::kNotPositiveDefinite, 0, cell};
    if (!Law::admits(parameters, context)) return {Fault::kRefusedByLaw, 0, cell};

    ModelSummary found{Fault::kNone, 0, cell};
    found.matter = 1u << matterOf(material);
    found.solidOnTop = offset < plane && found.matter >> kSolid;
    found.vacuumNearTop = offset < (kClosureRows + kWidestClosure) * plane && found.matter == 1u << kVacuum;
    if (vacuum) return found;
    Moduli moduli = findModuli(material, Law::kIsotropic, context.dims, directions);
    // The shear wave of an anisotropic fluid is false, and no grid need resolve it.
    if (!Law::kSolid) moduli.slowest = std::min(material.normal[0], material.normal[2]);
    found.maxSquaredPhase = found.maxSquaredVelocity = moduli.fastest / material.density;
    if constexpr (kIsLossy<decltype(material)>) found.maxSquaredPhase /= 1 + material.excess;
    if (moduli.slowest > 0) found.minSquaredVelocity = moduli.slowest / material.density;
    found.maxDensity = found.minDensity = material.density;
    found.maxModulus = moduli.fastest;
    if constexpr (!Law::kIsotropic) {
      const Cell at = box.cellAt(offset);
      if (!window.holds(at) || core.holds(at)) return found;
      if (isNew(parameters, lastOnEdge.parameters))
        lastOnEdge.spongeShare = shareAgainst(worstBackwardness(material, backwardDirections));
      for (int slot = 0; slot < 3; ++slot) {
        if (at[slot] < core.low[slot]) found.spongeShare[2 * slot] = lastOnEdge.spongeShare;
        if (at[slot] >= core.high[slot]) found.spongeShare[2 * slot + 1] = lastOnEdge.spongeShare;
      }
    }
    return found;
  }

  WAVE_INLINE static bool isNew(const Values& parameters, Values& last) {
    bool differs = false;
    for (int i = 0; i < Law::kParameters; ++i) differs |= parameters[i] != last[i];
    last = parameters;
    return differs;
  }
};

// The lines of cells along one axis in one face of the window.
struct FaceLines {
  Box starts;
  int slot, face;
  GuideFinder::End ends[2];
};

// A task is one FaceLines.
struct WaveguideArguments {
  Box box, window;
  ModelView model;
  LawContext context;
  FaceLines faces[12];
  ModelSummary* out;
  ColumnShift shift;
};

template <class Law>
struct FindWaveguides : WaveguideArguments {
  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const FaceLines& face = faces[task];
    ModelSummary::gather(team, face.starts.cells(), out + task, [&](Index line) {
      GuideFinder finder(face.ends[0]);
      for (Cell cell = face.starts.cellAt(line); cell[face.slot] < window.high[face.slot]; ++cell[face.slot])
        finder.add(evaluateLaw<Law>(model.template at<Law, double>(shift.cellAt(box.offset(cell))), context));
      finder.close(face.ends[1]);
      ModelSummary found;
      found.spongeShare[face.face] = finder.spongeShare();
      return found;
    });
  }
};

// A task joins `count` summaries.
struct JoinSummaries {
  const ModelSummary* parts;
  Index count;
  ModelSummary* out;

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    ModelSummary::gather(team, count, out + task, [&](Index index) { return parts[task * count + index]; });
  }
};

struct MatterArguments : ModelCells {
  std::uint8_t* matter;  // over the model
};

template <class Law>
struct FindMatter : MatterArguments {
  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    team.each(countOf(task), [&](Index index) {
      const Index cell = task * chunk + index;
      matter[cell] = matterOf(evaluateLaw<Law>(model.template at<Law, double>(shift.cellAt(cell)), context));
    });
  }
};

struct ModuliArguments : ModelCells {
  float *rootModulus, *density;  // over the model
};

template <class Law>
struct FindModuli : ModuliArguments {
  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    team.each(countOf(task), [&](Index index) {
      const Index cell = task * chunk + index;
      const Material<double> material =
          evaluateLaw<Law>(model.template at<Law, double>(shift.cellAt(cell)), context);
      rootModulus[cell] =
          float(std::sqrt(findModuli(material, Law::kIsotropic, context.dims, directions).fastest));
      density[cell] = float(material.density);
    });
  }
};

// Adds one axis's share of Gershgorin's bound on the eigenvalues of √K Dᵀ B D √K, with K the fastest wave's
// modulus. It exceeds the uniform medium's where a stencil joins a stiff cell to a light one. A task is a
// line of cells along the axis.
struct BoundEigenvalues {
  Box box;
  int slot;
  StencilOf<double> stencil;
  double spacing, step;
  const float *rootModulus, *density;
  float* bound;  // times the step squared

  std::size_t scratchBytes() const { return (2 * box.size(slot) + 6 * stencil.radius) * sizeof(double); }

  template <class Team>
  WAVE_INLINE void operator()(const Team& team, Index task) const {
    const int radius = stencil.radius, size = box.size(slot);
    const Index stride = slot == 2 ? 1 : slot == 1 ? box.size(2) : Index{box.size(1)} * box.size(2);
    const Index start = box.offset(box.with(slot, 0, 1).cellAt(task));
    const auto at = [&](int j) { return start + std::clamp(j, 0, size - 1) * stride; };
    const auto around = [&](const double* before) {
      double total = 0;
      for (int m = 1; m <= radius; ++m) total += std::abs(stencil.staggered[m]) * (before[m] + before[1 - m]);
      return total / spacing;
    };
    double* const roots = team.template scratch<double>() + 2 * radius;
    double* const flow = roots + size + 3 * radius;
    team.each(size + 4 * radius, [&](int i) { roots[i - 2 * radius] = rootModulus[at(i - 2 * radius)]; });
    team.sync();
    team.each(size + 2 * radius, [&](int i) {
      const int j = i - radius;
      const double mass = double(density[at(j)]) + density[at(j + 1)];
      flow[j] = mass > kVanishing ? 2 / mass * around(roots + j) : 0;
    });
    team.sync();
    team.each(size, [&](int j) { bound[at(j)] += float(roots[j] * around(flow + j - 1) * step * step); });
  }
};

}  // namespace wave
