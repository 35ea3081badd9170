// Random problems for the engine's own tests, and the passes over them.
#pragma once

#include <random>

#include "backends/cpu/backend.h"
#include "engine/registry.h"
#include "engine/span.h"
#include "engine/top-rows.h"

namespace wave {

using Vector = std::vector<Real>;

constexpr int kWidestUsual = 6;  // radius

// Everything that a run depends on, or its gradient, or a direction in it. Also everything that a run
// returns.
struct Arrays {
  std::vector<Vector> model, state;
  Vector traces;

  bool operator==(const Arrays&) const = default;

  template <class Self, class Visit>
  static void zip(Self& a, const Arrays& b, Visit visit) {
    for (std::size_t i = 0; i < a.model.size(); ++i) visit(a.model[i], b.model[i]);
    for (std::size_t i = 0; i < a.state.size(); ++i) visit(a.state[i], b.state[i]);
    visit(a.traces, b.traces);
  }

  Arrays plus(double factor, const Arrays& other) const {
    Arrays sum = *this;
    zip(sum, other, [&](Vector& a, const Vector& b) {
      for (std::size_t i = 0; i < a.size(); ++i) a[i] += Real(factor * b[i]);
    });
    return sum;
  }
};

// `squares` sums the terms' squares. Its root is the size that a sum of random terms has, unless it cancels.
struct Dot {
  long double value = 0, squares = 0;

  Dot(const Arrays& a, const Arrays& b) {
    Arrays::zip(a, b, [&](const Vector& x, const Vector& y) {
      for (std::size_t i = 0; i < x.size(); ++i) value += x[i] * y[i], squares += std::pow(x[i] * y[i], 2);
    });
  }
};

struct Kind {
  std::string equation;
  int law;                      // among the equation's
  std::vector<double> typical;  // by parameter, in units that make fields of every kind about equal
  int mechanisms = 0;
};

class Case {
 public:
  Case(const Kind& kind, int dims, int radius, BoundaryKind boundary, bool freeSurface, unsigned seed)
      : kind_(kind), random_(seed) {
    setup.equation = kind.equation;
    setup.law = kind.law;
    setup.dims = dims;
    const Description equation = *describe(kind.equation, dims, kind.mechanisms);
    for (int l = 0; l < kind.mechanisms; ++l) setup.mechanisms.push_back({0.2 + l, {0.9 - 0.1 * l, 0.5 * l}});
    setup.referenceFrequency = 0.1;
    for (const OptionSpec& option : equation.options)
      setup.options.push_back(option.words.empty() ? 0.3 : seed % 2);
    setup.radius = radius;
    setup.freeSurface = freeSurface;
    const bool wide = radius > kWidestUsual;  // and so slow, and across the grid in few steps
    setup.model = setup.window = Box::around({});
    for (int axis = 0; axis < dims; ++axis) {
      const int slot = slotOf(dims, axis);
      // From one cell to so many that the strips of memory are cut apart.
      const int most = dims == 3 && slot < 2 ? (wide ? 3 : 9) : 60;
      const int underSurface = std::max(3 * radius, equation.topRows * (kClosureRows + radius)) + 1;
      const int size = (axis == 0 && freeSurface ? underSurface : 1) + below(most);
      const int before = axis == 0 && freeSurface ? 0 : below(2);
      setup.window = setup.window.with(slot, before, before + size);
      setup.model.high[slot] = before + size + (axis == 0 && equation.sloped ? 0 : below(2));
      setup.spacing[slot] = uniform(0.9, 1.5);
      for (int& width : setup.width[slot]) width = below(5) == 0 ? 0 : 2 + below(3);
    }
    if (freeSurface) setup.width[slotOf(dims, 0)][0] = 0;
    setup.boundary = {.kind = boundary, .frequency = 0.1, .velocity = 1.3};
    const double share = below(3) == 0 ? 0.25 : 0;
    for (auto& sides : setup.boundary.spongeShare) sides[0] = share, sides[1] = share / 2;
    setup.step = 0.15;
    setup.steps = (wide ? 3 : 9) + below(4);
    setup.impedance = 2.5;
    setup.tangentScale = 4;
    setup.differentiated.fill(true);

    design(equation.tabled ? 3 : equation.staggered() && !equation.sloped && seed % 4 < 2);
    setup.closure = hasRoomForClosure(setup, equation);
    // Rough, and with some columns on a node.
    for (int column = 0; equation.sloped && column < setup.model.size(1) * setup.model.size(2); ++column)
      setup.ground.push_back(setup.spacing[0] * (below(4) == 0 ? 2 : uniform(1.5, 2.5)));

    const auto domain = makeDomain(cpu::backend(), setup);
    cells_ = domain->grid.cells();
    arrays_ = equation.stateArrays();
    for (int number = 0; number < 24; ++number) {
      // The first taps lie in the window's corners, and receivers lie on every source.
      Cell cell;
      for (int slot = 0; slot < 3; ++slot) {
        const Box& box = number < 8 ? domain->inside : domain->grid;
        cell[slot] = box.low[slot] +
                     (number < 8 ? isHalf(number, slot) * (box.size(slot) - 1) : below(box.size(slot)));
      }
      const int field = equation.staggered() ? number % int(equation.fields.size()) : 0;
      int coefficient = below(int(equation.coefficients.size()));
      while (coefficient >= 0 && equation.coefficients[coefficient].stagger != equation.fields[field].stagger)
        --coefficient;
      sources.push_back({number % kTraces, field, coefficient, cell, uniform(-1, 1)});
      const int stage = equation.fields[field].stage;
      if (!equation.fields[field].scratch && (stage == 0 || stage == equation.stages() - 1))
        receivers.push_back({below(kTraces), field, -1, cell, uniform(-1, 1)});
    }
    for (std::size_t id = 0; id < arrays_; ++id)
      scratch_.push_back(id < equation.fields.size() && equation.fields[id].scratch);
  }

