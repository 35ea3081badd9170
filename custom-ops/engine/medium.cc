#include "engine/medium.h"

namespace wave {
namespace {

std::vector<CoefficientArray> describeArrays(const Domain& domain) {
  std::vector<CoefficientArray> arrays;
  for (const int owner : domain.ownerOf) {
    const CoefficientSpec& spec = domain.equation.coefficients[owner];
    const double scale = std::pow(domain.setup.step, spec.stepPower) / domain.unit(spec.dimension);
    arrays.push_back({spec.property, spec.stagger, spec.parity, spec.power, scale,
                      std::min(spec.stepPower, 1.0), domain.gradientOf[arrays.size()]});
  }
  return arrays;
}

}  // namespace

Medium::Medium(std::shared_ptr<const Domain> owner, std::vector<ModelView> given, int parts)
    : domain(std::move(owner)),
      models(int(given.size())),
      parts(parts),
      models_(domain->backend, std::move(given)),
      specs_(domain->backend, describeArrays(*domain)),
      values_(domain->backend.allocateZeros(models * parts * domain->mediumLength() * sizeof(Real))),
      view_{domain->onDevice,
            domain->setup.lawContext(),
            domain->setup.tangentScale,
            domain->setup.imaging,
            models_.data(),
            specs_.data(),
            int(specs_.size()),
            values_.as() + domain->layout.origin,
            domain->mediumLength(),
            models > 1 ? parts * domain->mediumLength() : 0} {
  Tasks tasks = domain->rowTasks(domain->grid, models);
  tasks.scratch = 4 * specs_.size() * domain->inside.size(2) * parts * sizeof(double);
  tasks.itemCost = view_.arrays;
  domain->backend.launchNamed(domain->law.buildCoefficients[parts - 1], &view_, tasks);
  if (domain->equation.tabled) chooseStencils();
}

void Medium::chooseStencils() const {
  const Setup& setup = domain->setup;
  const auto& parameters = domain->law.parameters;
  const auto velocity = std::ranges::find(parameters, ParameterSpec::kVelocity, &ParameterSpec::kind);
  std::vector<double> joined;
  for (const auto& set : setup.sets) joined.insert(joined.end(), set.begin(), set.end());
  const Table<double> sets(domain->backend, joined), bounds(domain->backend, setup.setBounds);
  domain->backend.launch(ChooseStencils{view_, int(velocity - parameters.begin()), sets.data(), bounds.data(),
                                        int(bounds.size())},
                         domain->rowTasks(domain->grid, models));
}

}  // namespace wave
