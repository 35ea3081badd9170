#include "engine/inspect.h"

#include "engine/ground.h"
#include "engine/inspect-kernels.h"
#include "engine/top-rows.h"
#include "signal/peaks.h"

namespace wave {
namespace {

// Leapfrog is stable while step² × the largest eigenvalue is under 4. The margin is for the boundary, and for
// shear waves, which the bound sees only through the faster wave.
double stableStepFor(double eigenvalue) { return 0.95 * 2 / std::sqrt(eigenvalue); }

// A power of two near a hundredth of the greatest density, if any cell is that light. Otherwise zero.
double findAirDensity(std::span<const ModelSummary> summaries) {
  double least = INFINITY, most = 0;
  for (const ModelSummary& summary : summaries)
    least = std::min(least, summary.minDensity), most = std::max(most, summary.maxDensity);
  const double limit = most > 0 ? std::ldexp(1.0, std::ilogb(most / 100)) : 0;
  return least <= limit ? limit : 0;
}

class Inspector {
 public:
  Inspector(const Device& device, const Setup& setup, const Description& equation)
      : device_(device),
        setup_(setup),
        equation_(equation),
        law_(equation.laws.at(setup.law)),
        groundRows_(device, findGroundRows(setup)),
        shift_(makeShift(setup, groundRows_.data())) {}

  std::vector<ModelSummary> summarise(std::span<const ModelView> models) const {
    WaveguideArguments guides{setup_.model, setup_.window, {}, setup_.lawContext(), {}, nullptr, shift_};
    const Tasks lines = listFaces(guides.faces);
    const Index count = cellTasks().count + lines.count;
    const auto parts = Table<ModelSummary>::zeros(device_, models.size() * count);
    for (std::size_t number = 0; number < models.size(); ++number) {
      const InspectArguments cells{cellsOf(models[number]),
                                   setup_.window,
                                   findCore(),
                                   listSigns(),
                                   listUnbounded(),
                                   Directions<kBackwardDirections>::all(),
                                   parts.data() + number * count};
      device_.launchNamed(law_.inspectCells, &cells, cellTasks());
      guides.model = models[number];
      guides.out = cells.out + cellTasks().count;
      device_.launchNamed(law_.findWaveguides, &guides, lines);
    }
    const auto joined = Table<ModelSummary>::zeros(device_, models.size());
    device_.launch(JoinSummaries{parts.data(), count, joined.data()},
                   {Index(models.size()), count, setup_.threads});
    return joined.read();
  }

  // From the model's extremes, wherever they are.
  double boundStep(const ModelSummary& summary) const {
    double eigenvalue = 0;
    for (int axis = 0; axis < setup_.dims; ++axis) {
      eigenvalue += spectralRadius(boundingStencil(setup_), equation_.staggered()) /
                    std::pow(setup_.spacing[slotOf(setup_.dims, axis)], 2);
    }
    // Beside a vacuum the buoyancy is twice the lightest cell's, which only the local bound sees.
    return stableStepFor(boundSpreading(summary) + eigenvalue * summary.maxModulus / summary.minDensity *
                                                       (summary.matter >> kVacuum & 1 ? 2 : 1));
  }

  // What interpolation may add to an eigenvalue, by carrying a stiff cell's stress to a light one. That
  // stress is only the anisotropic part, and a quarter of it arrives.
  double boundSpreading(const ModelSummary& summary) const {
    if (!equation_.interpolatesStress) return 0;
    double curvature = 0;
    for (int axis = 0; axis < setup_.dims; ++axis)
      curvature += std::pow(setup_.spacing[slotOf(setup_.dims, axis)], -2);
    return curvature / 16 * summary.maxModulus / summary.minDensity;
  }

