// Properties of the engine that need float64, or switches that the library does not offer. It prints each
// property's worst figure as JSON, and fails if one is beyond its bound.
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "case.h"
#include "compiler.h"

namespace wave {
namespace {

const Kind kKinds[] = {
    {"Scalar", 0, {1}},
    {"Acoustic", 0, {2, 1}},
    {"Elastic", 0, {2, 1, 0.5}},                      // velocities
    {"Elastic", 1, {2, 1, 0.5}},                      // Lamé's
    {"Elastic", 2, {2, 1, 0.5, 0.2, 0.1, 0.1, 0}},    // Thomsen's
    {"Tilted", 0, {2, 1, 0.5, 0.2, 0.1, 0, 0.6}},     // Thomsen's
    {"Tilted", 1, {2, 2.4, 0.8, 0.1, 2, -0.2, 0.5}},  // stiffnesses
    {"Tilted", 2, {2, 1, 0.5, 0.2, 0.1, 0, 0.6, 9, 7}, 2},
    {"Tabled", 0, {2, 1}},
    {"Viscoacoustic", 0, {2, 1, 9}, 3},
    {"Viscoelastic", 0, {2, 1, 0.5, 9, 7}, 2},
    {"Viscoelastic", 2, {2, 1, 0.5, 0.2, 0.1, 0.1, 0, 9, 7}, 1},
    {"Vti", 0, {2, 1, 0.2, 0.1, 0, 0, 9}, 2},
    {"Tti", 0, {2, 1, 0.2, 0.1, 0.6, 0.8, 9}, 1},
    {"Sh", 0, {2, 1, 9}, 5},
    {"Relaxing", 0, {2, 1, 0.3}},
    {"SlopedScalar", 0, {1}},
    {"SlopedAcoustic", 0, {2, 1}},
    {"SlopedViscoacoustic", 0, {2, 1, 9}, 1},
    {"SlopedElastic", 0, {2, 1, 0.5}},
    {"SlopedViscoelastic", 2, {2, 1, 0.5, 0.2, 0.1, 0.1, 0, 9, 7}, 1},
    {"SlopedSh", 0, {2, 1, 9}, 2},
};

struct Check {
  const char* name;
  double bound;
  double worst = 0;
};

// Transposition holds to rounding. A central difference at 1e-6 is good to about 1e-9.
Check dotProduct{"dotProduct", 1e-12}, hessianSymmetry{"hessianSymmetry", 1e-12};
Check born{"born", 1e-8}, hessian{"hessian", 1e-8}, tilingChanges{"tilingChanges", 0};
Check interpreted{"interpreted", 1000 * std::numeric_limits<Real>::epsilon()};
int failures = 0;

void note(Check& property, long double figure, const Setup& setup) {
  property.worst = std::max(property.worst, double(figure));
  if (figure <= property.bound) return;
  ++failures;
  std::fprintf(stderr, "%s: %Lg for %s, law %d, %dD, radius %d, boundary %d, free surface %d, %s\n",
               property.name, figure, setup.equation.c_str(), setup.law, setup.dims, setup.radius,
               int(setup.boundary.kind), setup.freeSurface, setup.instructionSet.c_str());
}

long double mismatch(const Dot& a, const Dot& b) {
  return std::abs(a.value - b.value) / std::sqrt(std::min(a.squares, b.squares));
}

// How far the central difference of two results is from `derivative`.
long double differenceError(const Arrays& above, const Arrays& below, double step, const Arrays& derivative) {
  const Arrays error = above.plus(-1, below).plus(-2 * step, derivative);
  return std::sqrt(Dot(error, error).value / Dot(derivative, derivative).value) / (2 * step);
}

void checkDerivatives(Case& problem) {
  const Arrays x = problem.noise(1, 1, 0.1), seed = problem.outputNoise(), none = seed.plus(-1, seed);
  // The model apart from the rest, so that neither can hide the other's error.
  for (const Arrays& direction : {problem.noise(1, 0, 0), problem.noise(0, 0, 1)}) {
    const auto plain = problem.evaluate({x, direction}, {seed});
    note(dotProduct, mismatch({plain.outputs[1], seed}, {plain.gradients[0], direction}), problem.setup);
  }

  constexpr double kStep = 1e-6;
  const Arrays u = problem.noise(1, 0, 1), w = problem.noise(1, 0, 1);
  const auto dual = problem.evaluate({x, u}, {seed, none});
  const auto above = problem.evaluate({x.plus(kStep, u)}, {seed}),
             below = problem.evaluate({x.plus(-kStep, u)}, {seed});
  note(born, differenceError(above.outputs[0], below.outputs[0], kStep, dual.outputs[1]), problem.setup);
  note(hessian, differenceError(above.gradients[0], below.gradients[0], kStep, dual.gradients[1]),
       problem.setup);
  const Arrays other = problem.evaluate({x, w}, {seed, none}).gradients[1];
  note(hessianSymmetry, mismatch({dual.gradients[1], w}, {other, u}), problem.setup);
}

// Machine code differs from the interpreter only by rounding.
void checkInterpreted(Case& problem) {
  const Arrays x = problem.noise(1, 1, 0.1), seed = problem.outputNoise();
  const Arrays own = problem.evaluate({x}, {seed}).gradients[0];
  const std::string set = std::exchange(problem.setup.instructionSet, cpu::instructionSets().back());
  const Arrays error = problem.evaluate({x}, {seed}).gradients[0].plus(-1, own);
  problem.setup.instructionSet = set;
  note(interpreted, std::sqrt(Dot(error, error).value / Dot(own, own).value), problem.setup);
}

// Any tiles, any threads and skipping must give the bits of one plain sweep after another.
void checkTiling(Case& problem) {
  Setup& setup = problem.setup;
  const int parts = 1 + problem.below(2);
  std::vector inputs{problem.noise(1, 1, 0.1), problem.noise(1, 0, 1)},
      seeds{problem.outputNoise(), problem.outputNoise()};
  inputs.resize(parts), seeds.resize(parts);
  if (problem.below(3) > 0) {
    // One source and one receiver leave most of the grid quiet.
    for (int part = 0; part < parts; ++part) inputs[part].state.clear(), seeds[part].state.clear();
    problem.sources = {problem.sources[problem.below(int(problem.sources.size()))]};
    problem.receivers = {problem.receivers[problem.below(int(problem.receivers.size()))]};
  }
  setup.gradientStride = 1 + problem.below(3);
  setup.tile = {1000, 1000, 1000}, setup.tileSteps = 1, setup.skipQuiet = false;
  const auto plain = problem.evaluate(inputs, seeds);
  setup.skipQuiet = true;
  for (int threads = 1; threads <= 3; ++threads) {
    setup.threads = threads;
    setup.tile = {1 + problem.below(12), 1 + problem.below(12), 1 + problem.below(40)};
    setup.tileSteps = problem.below(6);
    note(tilingChanges, problem.evaluate(inputs, seeds) != plain, setup);
  }
}

}  // namespace
}  // namespace wave

