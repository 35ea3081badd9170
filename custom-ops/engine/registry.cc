// The build includes every equation's header before this file.
#include "engine/registry.h"

#include "core/failure.h"
#include "engine/every-law.h"

namespace wave {

#define WAVE_DECLARE_EQUATION(Equation) Tracers Equation(int dims);
namespace tracers {
WAVE_EQUATIONS(WAVE_DECLARE_EQUATION)
}

namespace {

// With the stages that the equation borrows filled in.
Tracers gatherTracers(const std::string& equation, int dims) {
#define WAVE_LIST_EQUATION(Equation) {#Equation, tracers::Equation},
  static const std::unordered_map<std::string, Tracers (*)(int)> kOwn{WAVE_EQUATIONS(WAVE_LIST_EQUATION)};
  Tracers all = kOwn.at(equation)(dims);
  const auto borrow = [&](const char* lender, int first, int count) {
    if (!lender) return;
    const Tracers lent = gatherTracers(lender, dims);
    for (std::size_t pass = 0; pass < std::size(all.of); ++pass) {
      for (int part = 0; part < 2; ++part)
        std::copy_n(lent.of[pass][part] + first, count, all.of[pass][part] + first);
    }
  };
  borrow(all.borrowed.lender, 0, all.borrowed.stages);
  borrow(all.borrowed.lenderOfLast, all.stages - 1, 1);
  return all;
}

void checkLimits(const Description& equation, int stages) {
  require(equation.stages() == stages && stages <= kMaxStages && equation.fields.size() <= kMaxFields &&
              equation.memories.size() <= kMaxMemories && equation.coefficients.size() <= kMaxCoefficients &&
              equation.options.size() <= kMaxOptions && equation.pressure.size() <= 4,
          "an equation within the limits of core/real.h, with terms for each of its stages");
}

template <template <int> class Equation>
std::optional<Description> describeIn(int dims, int mechanisms) {
  std::optional<Description> found;
  withDimension<Equation>(dims, [&](auto known) {
    using Chosen = Equation<known>;
    found = describeEquation<Chosen>(dims, mechanisms, typename Chosen::Laws{});
    checkLimits(*found, Chosen::kStages);
  });
  return found;
}

}  // namespace

std::vector<std::string> listEquations() {
#define WAVE_NAME(Equation) #Equation,
  return {WAVE_EQUATIONS(WAVE_NAME)};
}

std::optional<Description> describe(const std::string& equation, int dims, int mechanisms) {
  require(mechanisms <= kMaxMechanisms, "fewer mechanisms of relaxation");
#define WAVE_DESCRIBE(Equation) \
  if (equation == #Equation) return describeIn<Equation>(dims, mechanisms);
  WAVE_EQUATIONS(WAVE_DESCRIBE)
  return std::nullopt;
}

Description describe(const Setup& setup) {
  std::optional<Description> found = describe(setup.equation, setup.dims, int(setup.mechanisms.size()));
  require(found && std::size_t(setup.law) < found->laws.size() &&
              !found->laws[setup.law].parameters.empty() && setup.options.size() == found->options.size(),
          "a known equation, with one of its laws and all of its options");
  return std::move(*found);
}

std::shared_ptr<const Domain> makeDomain(const Backend& backend, const Setup& setup,
                                         std::span<const std::uint8_t> mask) {
  Description equation = describe(setup);
  return std::make_shared<Domain>(backend, setup, std::move(equation),
                                  backend.makeStencils(setup, gatherTracers(setup.equation, setup.dims)),
                                  mask);
}

}  // namespace wave