  // Raises `peak` to the largest of the cells' own bounds on an eigenvalue, times the step squared.
  void boundLocally(const ModelView& model, std::uint64_t* peak) const {
    const Box& box = setup_.model;
    const auto arrays = Table<float>::zeros(device_, 3 * box.cells());
    const ModuliArguments moduli{cellsOf(model), arrays.data(), arrays.data() + box.cells()};
    float* const bound = moduli.density + box.cells();
    device_.launchNamed(law_.findModuli, &moduli, cellTasks());
    for (int axis = 0; axis < setup_.dims; ++axis) {
      const int slot = slotOf(setup_.dims, axis);
      const BoundEigenvalues kernel{box,
                                    slot,
                                    boundingStencil(setup_),
                                    setup_.spacing[slot],
                                    setup_.step,
                                    moduli.rootModulus,
                                    moduli.density,
                                    bound};
      device_.launch(
          kernel, {box.cells() / box.size(slot), box.size(slot), setup_.threads, kernel.scratchBytes(), 4});
    }
    signal::raisePeaks<float>(device_, {bound, box.cells(), 0, 1, peak}, 1, setup_.threads);
  }

  void findMatter(const ModelView& model, std::uint8_t* out) const {
    const auto matter = Table<std::uint8_t>::zeros(device_, setup_.model.cells());
    const MatterArguments arguments{cellsOf(model), matter.data()};
    device_.launchNamed(law_.findMatter, &arguments, cellTasks());
    device_.download(out, matter.data(), matter.size());
  }

 private:
  Index chunk() const { return std::max<Index>(4096, setup_.model.cells() / 4096); }

  Tasks cellTasks() const {
    const Index cells = setup_.model.cells();
    return {(cells + chunk() - 1) / chunk(), std::min(chunk(), cells), setup_.threads};
  }

  ModelCells cellsOf(const ModelView& model) const {
    return {setup_.model, chunk(), model, setup_.lawContext(), Directions<kSpeedDirections>::all(), shift_};
  }

  Box findCore() const {
    Box core = setup_.window;
    for (int slot = 0; slot < 3; ++slot) {
      core.low[slot] += setup_.width[slot][0] > 0;
      core.high[slot] -= setup_.width[slot][1] > 0;
    }
    return core;
  }

  // A negative modulus is left to the test of the whole stiffness.
  Parameters<ParameterSpec::Sign> listSigns() const {
    Parameters<ParameterSpec::Sign> signs{};
    std::ranges::transform(law_.parameters, signs.begin(), [&](const ParameterSpec& spec) {
      return law_.solid && spec.kind == ParameterSpec::kModulus ? ParameterSpec::kAnySign : spec.sign;
    });
    return signs;
  }

  Parameters<bool> listUnbounded() const {
    Parameters<bool> flags{};
    std::ranges::transform(law_.parameters, flags.begin(),
                           [](const ParameterSpec& spec) { return spec.kind == ParameterSpec::kQuality; });
    return flags;
  }

  // A guide matters where it meets a side of the window that has a layer, and so runs on through that layer.
  Tasks listFaces(FaceLines* faces) const {
    const int dims = setup_.dims;
    const Box& window = setup_.window;
    const auto endAt = [&](int slot, int side) {
      if (setup_.width[slot][side] > 0) return GuideFinder::kOpen;
      return setup_.freeSurface && slot == slotOf(dims, 0) && side == 0 ? GuideFinder::kVacuum
                                                                        : GuideFinder::kRigid;
    };
    Tasks tasks{0, 1, setup_.threads, 0, window.size(slotOf(dims, 0))};
    for (int face = 0; face < 2 * dims && law_.solid; ++face) {
      const int normal = slotOf(dims, face / 2);
      const int edge = face % 2 ? window.high[normal] - 1 : window.low[normal];
      for (int axis = 0; axis < dims && setup_.width[normal][face % 2] > 0; ++axis) {
        const int slot = slotOf(dims, axis);
        if (slot == normal) continue;
        const Box starts =
            window.with(normal, edge, edge + 1).with(slot, window.low[slot], window.low[slot] + 1);
        faces[tasks.count++] = {starts, slot, 2 * normal + face % 2, {endAt(slot, 0), endAt(slot, 1)}};
        tasks.width = std::max(tasks.width, starts.cells());
      }
    }
    return tasks;
  }