  Setup setup;
  std::vector<Tap> sources, receivers;

  int below(int count) { return int(random_() % count); }
  double uniform(double low, double high) { return low + (high - low) * (random_() / 4294967296.0); }

  // Noise of this size in the traces and the state, and in the model around `centre` times its typical
  // values.
  Arrays noise(double size, double centre, double spread) {
    Arrays arrays = zeros(true);
    for (std::size_t i = 0; i < arrays.model.size(); ++i) {
      for (Real& value : arrays.model[i])
        value = Real(kind_.typical[i] * (centre + uniform(-spread, spread)));
    }
    for (std::size_t id = 0; id < arrays_; ++id) {
      for (Real& value : arrays.state[id]) value = scratch_[id] ? 0 : Real(uniform(-size, size));
    }
    for (Real& value : arrays.traces) value = Real(uniform(-size, size));
    return arrays;
  }

  Arrays outputNoise() {
    Arrays arrays = noise(1, 0, 0);
    arrays.model.clear();
    return arrays;
  }

  // By part: the outputs, and with seeds the inputs' gradients.
  struct Results {
    std::vector<Arrays> outputs, gradients;
    bool operator==(const Results&) const = default;
  };

  // `inputs` and `seeds` are by part.
  Results evaluate(std::vector<Arrays> inputs, std::vector<Arrays> seeds = {}) const {
    const auto domain = makeDomain(cpu::backend(), setup);
    const int parts = int(inputs.size()), adjointParts = int(seeds.size());
    ModelView model;
    for (std::size_t i = 0; i < kind_.typical.size(); ++i) {
      model.values[i] = inputs[0].model[i].data();
      if (parts == 2) model.tangents[i] = inputs[1].model[i].data();
    }
    const auto pointSet = [&](PointSet::Role role, const std::vector<Tap>& taps) {
      return std::make_shared<PointSet>(*domain, role, std::vector{kTraces},
                                        std::vector<std::vector<Tap>>{taps});
    };
    const auto shots = std::make_shared<Shots>(
        0, 1, std::make_shared<Medium>(domain, std::vector{model}, parts),
        pointSet(PointSet::kSources, sources), pointSet(PointSet::kReceivers, receivers), driveOf(inputs));
    Results results{std::vector(parts, zeros(false)), std::vector(adjointParts, zeros(true))};
    const auto tape =
        cpu::backend().makeTape(*shots, domain->tapeFormat(std::max(1, adjointParts)), setup.steps, {});
    const auto travel = [&](Wavefield& wave, int to, std::vector<Arrays>& into) {
      submit({{&wave, to, adjointParts > 0 ? tape.get() : nullptr}})->finish();
      const StridedLists state = driveOf(into).state;
      for (std::size_t id = 0; id < arrays_; ++id) {
        if (!scratch_[id])
          wave.read(int(id), domain->grid, 1, {state[0][id], wave.parts == 2 ? state[1][id] : Strided{}});
      }
    };
    Wavefield forward(shots, kForward, parts, driveOf(results.outputs).traces);
    travel(forward, setup.steps, results.outputs);
    if (adjointParts == 0) return results;

    Wavefield adjoint(shots, kAdjoint, adjointParts, driveOf(results.gradients).traces, driveOf(seeds));
    travel(adjoint, 0, results.gradients);
    ModelGradient out;
    for (int part = 0; part < adjointParts; ++part) {
      for (std::size_t i = 0; i < kind_.typical.size(); ++i)
        out.of[part][i] = results.gradients[part].model[i].data();
    }
    adjoint.drainGradient({out});
    return results;
  }

 private:
  static constexpr int kTraces = 5;

  // Sets that are far from Taylor's and from each other, for velocities around 1.
  void design(int sets) {
    const auto taylor = taylorStencil<double>(setup.radius);
    for (int i = 0; i < sets; ++i) {
      auto& set = setup.sets.emplace_back();
      for (int m = 1; m <= setup.radius; ++m) set.push_back(taylor.staggered[m] + uniform(-0.2, 0.2) / m);
      if (i > 0) setup.setBounds.push_back(0.91 + 0.06 * i);
    }
  }

  Arrays zeros(bool withModel) const {
    return {std::vector(withModel ? kind_.typical.size() : 0, Vector(setup.model.cells())),
            std::vector(arrays_, Vector(cells_)), Vector(kTraces * setup.steps)};
  }

  Drive driveOf(std::vector<Arrays>& parts) const {
    Drive drive;
    for (std::size_t part = 0; part < parts.size(); ++part) {
      drive.traces[part] = {{parts[part].traces.data(), 0, setup.steps}};
      for (Vector& array : parts[part].state) drive.state[part].push_back({array.data()});
    }
    return drive;
  }

  const Kind kind_;
  std::mt19937 random_;
  Index cells_;
  std::size_t arrays_;
  std::vector<bool> scratch_;
};

}  // namespace wave
