#include "c/arguments.h"

#include "backends/cpu/backend.h"
#include "engine/registry.h"

namespace wave {
namespace {

constexpr int kMaxSteps = 4'000'000, kMaxAxis = 1 << 24, kMaxThreads = 1024;
constexpr double kMaxCells = 1e12;

// Zero stands for `usual`, where there is one.
int between(const std::string& name, int value, int least, int most, int usual = 0) {
  if (value == 0) value = usual;
  if (value < least || value > most)
    refuse(WAVE_INVALID_ARGUMENT, name, " must be from ", least, " to ", most, ", but is ", value, ".");
  return value;
}

double positive(const std::string& name, double value) {
  if (!(value > 0 && value < INFINITY))
    refuse(WAVE_INVALID_ARGUMENT, name, " must be positive and finite, but is ", value, ".");
  return value;
}

std::string indexed(const char* name, Index index) { return name + ("[" + std::to_string(index) + "]"); }

Setup readGrid(const wave_config& config) {
  const int dims = between("config.dims", config.dims, 1, 3);

  Setup setup;
  setup.dims = dims;
  setup.freeSurface = config.free_surface;
  setup.boundary.asThickest = config.deepwave_conventions;
  setup.threads = between("config.threads", config.threads, 1, kMaxThreads, 1);
  setup.model = Box::around({});
  double padded = 1;
  for (int axis = 0; axis < dims; ++axis) {
    const int slot = slotOf(dims, axis);
    setup.model.high[slot] = between(indexed("config.shape", axis), config.shape[axis], 1, kMaxAxis);
    setup.spacing[slot] = positive(indexed("config.spacing", axis), config.spacing[axis]);
    for (int side = 2 * axis; side < 2 * axis + 2; ++side) {
      if (side == 0 && setup.freeSurface) continue;
      setup.width[slot][side % 2] =
          config.widths ? between(indexed("config.widths", side), config.widths[side], 0, kMaxAxis) : 20;
    }
    padded *= setup.model.high[slot] + setup.width[slot][0] + setup.width[slot][1];
  }
  if (padded > kMaxCells)
    refuse(WAVE_OUT_OF_MEMORY, "The model with its boundary has ", padded, " cells; the limit is ", kMaxCells,
           ".");
  setup.window = setup.model;
  return setup;
}

// The first of a model's arrays that a law lacks or does not take, as a sentence's start. Empty if there is
// none.
std::string findMismatch(const std::vector<ParameterSpec>& parameters, const wave_model& model) {
  for (const auto& [name, values] : nameArrays(model)) {
    const auto spec = std::ranges::find(parameters, name, &ParameterSpec::name);
    const auto presence = spec == parameters.end() ? ParameterSpec::kAbsent : spec->presence;
    if (presence == (values ? ParameterSpec::kAbsent : ParameterSpec::kRequired))
      return "model." + name + (values ? " must" : " must not");
  }
  return {};
}

// Whether a wave_model has a member for each parameter.
bool isOffered(const LawSpec& law) {
  const auto members = nameArrays(wave_model{});
  return !law.parameters.empty() && std::ranges::all_of(law.parameters, [&](const ParameterSpec& spec) {
    return std::ranges::any_of(members, [&](const auto& member) { return member.first == spec.name; });
  });
}

// A component of the moment tensor is named like its stress, with an m.
std::vector<Coupling> findCouplings(const Description& equation, PointSet::Role role,
                                    const std::string& name) {
  for (const Quantity& quantity : equation.quantities) {
    if (quantity.name == name) return role == PointSet::kSources ? quantity.cellSource : quantity.receiver;
    if (role == PointSet::kSources && name == "m" + quantity.name.substr(1)) return quantity.moment;
  }
  return {};
}

}  // namespace

void checkFinite(const std::string& name, const Real* values, Index count) {
  if (std::isfinite(largestMagnitude(values, count))) return;
  const Real* bad = std::find_if(values, values + count, [](Real value) { return !std::isfinite(value); });
  refuse(WAVE_INVALID_ARGUMENT, indexed(name.c_str(), bad - values), " must be finite, but is ", *bad, ".");
}

Earth::Earth(const wave_config& config, const wave_model& given) {
  const int propagator = between("config.equation", config.equation, WAVE_SCALAR, WAVE_ELASTIC);
  setup = readGrid(config);
  chooseLaw(std::array{"scalar", "acoustic", "elastic"}[propagator - WAVE_SCALAR], given);
  for (const auto& [name, values] : nameArrays(given)) {
    if (values)
      model.values[std::ranges::find(parameters(), name, &ParameterSpec::name) - parameters().begin()] =
          values;
  }
  for (const OptionSpec& option : equation.options)
    setup.options.push_back(option.name == "symmetry" ? config.horizontal_axis != 0 : option.byDefault);
  const int order = between("config.accuracy", config.accuracy, 2, 2 * equation.widestRadius, 4);
  if (order % 2) refuse(WAVE_INVALID_ARGUMENT, "config.accuracy must be even, but is ", order, ".");
  setup.radius = order / 2;
}

void Earth::chooseLaw(const std::string& propagator, const wave_model& given) {
  std::string mismatch;  // with the last law, which takes the most
  for (const std::string& name : listEquations()) {
    const std::optional<Description> found = describe(name, setup.dims);
    if (!found || found->propagator != propagator || found->tabled || found->sloped) continue;
    for (int law = 0; law < int(found->laws.size()); ++law) {
      if (!isOffered(found->laws[law])) continue;
      mismatch = findMismatch(found->laws[law].parameters, given);
      if (!mismatch.empty()) continue;
      setup.equation = name;
      setup.law = law;
      equation = *found;
      return;
    }
  }
  refuse(WAVE_INVALID_ARGUMENT, mismatch, " be NULL for this equation in ", setup.dims, "D.");
}

Inspection Earth::inspected(double step) const {
  Setup trial = setup;
  trial.step = step;
  const Inspection found =
      inspect(cpu::backend(), trial, equation, {&model, 1}, setup.boundary.asThickest)[0];
  if (found.fault == Fault::kNone && found.maxVelocity > 0) return found;
  std::ostringstream held;
  for (int i = 0; i < kMaxParameters; ++i) {
    if (model.values[i])
      held << (i ? ", " : "") << parameters()[i].name << " = " << model.values[i][found.cell];
  }
  refuse(WAVE_INVALID_MODEL, "The model has ", held.str(), " at index ", found.cell,
         ", and no material that carries a wave does.");
}

Setup Earth::timed(const wave_config& config) const {
  Setup whole = setup;
  whole.step = positive("config.dt", config.dt);
  whole.steps = between("config.steps", config.steps, 1, kMaxSteps);
  whole.gradientStride =
      std::min(whole.steps, between("config.gradient_interval", config.gradient_interval, 1, kMaxSteps, 1));
  between("config.checkpoint_interval", config.checkpoint_interval, 0, kMaxSteps);
  const Inspection found = inspected(whole.step);
  const double velocity =
      config.max_velocity == 0 ? found.maxVelocity : positive("config.max_velocity", config.max_velocity);
  // A velocity at the limit may have been rounded above it.
  if (found.maxVelocity > velocity * (1 + 1e-6)) {
    refuse(WAVE_INVALID_MODEL, "Waves reach ", found.maxVelocity, " m/s at index ", found.cell,
           ", but config.max_velocity is ", velocity, ". Raise it, or bound the model.");
  }
  if (whole.step > found.stableStep * (1 + 1e-6)) {
    refuse(WAVE_UNSTABLE, "config.dt is ", whole.step, " s, but this model and grid need at most ",
           found.stableStep, " s. Sample the traces more finely.");
  }
  whole.boundary.frequency = positive("config.frequency", config.frequency);
  for (int slot = 0; slot < 3 && !config.deepwave_conventions; ++slot)
    std::ranges::copy(found.spongeShare[slot], whole.boundary.spongeShare[slot]);
  whole.boundary.velocity = velocity;
  whole.airDensity = found.airDensity;
  whole.closure = found.closure;
  whole.impedance = found.maxDensity * velocity;
  return whole;
}

std::shared_ptr<const PointSet> readPoints(const Domain& domain, PointSet::Role role, int count,
                                           const wave_point* points) {
  const bool source = role == PointSet::kSources;
  const char* list = source ? "shot.sources" : "shot.receivers";
  between(source ? "shot.source_count" : "shot.receiver_count", count, 1, kMaxAxis);
  present(list, points);
  std::vector<Tap> taps;
  for (int trace = 0; trace < count; ++trace) {
    const std::string name = indexed(list, trace);
    const std::string field = &present((name + ".field").c_str(), points[trace].field);
    const std::vector<Coupling> couplings = findCouplings(domain.equation, role, field);
    if (couplings.empty()) {
      refuse(WAVE_INVALID_ARGUMENT, name, ".field is \"", field, "\", which is no ",
             source ? "source" : "receiver", " of this equation in ", domain.dims, "D.");
    }
    for (const Coupling& coupling : couplings) {
      Tap tap{trace, coupling.field, coupling.coefficient, domain.inside.low, coupling.weight};
      const FieldSpec& spec = domain.equation.fields[tap.field];
      for (int axis = 0; axis < domain.dims; ++axis) {
        const int slot = slotOf(domain.dims, axis),
                  cells = domain.inside.size(slot) - isHalf(spec.stagger, slot);
        tap.cell[slot] += between(name + indexed(".cell", axis), points[trace].cell[axis], 0, cells - 1);
      }
      if (source && !domain.holds(domain.place(tap.field), tap.cell))
        refuse(WAVE_INVALID_ARGUMENT, name, " lies on the free surface, which holds its field at zero.");
      taps.push_back(tap);
    }
  }
  return std::make_shared<const PointSet>(domain, role, std::vector{count},
                                          std::vector<std::vector<Tap>>{taps});
}

}  // namespace wave