  const Device& device_;
  const Setup& setup_;
  const Description& equation_;
  const LawSpec& law_;
  const Table<double> groundRows_;
  const ColumnShift shift_;
};

// A layer stretches the shifted grid, and so along a slant to its own normal. Waves that graze it then run
// backwards, and it would amplify them.
double spongeAgainstSlope(const Setup& setup, int slot, int side, bool solid) {
  if (setup.ground.empty() || setup.width[slot][side] == 0) return 0;
  const Box& window = setup.window;
  const int edge = side ? window.high[slot] - 1 : window.low[slot];
  const Box beside = window.with(slot, edge - setup.radius, edge + setup.radius + 1).within(setup.model);
  const double slope = slot > 0 ? findSteepest(setup, slot, beside)
                                : std::hypot(findSteepest(setup, 1, window), findSteepest(setup, 2, window));
  // The modes of a solid's top rows turn backwards on the gentlest slope.
  const double ofTopRows = solid && slot > 0 && slope > 1e-3 ? 0.01 : 0;
  return shareAgainst(std::max((std::hypot(1, slope) - 1) / 2, ofTopRows));
}

}  // namespace

std::vector<Inspection> inspect(const Device& device, const Setup& given, const Description& equation,
                                std::span<const ModelView> models, bool keepAir) {
  Setup setup = given;
  const Inspector inspector(device, setup, equation);
  std::vector<ModelSummary> summaries = inspector.summarise(models);
  if (const double air = findAirDensity(summaries); air > 0 && !keepAir && setup.radius > 1) {
    setup.airDensity = air;
    summaries = inspector.summarise(models);
  }
  // A mirror is exact for a fluid, and the top rows' wide stencils would reach across a vacuum.
  const bool closure = equation.sloped ? equation.topRows
                                       : (hasRoomForClosure(setup, equation) &&
                                          std::ranges::any_of(summaries, &ModelSummary::solidOnTop) &&
                                          std::ranges::none_of(summaries, &ModelSummary::vacuumNearTop));
  const LawSpec& law = equation.laws[setup.law];
  const double shortening = 1 / std::sqrt(boundSlopeGrowth(setup));
  std::vector<Inspection> all;
  std::vector<std::size_t> doubtful;
  for (const ModelSummary& summary : summaries) {
    Inspection& found = all.emplace_back(Inspection{summary.fault, summary.parameter, summary.cell});
    if (found.fault != Fault::kNone || summary.maxSquaredVelocity == 0) continue;
    found.maxVelocity = std::sqrt(summary.maxSquaredVelocity);
    found.maxPhaseVelocity = std::sqrt(summary.maxSquaredPhase);
    found.minVelocity = std::sqrt(summary.minSquaredVelocity);
    found.maxDensity = summary.maxDensity;
    found.airDensity = setup.airDensity;
    found.matter = summary.matter;
    found.closure = closure;
    for (int face = 0; face < 6; ++face) {
      const int slot = face / 2, side = face % 2;
      const double own = summary.spongeShare[face],
                   ofSlope = spongeAgainstSlope(setup, slot, side, law.solid);
      // A slope also turns the layer against an anisotropic medium's axes.
      const double turned = law.isotropic || ofSlope == 0 ? ofSlope : 2 * (own + ofSlope);
      // In a solid that is nearly a fluid, the top rows ring for longer.
      const bool soft = law.solid && summary.maxSquaredVelocity > 36 * summary.minSquaredVelocity;
      const double both = std::min(soft ? 2 * turned : turned, 2.0);
      found.spongeShare[slot][side] = std::max(own, both);
    }
    found.stableStep = shortening * inspector.boundStep(summary);
    if (equation.staggered() && found.stableStep < setup.step) doubtful.push_back(all.size() - 1);
  }
  if (doubtful.empty()) return all;

  const auto peaks = Table<std::uint64_t>::zeros(device, models.size());
  for (const std::size_t number : doubtful) inspector.boundLocally(models[number], peaks.data() + number);
  const std::vector<std::uint64_t> bounds = peaks.read();
  for (const std::size_t number : doubtful)
    all[number].stableStep =
        shortening * stableStepFor(std::bit_cast<double>(bounds[number]) / (setup.step * setup.step) +
                                   inspector.boundSpreading(summaries[number]));
  return all;
}

void findMatter(const Device& device, const Setup& setup, const Description& equation, const ModelView& model,
                std::uint8_t* matter) {
  Inspector(device, setup, equation).findMatter(model, matter);
}

}  // namespace wave
