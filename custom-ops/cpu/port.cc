#include "cpu/port.h"

#include <tuple>

#include "core/failure.h"

namespace wave {

Port::Port(const Domain& domain, Role role, int traces, std::span<const Tap> taps)
    : role_(role), traces_(traces), steps_(domain.setup.steps) {
  const Description& equation = domain.equation;
  std::vector<double> fieldUnits, coefficientUnits;
  for (const FieldSpec& field : equation.fields) fieldUnits.push_back(domain.unit(field.dimension));
  for (const CoefficientSpec& spec : equation.coefficients)
    coefficientUnits.push_back(domain.unit(spec.dimension));

  using Key = std::tuple<int, Cell, int, int>;  // stage, cell, field, array
  std::vector<std::pair<Key, Link>> keyed;
  for (const Tap& tap : taps) {
    require(tap.trace >= 0 && tap.trace < traces && tap.field >= 0 && tap.field < int(fieldUnits.size()) &&
                tap.coefficient >= -1 &&
                tap.coefficient < (role == kSources ? int(coefficientUnits.size()) : 0),
            "taps that name a trace, a field and a coefficient");
    const FieldSpec& field = equation.fields[tap.field];
    if (!domain.holds(field, tap.cell) || tap.weight == 0) continue;
    const bool scaled = tap.coefficient >= 0;
    require(!scaled || equation.coefficients[tap.coefficient].stagger == field.stagger,
            "a coefficient that lies where its field does");
    const double unit = role == kReceivers
                            ? fieldUnits[tap.field]
                            : (scaled ? coefficientUnits[tap.coefficient] : 1) / fieldUnits[tap.field];
    keyed.push_back({{field.stage, tap.cell, tap.field, scaled ? domain.arrayOf[tap.coefficient] : -1},
                     {tap.trace, 0, tap.weight * unit}});
  }
  std::stable_sort(keyed.begin(), keyed.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });

  for (std::size_t i = 0; i < keyed.size(); ++i) {
    auto& [key, link] = keyed[i];
    if (i == 0 || key != keyed[i - 1].first) {
      const auto& [stage, cell, field, array] = key;
      sites_.push_back({cell, field, array, domain.sweep.layout.at(cell), domain.adjointWeight(field, cell),
                        Real(domain.surfaceWeight(equation.fields[field].stagger, cell))});
      std::fill(stageStart_ + stage + 1, std::end(stageStart_), sites());
      extent_ = extent_.joined(Box::around(cell));
    }
    link.site = sites() - 1;
    bySite_.push_back(link);
  }
  byTrace_ = bySite_;
  std::stable_sort(byTrace_.begin(), byTrace_.end(),
                   [](const Link& a, const Link& b) { return a.trace < b.trace; });
}

Cell Port::nextIn(const Box& box, Cell cell) {
  const auto [z, y, x] = cell;
  if (z < box.low[0]) return box.low;
  if (y < box.low[1]) return {z, box.low[1], box.low[2]};
  if (y >= box.high[1]) return {z + 1, box.low[1], box.low[2]};
  return {z, x < box.low[2] ? y : y + 1, box.low[2]};
}

double Port::peak(const Real* traces) const {
  double peak = 0, tracePeak = 0;
  for (std::size_t i = 0; traces && i < byTrace_.size(); ++i) {
    const Link& link = byTrace_[i];
    if (i == 0 || link.trace != byTrace_[i - 1].trace)
      tracePeak = largestMagnitude(traces + Index{link.trace} * steps_, steps_);
    peak = std::max(peak, std::abs(link.weight) * tracePeak);
  }
  return peak;
}

void Port::spread(const Real* traces, int first, int count, double scale, Real* block) const {
  if (!traces) return void(std::fill_n(block, Index{sites()} * count, Real{0}));
  for (auto link = bySite_.begin(); link != bySite_.end();) {
    const int site = link->site;
    double total[kMaxBlockSteps];
    std::fill_n(total, count, 0.0);
    for (; link != bySite_.end() && link->site == site; ++link) {
      const Real* samples = traces + Index{link->trace} * steps_ + first;
      for (int n = 0; n < count; ++n) total[n] += link->weight * samples[n];
    }
    const double factor = role_ == kReceivers ? scale * sites_[site].carried : scale;
    for (int n = 0; n < count; ++n) block[Index{site} * count + n] = Real(factor * total[n]);
  }
}

int Port::collect(const Real* block, int first, int count, double scale, Real* traces) const {
  int firstBad = count;
  for (auto link = byTrace_.begin(); traces && link != byTrace_.end();) {
    const int trace = link->trace;
    double total[kMaxBlockSteps];
    std::fill_n(total, count, 0.0);
    for (; link != byTrace_.end() && link->trace == trace; ++link) {
      const Real* values = block + Index{link->site} * count;
      for (int n = 0; n < count; ++n) total[n] += link->weight * values[n];
    }
    Real* samples = traces + Index{trace} * steps_ + first;
    for (int n = 0; n < count; ++n) samples[n] = Real(scale * total[n]);
    if (std::isfinite(largestMagnitude(samples, count))) continue;
    firstBad =
        int(std::find_if(samples, samples + firstBad, [](Real x) { return !std::isfinite(x); }) - samples);
  }
  return firstBad < count ? first + firstBad : -1;
}

}  // namespace wave
