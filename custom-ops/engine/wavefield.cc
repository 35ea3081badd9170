#include "engine/wavefield.h"

#include "engine/state-kernels.h"

namespace wave {
namespace {

// A GPU has more teams than a small window has rows, so there several shots are pulled back at once.
int countSharing(const Device& device, Index bytesEach, int shots) {
  constexpr Index kMostShareBytes = 32 << 20;  // src/propagator counts on it
  return device.isHost() ? 1 : int(std::clamp<Index>(kMostShareBytes / bytesEach, 1, shots));
}

}  // namespace

Wavefield::Wavefield(std::shared_ptr<const Shots> owner, Pass pass, int parts, const StridedLists& traces,
                     const Drive& seeds)
    : shots(std::move(owner)),
      domain(shots->domain()),
      pass(pass),
      parts(parts),
      injected(pass == kForward ? *shots->sources : *shots->receivers),
      recorded(pass == kForward ? *shots->receivers : *shots->sources),
      drive(pass == kForward
                ? shots->drive
                : std::make_shared<const ScaledDrive>(domain, pass, shots->count, injected, seeds)),
      out(domain.backend, recorded, traces),
      length_(domain.wavefieldLength(pass)) {
  require(parts >= 1 && parts <= shots->medium->parts,
          "a medium with tangents for a wavefield with tangents");
  Index next = Index(domain.equation.fields.size()) * domain.layout.length;
  for (const MemorySpec& spec : domain.equation.memories) {
    memoryStart_.push_back(next);
    next += domain.copiesOf(spec, pass) * domain.layoutOf(spec).length;
  }
  // As large as the adjoint's, so that the two can take turns with one buffer. The rest is never touched.
  const std::size_t each = shots->count * parts * sizeof(Real);
  values_ = domain.backend.allocate(each * domain.wavefieldLength(kAdjoint), each * length_);
  if (pass == kAdjoint) gradient_ = domain.backend.allocateZeros(each * domain.gradientLength());
  start();
}

Real* Wavefield::field(int shot, int id, int at) const {
  return values(shot) + (at & 1 ? domain.equation.partnerOf(id) : id) * domain.layout.length +
         domain.layout.origin;
}

Real* Wavefield::memory(int shot, int id, int at) const {
  const MemorySpec& spec = domain.equation.memories[id];
  const Layout& layout = domain.layoutOf(spec);
  const int copies = domain.copiesOf(spec, pass);
  if (copies == 0) return nullptr;
  return values(shot) + memoryStart_[id] + (at & (copies - 1)) * layout.length + layout.origin;
}

Sweep Wavefield::sweepAt(int shot, int at) const {
  const Description& equation = domain.equation;
  const Medium& medium = *shots->medium;
  Sweep sweep = domain.sweep;
  for (int id = 0; id < int(equation.fields.size()); ++id) sweep.field[id] = field(shot, id, at);
  for (int id = 0; id < int(equation.memories.size()); ++id) {
    sweep.memory[id] = memory(shot, id, at);
    sweep.nextMemory[id] = memory(shot, id, at + 1);
  }
  for (int id = 0; id < int(equation.coefficients.size()); ++id) {
    sweep.coefficient[id] = medium.view().array(shot, domain.arrayOf[id]);
    const int place = domain.gradientOf[domain.arrayOf[id]];
    if (!gradient_ || place < 0) continue;
    sweep.gradient[id] =
        gradient_.as() + shot * gradientPerShot() + place * domain.layout.length + domain.layout.origin;
    sweep.differentiated |= 1u << id;
  }
  sweep.weights = medium.weights(shot);
  sweep.fieldTangent = length_;
  sweep.coefficientTangent = medium.view().tangent;
  sweep.gradientTangent = domain.gradientLength();
  return sweep;
}

Failure Wavefield::blowUp(int shot, int step) const {
  return {"BLOW_UP", std::string(pass == kAdjoint ? "The adjoint" : "The") + " wavefield of shot " +
                         std::to_string(shots->first + shot) + " stopped being finite by step " +
                         std::to_string(step) + " of " + std::to_string(domain.setup.steps) +
                         ". Lower courant, widen the boundary, or scale down the amplitudes."};
}

StoredArrays Wavefield::describeArrays() const {
  const MediumView& medium = shots->medium->view();
  const int weighting = pass == kAdjoint ? domain.equation.adjointCoefficient : -1;
  return {domain.onDevice,
          pass,
          shots->count,
          parts,
          perShot(),
          length_,
          drive->scales.data(),
          domain.setup.tangentScale,
          weighting < 0 ? nullptr : medium.array(0, domain.arrayOf[weighting]),
          medium.perModel,
          medium.tangent};
}

StateArray Wavefield::describeArray(int id) const {
  const Description& equation = domain.equation;
  const int fields = int(equation.fields.size());
  require(id >= 0 && id < equation.stateArrays(), "an array of the state");
  const Dimension dimension = equation.stateDimension(id);
  const double unit = id >= fields && pass == kForward ? domain.exactUnit(dimension) : domain.unit(dimension);
  if (id < fields)
    return {describeArrays(), field(0, id, time), domain.layout, domain.place(id), unit, -1, false};
  const MemorySpec& spec = equation.memories[id - fields];
  return {describeArrays(),
          memory(0, id - fields, time),
          domain.layoutOf(spec),
          {spec.stagger},
          unit,
          slotOf(domain.dims, spec.axis),
          equation.pressureRelease};
}

void Wavefield::start() {
  time = pass == kForward ? 0 : domain.setup.steps;
  nonzero.clear();
  for (int shot = 0; shot < shots->count; ++shot)
    nonzero.push_back(domain.setup.skipQuiet ? injected.extent(shot) : domain.grid);
  for (int id = 0; id < domain.equation.stateArrays(); ++id) {
    const auto given = [&](int part) {
      return id < int(drive->state[part].size()) ? drive->state[part][id] : Strided{};
    };
    if (!given(0).values && !given(1).values) continue;
    nonzero.assign(shots->count, domain.grid);
    const WriteState kernel{describeArray(id), {given(0), given(1)}};
    if (kernel.stored) domain.backend.launch(kernel, domain.rowTasks(domain.grid, shots->count));
  }
}

void Wavefield::restart() {
  domain.backend.clear(values(0), shots->count * perShot() * sizeof(Real));
  start();
}

void Wavefield::save(Checkpoint& checkpoint) {
  require(pass == kForward && checkpoint.suits(*shots) && checkpoint.parts <= parts,
          "a checkpoint no larger than its wavefield");
  checkpoint.time = time;
  checkpoint.nonzero = nonzero;
  checkpoint.write(*this);
}

void Wavefield::restore(Checkpoint& checkpoint) {
  require(pass == kForward && checkpoint.suits(*shots) && checkpoint.parts == parts && checkpoint.time >= 0,
          "a checkpoint of its wavefield");
  time = checkpoint.time;
  nonzero = checkpoint.nonzero;
  checkpoint.read(*this);
}

Box Wavefield::findNonzero(const Box& box) const {
  Box all;
  for (const Box& own : nonzero) all = all.joined(own);
  return box.within(all);
}

void Wavefield::read(int id, const Box& box, double factor, const std::array<Strided, 2>& sums) {
  if (workspace) workspace->check(*this);
  const ReadState kernel{describeArray(id), box, findNonzero(box), factor, {sums[0], sums[1]}};
  Tasks tasks = domain.rowTasks(kernel.cells);
  tasks.itemCost = shots->count;
  if (kernel.stored) domain.backend.launch(kernel, tasks);
}

void Wavefield::illuminate(double* sums) const {
  const Description& equation = domain.equation;
  const double unit = domain.unit(equation.fields[equation.pressure[0]].dimension);
  Box cells = findNonzero(domain.inside);
  if (domain.shift.depths) cells = cells.grown(1).within(domain.inside);
  AddIllumination kernel{describeArrays(), {}, {}, 0, pass == kForward ? unit : 1 / unit, cells, sums};
  const auto add = [&](int id, double share) {
    kernel.fields[kernel.count] = field(0, id, time);
    kernel.shares[kernel.count++] = Real(share);
  };
  if (pass == kForward) {
    for (const Coupling& term : equation.quantities[0].receiver) add(term.field, term.weight);
  } else {
    for (const int id : equation.pressure) add(id, 1);
  }
  domain.backend.launch(kernel, domain.rowTasks(kernel.cells, shots->count));
}

void Wavefield::drainGradient(std::vector<ModelGradient> sums) {
  require(sums.size() == 1 || int(sums.size()) == shots->count, "a gradient for all shots or for each");
  if (!gradient_) return;
  if (workspace) workspace->check(*this);
  const Backend& backend = domain.backend;
  const Table<ModelGradient> table(backend, std::move(sums));
  const int parameters = int(domain.law.parameters.size());
  const Index shareBytes = parameters * parts * domain.inside.cells() * sizeof(Real);
  const int together = countSharing(backend, shareBytes, shots->count);
  const bool sharing = together > 1;
  const int each = sharing ? together : shots->count;
  for (int first = 0; first < shots->count; first += each) {
    const int count = std::min(each, shots->count - first);
    const Memory shares = backend.allocateZeros(sharing * count * shareBytes);
    const PullBackArguments arguments{shots->medium->view(),
                                      first,
                                      first + count,
                                      gradient_.as() + domain.layout.origin,
                                      domain.gradientLength(),
                                      gradientPerShot(),
                                      shots->drive->scales.data(),
                                      drive->scales.data(),
                                      table.data(),
                                      table.size() == 1,
                                      domain.mask.data(),
                                      shares.as(),
                                      parameters,
                                      parts};
    Tasks tasks = domain.rowTasks(domain.inside, sharing ? count : 1);
    tasks.scratch = std::size_t(arguments.arrays) * domain.inside.size(2) * parts * sizeof(double);
    tasks.itemCost = count * arguments.arrays;
    backend.launchNamed(domain.law.pullBack[parts - 1], &arguments, tasks);
    if (!sharing) continue;
    tasks = domain.rowTasks(domain.inside);
    tasks.width *= 4 * parameters;  // a thread for each item, since each takes all the shots
    backend.launch(AddShares{arguments}, tasks);
  }
  domain.backend.clear(gradient_.as(), shots->count * gradientPerShot() * sizeof(Real));
}

}  // namespace wave
