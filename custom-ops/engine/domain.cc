#include "engine/domain.h"

#include "core/failure.h"
#include "engine/ground.h"
#include "engine/profile.h"
#include "engine/top-rows.h"

namespace wave {
namespace {

// Converting to a power of two and back is exact.
double powerOfTwoNear(double value) { return std::ldexp(1.0, std::ilogb(value)); }

// From the nearest pair outwards.
std::vector<double> listStaggeredWeights(const Setup& setup) {
  if (!setup.sets.empty()) return setup.sets[0];
  const auto exact = taylorStencil<double>(setup.radius);
  return {exact.staggered + 1, exact.staggered + 1 + setup.radius};
}

// It makes the first weight of a staggered difference 1, which spares each a multiplication.
double chooseLengthUnit(const Setup& setup, const Description& equation) {
  const double spacing = setup.spacing[2];
  return equation.staggered() && !equation.tabled ? spacing / listStaggeredWeights(setup)[0]
                                                  : powerOfTwoNear(spacing);
}

Setup checked(Setup setup, const Description& equation) {
  require(setup.radius >= 1 && setup.radius <= equation.widestRadius, "an order that the equation has");
  require(setup.tabled() == equation.tabled, "a table of stencils for the equation that has one");
  require(!setup.window.empty() && setup.window.within(setup.model) == setup.window, "a window in the model");
  require(setup.steps >= 0 && setup.gradientStride >= 1 && setup.threads >= 1, "positive counts");
  for (const auto& widths : setup.width) {
    for (const int width : widths) require(width >= 0 && width < 1 << 28, "boundary widths of zero or more");
  }
  const int vertical = slotOf(setup.dims, 0);
  require(!setup.freeSurface || (setup.width[vertical][0] == 0 && setup.window.low[vertical] == 0 &&
                                 setup.window.size(vertical) > 3 * setup.radius),
          "a free surface on top of a model deeper than the stencil");
  require(!setup.closure || hasRoomForClosure(setup, equation), "a closure only where there is one");
  require(setup.ground.empty() != equation.sloped, "a ground for the equation that has one");
  require(!equation.sloped || (setup.freeSurface && setup.closure == equation.topRows &&
                               setup.window.size(0) == setup.model.size(0)),
          "a free surface, and all of the model's rows, under a ground");
  return setup;
}

// Density comes from the densities alone. Everything else comes from any parameter, except that a law which
// is given its moduli needs no density for them.
bool isDifferentiated(const Property& property, const LawSpec& law, const Parameters<bool>& wanted) {
  const bool givesModuli =
      std::ranges::count(law.parameters, ParameterSpec::kModulus, &ParameterSpec::kind) > 0;
  for (std::size_t i = 0; i < law.parameters.size(); ++i) {
    const bool isDensity = law.parameters[i].kind == ParameterSpec::kDensity;
    const bool enters = property.kind == Property::kDensity
                            ? isDensity
                            : !isDensity || !givesModuli || property.kind == Property::kOwn;
    if (wanted[i] && enters) return true;
  }
  return false;
}

}  // namespace

Domain::Domain(const Backend& backend, Setup given, Description description,
               std::unique_ptr<const Stencils> compiled, std::span<const std::uint8_t> mask)
    : backend(backend),
      setup(checked(std::move(given), description)),
      equation(std::move(description)),
      law(equation.laws.at(setup.law)),
      stencils(std::move(compiled)),
      lengthUnit_(chooseLengthUnit(setup, equation)),
      impedanceUnit_(powerOfTwoNear(setup.impedance)) {
  dims = setup.dims;
  vertical = slotOf(dims, 0);
  radius = setup.radius;
  model = setup.model;
  window = setup.window;
  for (int slot = 0; slot < 3; ++slot) {
    inside = inside.with(slot, setup.width[slot][0], setup.width[slot][0] + window.size(slot));
    grid.high[slot] = inside.high[slot] + setup.width[slot][1];
  }
  packs = grid.aligned(stencils->lanes);
  for (int slot = 0; slot < 3; ++slot) sweep.sponges |= setup.boundary.hasSponge(slot) << slot;
  sponge = sweep.sponges != 0;
  sweep.pml = setup.boundary.hasPml();
  buildSurface();

  layout = sweep.layout = Layout(dims, grid.high, radius, stencils->lanes);
  for (int slot = 0; slot < 2; ++slot) {
    for (int m = -kMaxRadius; m <= kMaxRadius; ++m)
      sweep.jump[slot][kMaxRadius + m] = m * layout.stride[slot] * Index{sizeof(Real)};
  }
  const Edges widest = edges(kAdjoint);
  for (int slot = 0; slot < 3; ++slot) {
    sweep.strips[slot] = Layout::without(dims, slot == 2 ? packs.high : grid.high, radius, stencils->lanes,
                                         slot, widest.lowEnd[slot], widest.highStart[slot],
                                         equation.sloped && !equation.staggered());
  }
  sweep.tapeStride[1] = packs.size(2);
  sweep.tapeStride[0] = sweep.tapeStride[1] * packs.size(1);
  sweep.tapeTerm = tapeFormat(1).termLength();
  sweep.memoryScale = Real(powerOfTwoNear(lengthUnit_) / lengthUnit_);
  sweep.gradientWeight = Real(setup.gradientStride);
  sweep.relaxation = {setup.mechanisms, setup.step};
  if (equation.constants) {
    const std::vector<double> constants = equation.constants(setup.options, setup.step);
    require(constants.size() <= kMaxConstants, "fewer constants of an equation");
    std::ranges::transform(constants, sweep.constant, [](double value) { return Real(value); });
  }

  buildStencil();
  buildProfiles();
  shareArrays();
  if (!mask.empty()) selectMasked(mask);
}

Edges Domain::edges(Pass pass) const {
  const int spill = pass == kForward ? equation.forwardSpill : equation.adjointSpill;
  const int felt = setup.boundary.hasPml() ? spill * radius : 0;
  const int halfPoint = equation.staggered() ? 1 : 0;  // the model's last one is already in the layer
  Edges result;
  for (int slot = 0; slot < 3; ++slot) {
    const int unit = slot == 2 ? stencils->lanes : 1;
    const int end = packs.high[slot];
    const int low = setup.width[slot][0] > 0 ? roundUp(inside.low[slot] + felt, unit) : 0;
    const int high = setup.width[slot][1] > 0 ? (inside.high[slot] - halfPoint - felt) / unit * unit : end;
    result.lowEnd[slot] = std::min(low, end);
    result.highStart[slot] = std::max(high, result.lowEnd[slot]);
  }
  return result;
}

void Domain::buildStencil() {
  const auto exact = taylorStencil<double>(radius);
  const std::vector<double> staggered = listStaggeredWeights(setup);
  const double perCell = lengthUnit_ / setup.spacing[2];
  auto& [stencil, ratio] = sweep.differences;
  stencil.radius = radius;
  for (int m = 0; m <= radius; ++m) {
    stencil.first[m] = Real(exact.first[m] * perCell);
    stencil.second[m] = Real(exact.second[m] * perCell * perCell);
    if (m > 0) stencil.staggered[m] = Real((equation.tabled ? 1 : staggered[m - 1]) * perCell);
    stencil.midpoint[m] = Real(exact.midpoint[m]);
  }
  for (int slot = 0; slot < 2; ++slot) ratio[slot] = Real(setup.spacing[2] / setup.spacing[slot]);
}

void Domain::buildSurface() {
  mirrored = setup.freeSurface && !setup.closure;
  freed = mirrored || (setup.freeSurface && !equation.sloped);
  for (auto& weights : rowWeights) std::ranges::fill(weights, 1);
  if (mirrored) rowWeights[0][0] = 0.5;
  if (setup.closure) {
    for (int half = 0; half < 2; ++half)
      std::ranges::copy(findClosure(radius, equation.sloped).rowWeights[half], rowWeights[half]);
    topWeights_ = tabulateTopRows(radius, freed, lengthUnit_ / setup.spacing[2]);
    sweep.topWeights = topWeights_.data();
  }
  sweep.topRows = setup.closure ? kClosureRows : equation.sloped ? radius : 0;
  if (!equation.sloped) return;

  groundRows_ = findGroundRows(setup);
  deviceGroundRows_ = Table<double>::borrow(backend, groundRows_);
  shift = makeShift(setup, groundRows_.data());
  const int rows = dims == 3 ? radius : 0;
  const Box columns{{0, -rows, -kMargin}, {1, packs.high[1] + rows, roundUp(packs.high[2], kLine) + kMargin}};
  slopes_ = {backend, equation.staggered()
                          ? tabulateSlopes(setup, columns)
                          : tabulateMixedWeights(setup, columns, lengthUnit_ / setup.spacing[2])};
  sweep.slopes = slopes_.data() + columns.offset({});
  sweep.slopeRow = columns.size(2);
  sweep.slopeLength = int(columns.cells());
}

void Domain::buildProfiles() {
  constexpr int kArrays = 7;
  // Whole lines, so that a GPU can load several values at once.
  const auto lengthAlong = [&](int slot) {
    return std::size_t(roundUp(packs.high[slot], kLine) + 2 * kMargin);
  };
  profiles_.resize(kArrays * (lengthAlong(0) + lengthAlong(1) + lengthAlong(2)));
  const auto pointInto = [&](const Real* start, ProfilePointers(&pointers)[3]) {
    for (int slot = 0; slot < 3; ++slot) {
      const auto array = [&](int number) { return start + number * lengthAlong(slot) + kMargin; };
      pointers[slot] = {{array(0), array(1)}, {array(2), array(3)}, array(4), {array(5), array(6)}};
      start += kArrays * lengthAlong(slot);
    }
  };
  pointInto(profiles_.data(), profile);

  const auto exact = taylorStencil<double>(radius);
  const auto set = [](const Real* array, int index, double value) {
    const_cast<Real*>(array)[index] = Real(value);
  };
  for (int slot = 0; slot < 3; ++slot) {
    const int size = grid.high[slot];
    const auto at = [&](double position) { return profileAt(setup, slot, position); };
    for (int half = 0; half < 2; ++half) {
      for (int j = 0; j < packs.high[slot]; ++j) {
        const ProfilePoint point = j < size - half ? at(j + 0.5 * half) : ProfilePoint{};
        set(profile[slot].decay[half], j, point.decay);
        set(profile[slot].gain[half], j, point.gain);
        set(profile[slot].taper[half], j, point.taper);
      }
    }
    for (int j = 0; j < size && !equation.staggered(); ++j) {
      double slope = 0;
      for (int m = 1; m <= radius; ++m) slope += exact.first[m] * (at(j + m).gain - at(j - m).gain);
      set(profile[slot].gainSlope, j, slope * lengthUnit_ / setup.spacing[slot]);
    }
  }
  deviceProfiles_ = Table<Real>::borrow(backend, profiles_);
  onDevice = *this;
  onDevice.shift = makeShift(setup, deviceGroundRows_.data());
  pointInto(deviceProfiles_.data(), onDevice.profile);
  std::ranges::copy(onDevice.profile, sweep.profile);
}

void Domain::shareArrays() {
  const auto& specs = equation.coefficients;
  // On a free surface the moduli along it differ from those across it, but in 2D only one of each is used
  // there.
  const bool isotropic = law.isotropic && !(freed && dims == 3);
  for (int id = 0; id < int(specs.size()); ++id) {
    const auto same = std::find_if(ownerOf.begin(), ownerOf.end(), [&](int owner) {
      const CoefficientSpec &first = specs[owner], &second = specs[id];
      const Property &a = first.property, &b = second.property;
      return isotropic && a.kind == Property::kStiffness && b.kind == a.kind && a.part == b.part &&
             (a.k == a.l) == (b.k == b.l) && first.stage == second.stage && first.stagger == second.stagger &&
             first.power == second.power && first.stepPower == second.stepPower;
    });
    arrayOf.push_back(int(same - ownerOf.begin()));
    if (same == ownerOf.end()) {
      ownerOf.push_back(id);
    } else {
      *same = id;
    }
  }

  // A stage's `gradient` writes that of each of its coefficients, so it has all or none.
  std::vector<bool> taped(equation.stages());
  for (const CoefficientSpec& spec : specs) {
    if (isDifferentiated(spec.property, law, setup.differentiated)) taped[spec.stage] = true;
  }
  // One between the velocities and a taped stage may use that stage's coefficients.
  for (int stage = equation.stages() - 2; stage > 0; --stage)
    taped[stage] = taped[stage] || (taped[stage + 1] && equation.terms[stage] > 0);
  for (const int owner : ownerOf) gradientOf.push_back(taped[specs[owner].stage] ? gradientArrays++ : -1);
  for (int stage = 0; stage < equation.stages(); ++stage) {
    firstTerm.push_back(taped[stage] ? terms : -1);
    if (taped[stage]) terms += equation.terms[stage];
  }
}

void Domain::selectMasked(std::span<const std::uint8_t> given) {
  require(Index(given.size()) == model.cells(), "a mask of the model's shape");
  mask = Table<std::uint8_t>::borrow(backend, given);
  // A staggered coefficient is needed if any node that it averages is.
  std::vector<Cell> corners;
  for (Stagger corner = 0; corner < 8; ++corner) {
    const auto uses = [&](int owner) {
      return gradientOf[arrayOf[owner]] >= 0 && (corner & ~equation.coefficients[owner].stagger) == 0;
    };
    if (std::any_of(ownerOf.begin(), ownerOf.end(), uses)) {
      corners.push_back({isHalf(corner, 0), isHalf(corner, 1), isHalf(corner, 2)});
    }
  }
  masked = std::make_shared<Selection>(grid, [&](Cell cell) {
    return std::any_of(corners.begin(), corners.end(), [&](Cell by) {
      const auto blend = shift.blend(modelOffset({cell[0] + by[0], cell[1] + by[1], cell[2] + by[2]}));
      return given[blend.upper] != 0 || given[blend.lower] != 0;
    });
  });
}

Box Domain::ringCore() const {
  const int thickness = equation.staggered() ? (equation.stages() - 1) * radius + 1 : radius;
  Box core = inside;
  for (int slot = 0; slot < 3; ++slot) {
    if (setup.width[slot][0] > 0) core.low[slot] += thickness;
    if (setup.width[slot][1] > 0) core.high[slot] -= thickness;
  }
  return core.empty() ? Box{} : core;
}

const std::shared_ptr<const Selection>& Domain::ringCells() const {
  if (ringCells_) return ringCells_;
  const Box core = ringCore();
  return ringCells_ = std::make_shared<Selection>(inside, [&](Cell cell) { return !core.holds(cell); });
}

std::vector<int> Domain::ringFields() const {
  std::vector<int> ids;
  for (int id = 0; id < int(equation.fields.size()); ++id) {
    if (!equation.fields[id].scratch && !equation.isPrevious(id)) ids.push_back(id);
  }
  return ids;
}

Index Domain::ringLength(int parts) const {
  return Index(ringFields().size()) * parts * (inside.cells() - ringCore().cells());
}

double Domain::unit(Dimension dimension) const {
  return std::pow(lengthUnit_, dimension.length) * std::pow(impedanceUnit_, dimension.impedance);
}

double Domain::exactUnit(Dimension dimension) const {
  return std::pow(powerOfTwoNear(lengthUnit_), dimension.length) * unit({0, dimension.impedance});
}

FieldPlace Domain::place(int field) const {
  const FieldSpec& spec = equation.fields[field];
  if (equation.isPrevious(field)) return {spec.stagger, spec.parity, -1, 2};
  // The velocities' adjoint meets the sponge only when the step before comes to write it.
  return {spec.stagger, spec.parity, 1, equation.staggered() && spec.stage == 0};
}

int Domain::copiesOf(const MemorySpec& memory, Pass pass) const {
  const auto& width = setup.width[slotOf(dims, memory.axis)];
  if (!setup.boundary.hasPml() || width[0] + width[1] == 0) return 0;
  return pass == kAdjoint || memory.readByNeighbours ? 2 : 1;
}

Index Domain::wavefieldLength(Pass pass) const {
  Index length = Index(equation.fields.size()) * layout.length;
  for (const MemorySpec& memory : equation.memories)
    length += copiesOf(memory, pass) * layoutOf(memory).length;
  return length;
}

}  // namespace wave
