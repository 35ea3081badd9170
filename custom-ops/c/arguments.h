// Checks the C library's structures, and reads the engine's from them.
#pragma once

#include <sstream>

#include "c/tfjs_wave.h"
#include "engine/inspect.h"
#include "engine/shots.h"

namespace wave {

struct Refusal {
  wave_status status;
  std::string message;
};

[[noreturn]] void refuse(wave_status status, const auto&... words) {
  std::ostringstream message;
  (message << ... << words);
  throw Refusal{status, message.str()};
}

template <class Pointee>
Pointee& present(const char* name, Pointee* pointer) {
  if (!pointer) refuse(WAVE_INVALID_ARGUMENT, name, " must not be NULL.");
  return *pointer;
}

void checkFinite(const std::string& name, const Real* values, Index count);

// The arrays of a wave_model or a wave_gradient, by name.
template <class Arrays>
std::vector<std::pair<std::string, decltype(Arrays::vp)>> nameArrays(const Arrays& given) {
  return {{"rho", given.rho},     {"vp", given.vp},       {"vs", given.vs},    {"epsilon", given.epsilon},
          {"delta", given.delta}, {"gamma", given.gamma}, {"tilt", given.tilt}};
}

// A grid and a physical model on it.
struct Earth {
  Earth(const wave_config& config, const wave_model& given);

  Setup setup;  // without its time axis
  Description equation;
  ModelView model;

  const std::vector<ParameterSpec>& parameters() const { return equation.laws[setup.law].parameters; }

  // The arrays of a perturbation or a gradient in the engine's order. They may only be of parameters that the
  // model has.
  template <class Arrays>
  auto subset(const char* name, const Arrays& given) const {
    Parameters<decltype(Arrays::vp)> arrays{};
    for (const auto& [key, values] : nameArrays(given)) {
      if (!values) continue;
      const auto place =
          std::size_t(std::ranges::find(parameters(), key, &ParameterSpec::name) - parameters().begin());
      if (place == parameters().size() || !model.values[place])
        refuse(WAVE_INVALID_ARGUMENT, name, ".", key, " must be NULL, since the model's is.");
      arrays[place] = values;
    }
    return arrays;
  }

  // What `inspect` finds, with a bound on the step that is sharp if it is under `step`.
  Inspection inspected(double step) const;
  // The whole setup, once the step is known to be stable.
  Setup timed(const wave_config& config) const;

 private:
  void chooseLaw(const std::string& propagator, const wave_model& given);
};

std::shared_ptr<const PointSet> readPoints(const Domain& domain, PointSet::Role role, int count,
                                           const wave_point* points);

}  // namespace wave