// Each kind meets each dimension and boundary, with and without a free surface; `argv[1]` thins them out.
// They take the instruction sets in turn, or only `argv[2]`.
int main(int count, char** argv) {
  using namespace wave;
  const unsigned every = count > 1 ? std::atoi(argv[1]) : 1;
  const std::vector<std::string> sets = cpu::instructionSets();
  failures += countWrongKernels();
  unsigned seed = 0, cases = 0;
  for (const Kind& kind : kKinds) {
    for (int dims = 1; dims <= 3; ++dims) {
      const std::optional<Description> equation = describe(kind.equation, dims);
      if (!equation || equation->laws[kind.law].parameters.empty()) continue;
      for (int variant = 0; variant < 10; ++variant) {
        // A solid's stencils meet every variant under its first law. In 3D, where they cost most, the others
        // take a third.
        const bool thinned =
            dims == 3 && equation->fields.size() > 8 && (kind.law > 0 || kind.mechanisms > 0);
        if (++seed % every != 0 || (thinned && seed / every % 3 != 0)) continue;
        // A ground is a free surface, and has few orders. In 3D it takes the cheapest.
        if (equation->sloped && variant % 2 == 0) continue;
        const int slopedRadius = kNarrowestClosure + (dims == 2) * variant / 2 % 3;
        // Interpolation along two axes costs the square of the radius.
        const int usual = dims == 3 && equation->stages() > 3 ? 3 : kWidestUsual;
        // Two variants have wider stencils: the widest where that is cheap.
        const bool wide = equation->staggered() && usual == kWidestUsual && (variant + seed / 10) % 5 == 0;
        const bool cheap = dims == 1 || (dims == 2 && equation->fields.size() < 4);
        const int radius = wide ? (cheap ? kMaxRadius : kWidestUsual + 1)
                                : 1 + (variant / 2 + variant % 2 * 3 + seed / 10) % usual;
        Case problem(kind, dims, equation->sloped ? slopedRadius : radius, BoundaryKind(variant / 2),
                     variant % 2 == 1, seed);
        problem.setup.instructionSet = count > 2 ? argv[2] : sets[cases % 7 % sets.size()];
        if (sizeof(Real) == 8) checkDerivatives(problem);
        checkInterpreted(problem);
        checkTiling(problem);
        ++cases;
      }
    }
  }
  std::printf("{\"cases\": %u, \"failures\": %d", cases, failures);
  for (const Check& property : {dotProduct, hessianSymmetry, born, hessian, tilingChanges, interpreted}) {
    std::printf(", \"%s\": %.2g", property.name, property.worst);
  }
  std::printf("}\n");
  return failures > 0;
}
